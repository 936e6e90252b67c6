// Meshes in the dimension SEAM_DIMENSION, and their files.

namespace seam {

SEAM_FUNCTION(box<SEAM_DIMENSION>);
SEAM_FUNCTION(detail::spread_arrays<SEAM_DIMENSION>);
SEAM_FUNCTION(detail::build_mesh<SEAM_DIMENSION>);
SEAM_FUNCTION(detail::gmsh_mesh<SEAM_DIMENSION>);
SEAM_FUNCTION(refine<SEAM_DIMENSION>);
SEAM_FUNCTION(detail::number_entities<SEAM_DIMENSION>);
SEAM_FUNCTION(detail::bisect_while<SEAM_DIMENSION>);
SEAM_FUNCTION(detail::partition_cells<SEAM_DIMENSION>);
SEAM_FUNCTION(detail::migrate<SEAM_DIMENSION>);
SEAM_FUNCTION(detail::replicate<SEAM_DIMENSION>);
SEAM_FUNCTION(detail::join_over_ranks<SEAM_DIMENSION>);
SEAM_FUNCTION(partition_quality<SEAM_DIMENSION>);
SEAM_FUNCTION(detail::vtk_grid<SEAM_DIMENSION>);

}  // namespace seam
