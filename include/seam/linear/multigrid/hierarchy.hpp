#pragma once

#include <cmath>
#include <optional>
#include <ostream>
#include <seam/algebra/detail/agglomeration.hpp>
#include <seam/linear/multigrid/blocks/block_hierarchy.hpp>
#include <seam/linear/multigrid/detail/dense_inverse.hpp>
#include <seam/linear/multigrid/detail/fingerprint.hpp>
#include <seam/linear/multigrid/detail/level.hpp>
#include <seam/linear/multigrid/detail/merge_factor.hpp>
#include <seam/linear/multigrid/detail/near_kernel.hpp>
#include <seam/linear/multigrid/detail/rounding_noise.hpp>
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

/// A multigrid hierarchy: set up in double, then scaled and stored in float. For a matrix with a
/// near-kernel, a BlockHierarchy does all the work.
template <OnUse Use = void>
class Hierarchy {
 public:
  /// Collective. Coarsens by the given prolongators, and by aggregation below them.
  Hierarchy(Layout layout, HostCsr a, bool symmetric, double strong_fraction,
            std::vector<Prolongator> given, const NearKernel& kernel = {});

  /// Collective. Takes new values on the same layout, and declines any other. It keeps the given
  /// prolongators, and those of aggregation down to the first level that has changed much. A
  /// system declines too: its prolongators hold the scales of the old values.
  template <Real S>
  bool try_update(const Matrix<Csr, S>& a) {
    if (!a.layout().matches(layout_) || blocks_ || a.traits().near_kernel.is_given()) return false;
    set_up(on_host(a.csr()), is_symmetric(a), {});
    return true;
  }

  /// Collective. One V-cycle.
  template <VectorForm F, Real S>
  void apply(const Vector<F, S>& r, Vector<Accumulated, S>& w);

  [[nodiscard]] bool is_geometric() const { return given_count_ > 0; }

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
  /// The way from a level to the next, which outlasts the matrix's values.
  struct Descent {
    Transfer<> transfer;
    std::optional<Fingerprint<>> made_for{};  // unless it was given
    std::optional<Relocation<>> merger{};
    Array<float> unmerged{};
  };

  void set_up(HostCsr a, bool symmetric, std::vector<Prolongator> given);

  /// Collective. Keeps the descent from the last level if it has one that suits, or else makes one.
  Descent& descent_for(const HostCsr& a, const Mirror<double>& scale, bool symmetric,
                       std::vector<Prolongator>& given);

  /// Turns the level's accumulated right-hand side into its solution, both scaled.
  void cycle(std::size_t k) {
    if (k == levels_.size()) {
      copy_array(vectors_[k], bottom_rhs_);
      bottom_.solve(bottom_rhs_, vectors_[k]);
      return;
    }
    auto& [transfer, made_for, merger, unmerged] = descents_[k];
    const Array<float>& next = vectors_[k + 1];
    const bool is_last = k + 1 == levels_.size();
    const Array<float>& roots = is_last ? bottom_roots_ : levels_[k + 1].roots();
    levels_[k].descend(vectors_[k], transfer, merger ? unmerged : next);
    if (merger) merger->gather(unmerged, next);
    if (!is_last) combine_copies(levels_[k + 1].matrix().layout(), next);
    divide_by_roots(roots, next);
    cycle(k + 1);
    divide_by_roots(roots, next);
    if (merger) merger->scatter(next, unmerged);
    levels_[k].ascend(merger ? unmerged : next, transfer, vectors_[k]);
  }

  Layout layout_;
  double strong_fraction_;
  std::size_t given_count_;
  std::vector<Descent> descents_;
  std::optional<BlockHierarchy<>> blocks_;

  Array<double> scale_;
  std::vector<Level<>> levels_;
  std::vector<Array<float>> vectors_;
  std::vector<LevelSummary> summaries_;
  DenseInverse bottom_;
  Array<float> bottom_roots_, bottom_rhs_;
};

template <OnUse Use>
Hierarchy<Use>::Hierarchy(Layout layout, HostCsr a, bool symmetric, double strong_fraction,
                          std::vector<Prolongator> given, const NearKernel& kernel)
    : layout_(std::move(layout)), strong_fraction_(strong_fraction), given_count_(given.size()) {
  require_strength("AMG's strength", strong_fraction);
  if (kernel.is_given()) {
    blocks_.emplace(layout_, a, kernel, symmetric, strong_fraction);
    for (const auto& [unknowns, entries, subdomains] : blocks_->sizes())
      summaries_.push_back({unknowns, entries, subdomains});
  } else {
    set_up(std::move(a), symmetric, std::move(given));
  }
}

template <OnUse Use>
void Hierarchy<Use>::set_up(HostCsr a, bool symmetric, std::vector<Prolongator> given) {
  Layout layout = layout_;
  auto scale = to_scale(checked_diagonal(layout, a, "multigrid", true));
  levels_.clear();
  vectors_.clear();
  summaries_.clear();
  scale_ = scale.device();
  a = without_rounding_noise(layout, a, scale);
  if (!is_geometric()) undo_scaling(layout, a, scale);
  const double unit = typical_size(layout, scale);
  while (true) {
    const GlobalIndex size = layout.global_size();
    const GlobalIndex entries = sum_over(layout.communicator(), GlobalIndex{a.entries()});
    summaries_.push_back({size, entries, layout.subdomain_count()});
    vectors_.push_back(allocate<float>("seam::level vector", layout.size()));
    if (levels_.size() >= given_count_ && layout.subdomain_count() <= 1 && size <= coarsest_size)
      break;

    levels_.emplace_back(layout, a, scale, scaled_constants(scale, unit), symmetric);
    const Descent& descent = descent_for(a, scale, symmetric, given);
    a = descent.transfer.galerkin_product(a);
    if (descent.merger) a = descent.merger->merge(a);
    layout = descent.merger ? descent.merger->merged() : descent.transfer.coarse();
    scale = to_scale(whole_diagonal(layout, a));
  }
  bottom_ = DenseInverse(a, scale);
  bottom_roots_ = scaled_constants(scale, unit);
  bottom_rhs_ = allocate<float>("seam::coarsest", layout.size());
}

template <OnUse Use>
auto Hierarchy<Use>::descent_for(const HostCsr& a, const Mirror<double>& scale, bool symmetric,
                                 std::vector<Prolongator>& given) -> Descent& {
  const std::size_t k = levels_.size() - 1;
  const Level<>& level = levels_[k];
  const Layout& layout = level.matrix().layout();
  std::optional<Fingerprint<>> fingerprint;
  if (k >= given_count_) fingerprint.emplace(level);
  if (k < descents_.size()) {
    const auto& made_for = descents_[k].made_for;
    if (!made_for || (fingerprint && made_for->resembles(*fingerprint))) return descents_[k];
    while (descents_.size() > k) descents_.pop_back();
  }

  const double omega = prolongator_damping / level.spectral_bound();
  const Prolongator p =
      k < given_count_ ? std::move(given[k])
                       : smoothed_aggregation(layout, a, scale, omega, strong_fraction_, symmetric);
  Descent descent{Transfer<>(p), std::move(fingerprint)};
  const Index factor = k + 1 < given_count_ ? 1 : merge_factor(p.coarse, layout.global_size());
  if (factor > 1) {
    descent.merger.emplace(agglomerate(p.coarse, factor));
    descent.unmerged = allocate<float>("seam::unmerged", p.coarse.size());
  }
  return descents_.emplace_back(std::move(descent));
}

template <OnUse Use>
template <VectorForm F, Real S>
void Hierarchy<Use>::apply(const Vector<F, S>& r, Vector<Accumulated, S>& w) {
  require_match(w.layout(), layout_);
  require_match(r.layout(), layout_);
  if (blocks_) return blocks_->apply(r, w);
  // A power of two brings the residual into float's range without changing its digits.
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
