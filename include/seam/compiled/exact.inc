// What Eigen and Spectra do: exact solves and eigenproblems.

namespace seam {

SEAM_FUNCTION(detail::compile_seam_compiled_with_the_same_march_flag_as_this_program<
              EIGEN_DEFAULT_ALIGN_BYTES>);

SEAM_INSTANCE class detail::GatheredFactors<double, true>;
SEAM_INSTANCE class detail::GatheredFactors<double, false>;
SEAM_FUNCTION(detail::invert_multipliers<double>);
SEAM_FUNCTION(detail::low_modes<double>);
SEAM_FUNCTION(detail::fiedler<double>);
SEAM_FUNCTION(detail::soft_modes<double>);

}  // namespace seam
