// Assembly, norms and weights, in the dimension SEAM_DIMENSION.

namespace seam {

SEAM_FUNCTION(
    detail::assemble_batch<SEAM_DIMENSION, detail::unknowns_per_cell<P1>(SEAM_DIMENSION), true>);
SEAM_FUNCTION(
    detail::assemble_batch<SEAM_DIMENSION, detail::unknowns_per_cell<P2>(SEAM_DIMENSION), false>);
SEAM_FUNCTION(detail::assemble_mapped_batch<SEAM_DIMENSION>);
SEAM_INSTANCE struct detail::SpaceData<SEAM_DIMENSION>;
SEAM_INSTANCE class detail::Sampler<SEAM_DIMENSION>;
SEAM_FUNCTION(detail::find_floating_pieces<SEAM_DIMENSION>);
SEAM_FUNCTION(detail::warn_of_floating_pieces<SEAM_DIMENSION>);
SEAM_FUNCTION(detail::coarsenings<SEAM_DIMENSION>);
SEAM_INSTANCE class Discretization<SEAM_DIMENSION>;
SEAM_INSTANCE class detail::WeakForm<SEAM_DIMENSION>;
SEAM_INSTANCE bool detail::warn_if_unstable(const detail::SpaceData<SEAM_DIMENSION>&,
                                            const Problem&, const Function<SEAM_DIMENSION>*);
SEAM_FUNCTION(interpolate<SEAM_DIMENSION>);
SEAM_FUNCTION(extend_boundary_values<SEAM_DIMENSION>);
SEAM_FUNCTION(detail::integrate<SEAM_DIMENSION>);
SEAM_FUNCTION(estimate_error<SEAM_DIMENSION>);
SEAM_FUNCTION(stiffness_weights<SEAM_DIMENSION>);

// Systems of equations are rare in 1D.
#if SEAM_DIMENSION > 1
SEAM_INSTANCE struct detail::FixedComponents<SEAM_DIMENSION>;
SEAM_INSTANCE struct detail::BlockTerms<SEAM_DIMENSION>;
SEAM_INSTANCE struct detail::BlockSystem<SEAM_DIMENSION>;
SEAM_INSTANCE class VectorDiscretization<SEAM_DIMENSION>;
SEAM_FUNCTION(detail::elastic_problem<SEAM_DIMENSION>);
SEAM_INSTANCE class detail::StressSampler<SEAM_DIMENSION>;
SEAM_INSTANCE class detail::SupportForces<SEAM_DIMENSION>;
#endif

}  // namespace seam
