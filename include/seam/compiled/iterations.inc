// The verdict on a linear solve, and the automatic solver.

namespace seam {

SEAM_INSTANCE detail::RowScales::RowScales(const Matrix<>&, std::span<const std::uint8_t>);
SEAM_INSTANCE Matrix<> detail::Conditioning::adapt_to(const Matrix<>&);
SEAM_INSTANCE void detail::Range::project(Vector<Distributed>&) const;
SEAM_INSTANCE void detail::Range::project(Vector<Accumulated>&) const;
SEAM_INSTANCE class detail::Passes<Distributed, double>;
SEAM_INSTANCE class detail::Passes<Accumulated, double>;

SEAM_INSTANCE class AutoSolver<Distributed>::Prepared;
SEAM_INSTANCE AnyLinearSolver::Prepared::Prepared(
    const LinearSolver<CG<>, AnySmoother<>, AnyStorage<>>&, const Matrix<>&);
SEAM_INSTANCE AnyLinearSolver::Prepared::Prepared(
    const LinearSolver<FlexibleCG<>, AnySmoother<>, AnyStorage<>>&, const Matrix<>&);
SEAM_INSTANCE AnyLinearSolver::Prepared::Prepared(
    const LinearSolver<GMRES<>, AnySmoother<>, AnyStorage<>>&, const Matrix<>&);
SEAM_INSTANCE AnyLinearSolver::Prepared::Prepared(
    const LinearSolver<FlexibleGMRES<>, AnySmoother<>, AnyStorage<>>&, const Matrix<>&);
SEAM_INSTANCE AnyLinearSolver::Prepared::Prepared(
    const LinearSolver<Richardson<>, AnySmoother<>, AnyStorage<>>&, const Matrix<>&);

SEAM_FUNCTION(detail::lowest_pairs<>);
SEAM_FUNCTION(detail::solve_saddle<>);

}  // namespace seam
