// The term with the time derivative: a mass matrix, or the heat that a capacity c(u) stores.
#pragma once

#include <seam/fem/assembly/cell_terms.hpp>
#include <seam/fem/nonlinear/heat_integrals.hpp>

namespace seam::detail {

/// Reduces a batch whose reaction is the capacity c to the mass matrix, with the test functions of
/// its stabilisation. For a step from u₀ to u, it adds the tangent's source c(u) u − ∫ c du.
template <int D>
class StorageTerms {
 public:
  /// Without `from` there is no source.
  StorageTerms(const SpaceData<D>& space, bool lumped, const Iterate* from, Iterate& to)
      : space_(&space), lumped_(lumped), from_(from), to_(&to) {}

  void operator()(CellBatch<D>& batch, const BatchSource& source) {
    batch.diffusion = batch.convection = {};
    Upwinding& upwinding = batch.upwinding;
    if (lumped_ || upwinding.kind == Stabilization::artificial_diffusion) upwinding = {};
    if (upwinding.kind == Stabilization::scharfetter_gummel)
      upwinding = {upwinding.kind, {}, {}, batch.reaction};
    if (from_ == nullptr) return;

    const auto before = at_quadrature_points(*space_, batch.table, source.cells, *from_);
    const auto after = at_quadrature_points(*space_, batch.table, source.cells, *to_);
    const Coefficient& capacity = source.given->capacity;
    Buffer<double> heat;
    if (capacity.depends_on_solution()) {
      heat = HeatIntegrals<D>(capacity, *source.sites, *to_)
                 .between(before.span(), after.span(), chunk_sites(batch));
    }
    load_ = allocate_mirror<double>("seam::tangent", after.size());
    for (Index k = 0; k < length(load_); ++k) {
      const double c = scalar_at(batch.reaction.on_host(), k);
      load_[k] = heat.empty() ? c * before[k] : (c * after[k]) - heat[k];
    }
    batch.source = as_samples(load_, 1);
  }

 private:
  /// Where each chunk's sites start, and where the last ends. Chunks do not depend on the ranks.
  static Buffer<Index> chunk_sites(const CellBatch<D>& batch) {
    Buffer<Index> starts(batch.chunks + 1);
    copy_to_host(batch.chunk_starts, starts.data(), starts.size());
    const Index first = starts[0];
    for (Index& start : starts) start = (start - first) * batch.table.points;
    return starts;
  }

  const SpaceData<D>* space_;
  bool lumped_;
  const Iterate* from_;
  Iterate* to_;
  Mirror<double> load_;
};

}  // namespace seam::detail
