// The set-up of the preconditioners, and multigrid's cycles.

namespace seam {

SEAM_INSTANCE class detail::IncompleteFactors<double>;
SEAM_INSTANCE class detail::Relaxation<double>;
SEAM_INSTANCE class detail::ChebyshevPolynomial<double>;

SEAM_FUNCTION(detail::smoothed_aggregation<>);
SEAM_INSTANCE class detail::Hierarchy<>;
SEAM_INSTANCE void detail::Hierarchy<>::apply(const Vector<Distributed>&, Vector<Accumulated>&);
SEAM_INSTANCE void detail::Hierarchy<>::apply(const Vector<Accumulated>&, Vector<Accumulated>&);
SEAM_INSTANCE class detail::UpwindHierarchy<>;
SEAM_INSTANCE void detail::UpwindHierarchy<>::apply(const Vector<Distributed>&,
                                                    Vector<Accumulated>&);

SEAM_INSTANCE class detail::Overlap<>;
SEAM_INSTANCE class detail::CoarseBasis<>;
SEAM_FUNCTION(detail::aggregate_basis<>);
SEAM_FUNCTION(detail::coarse_matrices<>);
SEAM_INSTANCE class detail::OnMergedSubdomains<>;
SEAM_INSTANCE struct detail::MultigridToRounding<>;
SEAM_FUNCTION(detail::subdomain_colours<>);
SEAM_INSTANCE class detail::BankHolstSpaces<>;
SEAM_INSTANCE class detail::Globs<>;
SEAM_FUNCTION(detail::piece_averages<>);
SEAM_FUNCTION(detail::neumann_side<>);
SEAM_FUNCTION(detail::interface_chains<>);
SEAM_FUNCTION(detail::node_aggregate_basis<>);
SEAM_FUNCTION(detail::near_kernel_on_pieces<>);
SEAM_FUNCTION(detail::truss_matrix<>);
SEAM_FUNCTION(detail::glob_constraints<>);
SEAM_FUNCTION(detail::sprung_unknowns<>);
SEAM_INSTANCE class detail::PrimalUnknowns<>;

}  // namespace seam
