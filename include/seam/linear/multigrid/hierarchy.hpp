#pragma once

#include <cmath>
#include <optional>
#include <ostream>
#include <seam/linear/multigrid/detail/dense_inverse.hpp>
#include <seam/linear/multigrid/detail/level.hpp>
#include <seam/linear/multigrid/detail/near_kernel.hpp>
#include <seam/linear/multigrid/detail/smoothed_aggregation.hpp>
#include <seam/linear/smoother/smoother.hpp>
#include <vector>

namespace seam {

/// The size of one level of a multigrid hierarchy, over all ranks.
struct LevelSummary {
  GlobalIndex unknowns = 0;
  GlobalIndex entries = 0;
  Index subdomains = 0;
};

namespace detail {

inline constexpr GlobalIndex coarsest_size = 150;

/// How many subdomains to merge. Small ones would be mostly interface and latency, and would keep
/// aggregates from growing. `fine_size` is that of the level before, if there is one.
inline Index merge_factor(const Layout& coarse, std::optional<GlobalIndex> fine_size = {}) {
  constexpr GlobalIndex smallest = 400;
  constexpr GlobalIndex least_factor = 4;
  const GlobalIndex count = coarse.subdomain_count();
  const GlobalIndex size = std::max<GlobalIndex>(coarse.global_size(), 1);
  const bool stalled = fine_size && 4 * size > 3 * *fine_size;
  if (size >= smallest * count && !stalled) return 1;
  return narrow(std::min(count, least_factor * std::max<GlobalIndex>(1, smallest * count / size)));
}

/// A multigrid hierarchy: set up in double, then scaled and stored in float.
template <OnUse Use = void>
class Hierarchy {
 public:
  /// Collective. Coarsens by the given prolongators, and by aggregation below them.
  Hierarchy(Layout layout, HostCsr a, bool symmetric, double strong_fraction,
            std::vector<Prolongator> given);

  /// Collective. One V-cycle.
  template <VectorForm F, Real S>
  void apply(const Vector<F, S>& r, Vector<Accumulated, S>& w);

  /// From fine to coarse.
  [[nodiscard]] const std::vector<LevelSummary>& levels() const { return summaries_; }

  friend std::ostream& operator<<(std::ostream& out, const Hierarchy& hierarchy) {
    for (int k = 0; const auto& [unknowns, entries, subdomains] : hierarchy.levels()) {
      out << text("level ", k++, ": ", unknowns, " unknowns, ", entries, " entries, ", subdomains,
                  " subdomains\n");
    }
    return out;
  }

 private:
  struct Stage {
    Level<> level;
    std::optional<Relocation<>> merger;
    Array<float> unmerged;
  };

  void add_vector(const Layout& layout, const HostCsr& a) {
    vectors_.push_back(allocate<float>("seam::level vector", layout.size()));
    summaries_.push_back({layout.global_size(), sum_over(layout.communicator(), a.entries()),
                          layout.subdomain_count()});
  }

  /// Turns the level's accumulated right-hand side into its solution.
  void cycle(std::size_t k) {
    if (k == stages_.size()) {
      copy_array(vectors_[k], bottom_rhs_);
      bottom_.solve(bottom_rhs_, vectors_[k]);
      return;
    }
    auto& [level, merger, unmerged] = stages_[k];
    const Array<float>& next = vectors_[k + 1];
    level.descend(vectors_[k], merger ? unmerged : next);
    if (merger) merger->gather(unmerged, next);
    if (k + 1 < stages_.size()) combine_copies(stages_[k + 1].level.layout(), next);
    cycle(k + 1);
    if (merger) merger->scatter(next, unmerged);
    level.ascend(merger ? unmerged : next, vectors_[k]);
  }

  Layout layout_;
  Array<double> scale_;
  std::vector<Stage> stages_;
  std::vector<Array<float>> vectors_;
  std::vector<LevelSummary> summaries_;
  DenseInverse bottom_;
  Array<float> bottom_rhs_;
};

template <OnUse Use>
Hierarchy<Use>::Hierarchy(Layout layout, HostCsr a, bool symmetric, double strong_fraction,
                          std::vector<Prolongator> given)
    : layout_(layout) {
  require_strength("AMG's strength", strong_fraction);
  auto scale = to_scale(checked_diagonal(layout, a, "multigrid", true));
  scale_ = scale.device();
  if (given.empty()) undo_scaling(layout, a, scale);
  add_vector(layout, a);
  for (std::size_t k = 0;
       k < given.size() || layout.subdomain_count() > 1 || layout.global_size() > coarsest_size;
       ++k) {
    Stage& stage = stages_.emplace_back(Stage{Level<>(layout, a, scale, symmetric), {}, {}});
    const double omega = prolongator_damping / stage.level.spectral_bound();
    auto [coarse, p] = k < given.size()
                           ? std::move(given[k])
                           : smoothed_aggregation(layout, a, scale, omega, strong_fraction);
    HostCsr r = transpose(p);
    a = triple_product(r, a, p);
    const auto fine_scale = std::exchange(scale, to_scale(whole_diagonal(coarse, a)));
    stage.level.set_transfers(std::move(p), std::move(r), fine_scale, scale);

    const Index factor = k + 1 < given.size() ? 1 : merge_factor(coarse, layout.global_size());
    layout = coarse;
    if (factor > 1) {
      auto& merger = stage.merger.emplace(agglomerate(coarse, factor));
      stage.unmerged = allocate<float>("seam::unmerged", coarse.size());
      layout = merger.merged();
      a = merger.merge(a);
      scale = to_scale(whole_diagonal(layout, a));
    }
    add_vector(layout, a);
  }
  bottom_ = DenseInverse(a, scale);
  bottom_rhs_ = allocate<float>("seam::coarsest", layout.size());
}

template <OnUse Use>
template <VectorForm F, Real S>
void Hierarchy<Use>::apply(const Vector<F, S>& r, Vector<Accumulated, S>& w) {
  // A power of two brings the residual into float's range without changing its digits.
  require_match(w.layout(), layout_);
  require_match(r.layout(), layout_);
  const auto scale = scale_;
  const auto in = r.view();
  const double size =
      sum_copies(layout_, KOKKOS_LAMBDA(Index i) { return magnitude(scale(i) * in(i)); });
  const double factor = std::isnormal(size) ? std::ldexp(1, -std::ilogb(size)) : 1;
  scale_in(r, scale, factor, layout_, vectors_[0]);
  cycle(0);
  scale_out(vectors_[0], scale, 1 / factor, w);
}

}  // namespace detail

}  // namespace seam
