// The term with the time derivative: a mass matrix, or the heat that a capacity c(u) stores.
#pragma once

#include <array>
#include <cmath>
#include <seam/fem/assembly/cell_terms.hpp>

namespace seam::detail {

/// ∫ c(x, u) du from one value of u to another at each site, by adaptive Simpson quadrature. A
/// latent heat makes c jump, so no fixed rule would keep the heat. All sites halve their unsettled
/// intervals together, and so c is still evaluated in batches.
template <int D>
class HeatIntegrals {
 public:
  HeatIntegrals(const Coefficient& capacity, const Sites& sites, Iterate& about)
      : capacity_(&capacity),
        sites_(&sites),
        points_(sites.points),
        lambdas_(sites.lambdas),
        cells_(sites.cells),
        sampler_("capacity", Shape::scalar, &about.undefined) {}

  Buffer<double> between(std::span<const double> from, std::span<const double> to) {
    constexpr double tolerance = 1e-11;  // for each interval, relative to its site's first estimate
    constexpr int most_halvings = 40;    // which find a jump to that tolerance
    Buffer<Interval> open(sites_->count);
    for (Index k = 0; k < sites_->count; ++k) open[k] = {k, from[k], to[k], {}, 0};
    evaluate(sampler_, open, {0, 2, 4});
    for (Interval& whole : open) whole.allowed = tolerance * std::abs(whole.simpson());

    Buffer<double> heat(sites_->count, 0);
    for (int halvings = 0; !open.empty(); ++halvings) {
      evaluate(sampler_, open, {1, 3});
      Buffer<Interval> halves;
      for (const Interval& whole : open) {
        const std::array parts{whole.half(0), whole.half(1)};
        const double finer = parts[0].simpson() + parts[1].simpson();
        const double change = finer - whole.simpson();
        if (std::abs(change) > whole.allowed && halvings < most_halvings) {
          halves.append(parts.begin(), parts.end());
        } else {
          heat[whole.site] += finer + (change / 15);  // Richardson's extrapolation
        }
      }
      open = std::move(halves);
    }
    return heat;
  }

  /// The larger of c just below and just above u. Newton's shortened steps come to rest on a jump
  /// of c, and only the larger slope leads on from there.
  Mirror<double> steeper_side(std::span<const double> u) {
    constexpr double beside = 1e-8;  // relative to u, and too little to slow the convergence
    Buffer<Interval> around(sites_->count);
    for (Index k = 0; k < sites_->count; ++k)
      around[k] = {k, u[k] * (1 - beside), u[k] * (1 + beside), {}, 0};
    std::optional<std::string> ignored;  // c need not be defined on both sides
    Sampler<D> lenient("capacity", Shape::scalar, &ignored);
    evaluate(lenient, around, {0, 4});
    auto larger = allocate_mirror<double>("seam::tangent", around.size());
    for (Index k = 0; k < sites_->count; ++k) larger[k] = std::fmax(around[k].c[0], around[k].c[4]);
    return larger;
  }

 private:
  struct Interval {
    Index site;
    double from, to;
    std::array<double, 5> c;  // at the quarters
    double allowed;

    [[nodiscard]] double at(int quarter) const { return std::lerp(from, to, quarter / 4.0); }
    [[nodiscard]] double simpson() const { return (to - from) * (c[0] + (4 * c[2]) + c[4]) / 6; }
    [[nodiscard]] Interval half(int which) const {
      const int first = 2 * which;
      return {
          site, at(first), at(first + 2), {c[first], 0, c[first + 1], 0, c[first + 2]}, allowed};
    }
  };

  void evaluate(Sampler<D>& sampler, Buffer<Interval>& intervals,
                std::initializer_list<int> quarters) {
    Buffer<double> points;
    Buffer<double> lambdas;
    Buffer<Index> cells;
    for (const Interval& interval : intervals) {
      const std::size_t k = interval.site;
      points.append(&points_[k * D], &points_[k * D] + D);
      if (!capacity_->reads_cells()) continue;
      cells.push_back(cells_[k]);
      lambdas.append(&lambdas_[k * (D + 1)], &lambdas_[k * (D + 1)] + D + 1);
    }
    const auto u = allocate_mirror<double>("seam::sites", intervals.size());
    const Sites there{length(intervals),
                      to_device("seam::sites", points),
                      to_device("seam::sites", cells),
                      to_device("seam::sites", lambdas),
                      u.device(),
                      sites_->mesh_data};
    for (const int quarter : quarters) {
      for (Index k = 0; k < there.count; ++k) u[k] = intervals[k].at(quarter);
      u.push();
      const Samples c = sampler.sample(*capacity_, there).on_host();
      for (Index k = 0; k < there.count; ++k) intervals[k].c[quarter] = scalar_at(c, k);
    }
  }

  const Coefficient* capacity_;
  const Sites* sites_;
  Mirror<double> points_, lambdas_;
  Mirror<Index> cells_;
  Sampler<D> sampler_;
};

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
      HeatIntegrals<D> integrals(capacity, *source.sites, *to_);
      heat = integrals.between(before.span(), after.span());
      capacities_ = integrals.steeper_side(after.span());
      batch.reaction = as_samples(capacities_, 1);
    }
    load_ = allocate_mirror<double>("seam::tangent", after.size());
    for (Index k = 0; k < length(load_); ++k) {
      const double c = scalar_at(batch.reaction.on_host(), k);
      load_[k] = heat.empty() ? c * before[k] : (c * after[k]) - heat[k];
    }
    batch.source = as_samples(load_, 1);
  }

 private:
  const SpaceData<D>* space_;
  bool lumped_;
  const Iterate* from_;
  Iterate* to_;
  Mirror<double> capacities_, load_;
};

}  // namespace seam::detail
