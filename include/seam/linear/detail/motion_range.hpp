#pragma once

#include <optional>
#include <seam/algebra/detail/free_motions.hpp>
#include <seam/algebra/detail/row_sums.hpp>
#include <seam/algebra/matrix.hpp>
#include <vector>

namespace seam::detail {

/// The range of a singular system, such as a free body's: the matrix maps some combinations of its
/// near-kernel vectors, its free *motions*, to zero. If it is symmetric, its range is the loads
/// that do no work in any of them. Range says what each member is for. All are collective.
template <OnUse Use = void>
class MotionRange {
 public:
  /// Nothing if there is no free motion.
  static std::optional<MotionRange> of(const Layout& layout, const HostCsr& a,
                                       const NearKernel& kernel, bool symmetric);

  /// The copies of one unknown for each motion.
  [[nodiscard]] const std::vector<bool>& sprung() const { return sprung_; }

  /// The stiffness of the springs, if the range is not known.
  [[nodiscard]] const std::optional<Mirror<double>>& springs() const { return springs_; }

  template <VectorForm F, Real S>
  void project(Vector<F, S>& r) const {
    if (springs_) return;
    const Mirror<S> values(r.view());
    for (const Motion& m : by_size_.motions()) {
      const double part = work<F>(m, values);
      for (const Index i : by_size_.positions(m)) {
        if (std::same_as<F, Accumulated> || layout_.owns(i))
          values[i] -= static_cast<S>(part * sizes_[i] * by_size_.value(m.factors, i));
      }
    }
    values.push();
  }

  /// The motions are orthonormal, so a load's work in one is the residual that it must leave.
  template <Real S>
  void require_inside(const Vector<Distributed, S>& b, double allowed) const {
    if (springs_) return;
    const Mirror<S> values(b.view());
    const double whole = settled_norm(b);
    for (const Motion& m : plain_.motions()) {
      const double part = std::abs(work<Distributed>(m, values));
      if (part > allowed * whole) {
        fail_outside(text("does work in one that involves near-kernel vector ", m.leader,
                          ", which makes up ", part / whole, " of its norm"));
      }
    }
  }

  template <VectorForm F, Real S>
  void require_slack_springs(const Vector<F, S>& r) const {
    if (!springs_) return;
    constexpr double nearly = 0.9;  // leaves room for rounding
    auto values = r.to_host();
    for (Index i = 0; i < layout_.size(); ++i) values[i] = sprung_[i] ? values[i] : 0;
    const Vector<F, S> forces(layout_, values);
    if (const double force = settled_norm(forces); force > nearly * settled_norm(r))
      fail_outside(text("is out of balance by ", force));
  }

  /// Makes a solution the shortest one.
  template <Real S>
  void remove_motions(Vector<Accumulated, S>& x) const {
    const Mirror<S> values(x.view());
    for (const Motion& m : plain_.motions()) {
      const double part = work<Accumulated>(m, values);
      for (const Index i : plain_.positions(m))
        values[i] -= static_cast<S>(part * plain_.value(m.factors, i));
    }
    values.push();
  }

 private:
  using Motion = FreeMotions<>::Motion;

  MotionRange(Layout layout, const FreeMotions<>& motions)
      : layout_(std::move(layout)), plain_(motions), by_size_(motions) {}

  /// The near-kernel without the unknowns that are coupled to no other node, as those with given
  /// values are. Such a node has fewer unknowns than there are vectors, and a combination that is
  /// merely zero there must not pass for a motion.
  static NearKernel on_coupled_unknowns(const Layout& layout, const HostCsr& a,
                                        const NearKernel& kernel);

  /// The product of a motion with a vector of form F. It allocates nothing.
  template <VectorForm F, Real S>
  [[nodiscard]] double work(const Motion& m, const Mirror<S>& values) const {
    return plain_.sum(m, [&](Index i) {
      const bool counts = std::same_as<F, Distributed> || layout_.owns(i);
      return counts ? values[i] * plain_.value(m.factors, i) : 0;
    });
  }

  [[noreturn]] void fail_outside(const std::string& complaint) const {
    fail("the matrix is singular and the system has no solution: it leaves ",
         plain_.motions().size(),
         " combinations of its near-kernel vectors free, such as a body's rigid motions, and the "
         "right-hand side ",
         complaint, "; balance the load, or add supports");
  }

  Layout layout_;
  FreeMotions<> plain_, by_size_;  // orthonormal as they are, and weighted by the rows' sizes
  Mirror<double> sizes_;
  std::vector<bool> sprung_;
  std::optional<Mirror<double>> springs_;
};

template <OnUse Use>
auto MotionRange<Use>::of(const Layout& layout, const HostCsr& a, const NearKernel& kernel,
                          bool symmetric) -> std::optional<MotionRange> {
  MotionRange range(layout, FreeMotions<>(layout, a, on_coupled_unknowns(layout, a, kernel)));
  range.plain_.weigh(Mirror(filled<double>("seam::ones", layout.size(), 1)));
  if (range.plain_.empty()) return std::nullopt;
  range.sizes_ = whole_row_sizes(layout, a);
  range.by_size_.weigh(range.sizes_);
  const auto diagonal = whole_diagonal(layout, a);
  range.sprung_ = range.plain_.spring_places(diagonal);
  if (symmetric) return range;
  for (Index i = 0; i < layout.size(); ++i) diagonal[i] = range.sprung_[i] ? diagonal[i] : 0;
  diagonal.push();
  range.springs_ = diagonal;
  return range;
}

template <OnUse Use>
NearKernel MotionRange<Use>::on_coupled_unknowns(const Layout& layout, const HostCsr& a,
                                                 const NearKernel& kernel) {
  const Index block = kernel.block();
  const Index count = kernel.count();
  auto is_coupled = allocate_mirror<Index>("seam::coupled", layout.size());
  for_each_on_host("seam::coupled", layout.size(), [&](Index i) {
    is_coupled[i] = 0;
    for (Index k = a.starts[i]; k < a.starts[i + 1] && is_coupled[i] == 0; ++k)
      is_coupled[i] = a.values[k] != 0 && a.indices[k] / block != i / block ? 1 : 0;
  });
  combine_copies(layout, is_coupled, Max{});
  Buffer<double> entries(std::size_t{1} * layout.size() * count);
  for (Index i = 0; i < layout.size(); ++i) {
    for (Index k = 0; k < count; ++k)
      entries[(std::size_t{1} * i * count) + k] = is_coupled[i] * kernel(i, k);
  }
  return {layout, block, count, std::move(entries)};
}

}  // namespace seam::detail
