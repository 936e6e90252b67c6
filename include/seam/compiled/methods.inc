// Newton's method, time steps and PFEM, in the dimension SEAM_DIMENSION.

namespace seam {

SEAM_FUNCTION(detail::solve_by_newton<SEAM_DIMENSION>);
SEAM_INSTANCE class detail::Stepper<SEAM_DIMENSION>;
SEAM_INSTANCE class detail::ColouredSpace<SEAM_DIMENSION>;
SEAM_INSTANCE class detail::RedBlackSolver<SEAM_DIMENSION>;

}  // namespace seam
