#pragma once

#include <array>
#include <cmath>
#include <seam/algebra/detail/row_sums.hpp>
#include <seam/algebra/detail/row_weights.hpp>
#include <seam/algebra/matrix.hpp>
#include <seam/linear/detail/holds.hpp>

namespace seam::detail {

/// A residual is judged in three views: as it is, with each row divided by its size Σ|a_ij|, and
/// with each row divided by its hold (holds.hpp). In the first, a few large rows can hide the rest.
/// In the second none can, but the level of a stiff region can still be wrong; the third shows it.
inline constexpr int view_count = 3;
inline constexpr int plain_view = 0;
inline constexpr int size_view = 1;
inline constexpr int hold_view = 2;

/// A vector's norm in each view.
using Norms = std::array<double, view_count>;

/// The weights that a matrix's rows have in each view.
class RowScales {
 public:
  /// All rows count alike.
  RowScales() = default;

  /// Collective. `fixed` marks the unknowns whose values are given, if the rows do not show that.
  template <Real S>
  explicit RowScales(const Matrix<Csr, S>& a, std::span<const std::uint8_t> fixed = {});

  /// Whether all rows have the weight 1 in every view.
  [[nodiscard]] bool is_even() const {
    return !views_[size_view].factors && !views_[hold_view].factors;
  }

  /// Collective. The norms of an accumulated or concentrated vector.
  template <VectorForm F, Real S>
  [[nodiscard]] Norms settled_norms(const Vector<F, S>& x) const {
    Norms norms{};
    for (int k = 0; k < view_count; ++k) {
      const bool differs = k == plain_view || views_[k].factors;
      norms[k] = differs ? views_[k].settled_norm(x) : norms[plain_view];
    }
    return norms;
  }

  /// Collective. The norms of any vector; a distributed one is concentrated.
  template <VectorForm F, Real S>
  Norms norms_in_place(Vector<F, S>& x) const {
    if constexpr (std::same_as<F, Distributed>) concentrate(x);
    return settled_norms(x);
  }

  /// Collective. The most that a right-hand side counts for in the view by hold, given a solution
  /// x.
  ///
  /// There b stands for a solution of size b / hold. But large loads may cancel within a loosely
  /// held region, as a current does that enters and leaves a copper bar. The solution is then far
  /// smaller, and its level must be right on its own scale.
  template <Real S>
  [[nodiscard]] double ceiling(const Norms& rhs, const Vector<Accumulated, S>& x) const {
    constexpr double slack = 100;  // b / hold is up to about this many times x in ordinary problems
    const double least_solution = rhs[size_view] / size_unit_;  // since |b| ≤ |A||x|
    if (hold_unit_ == 0 || rhs[hold_view] <= slack * hold_unit_ * least_solution) return HUGE_VAL;
    const double solution = norm(x);
    return solution > 0 ? slack * hold_unit_ * std::max(solution, least_solution) : HUGE_VAL;
  }

  /// One norm that stands for all three, so that an iteration has only one to watch: where it is
  /// below its aim, each view is below its own.
  struct Blend {
    RowWeights weights;
    double aim;
  };

  /// The weights are written into `room`.
  [[nodiscard]] Blend blend(const Norms& aims, const Array<double>& room) const {
    double aim = aims[plain_view];
    for (int k = 0; k < view_count; ++k) aim = views_[k].factors ? aim : std::min(aim, aims[k]);
    if (is_even()) return {{}, aim};
    fill_array(room, 1);
    for (int k = 0; k < view_count; ++k) {
      const auto& factors = views_[k].factors;
      if (!factors) continue;
      const auto weights = *factors;
      const double urgency = aim / aims[k];
      for_each(
          "seam::blend", length(room),
          KOKKOS_LAMBDA(Index i) { room(i) = Max{}(room(i), urgency * weights(i)); });
    }
    return {{room}, aim};
  }

 private:
  /// Collective. The octave of the geometric mean, over the rows that have a scale.
  template <OnUse Use = void>
  static double typical(const Layout& layout, const Mirror<Octave>& octaves) {
    GlobalIndex total = 0;
    GlobalIndex count = 0;
    const auto owned = layout.shape().owned.span();
    for (Index i = 0, end = layout.size(); i < end; ++i) {
      total += owned[i] * octaves[i];
      count += octaves[i] != 0 ? owned[i] : 0;
    }
    std::vector all{total, count};
    if (layout.communicator().size() > 1) combine_over(layout.communicator(), all, MPI_SUM);
    return static_cast<double>(all[0]) / static_cast<double>(std::max<GlobalIndex>(all[1], 1));
  }

  /// Collective. Weights that bring each row to the typical scale. Rows that are about typical, or
  /// have no scale, keep the weight 1. They go into `room`.
  template <OnUse Use = void>
  static RowWeights levelled(const Layout& layout, const Mirror<Octave>& octaves, double typical,
                             const Mirror<double>& room) {
    const auto stands_out = [&](int octave) {
      return octave != 0 && std::abs(octave - typical) > like_octaves;
    };
    if (!any_rank(layout.communicator(), std::ranges::any_of(octaves.span(), stands_out)))
      return {};
    std::vector<double> weight_of(octave_count, 1.0);
    for (int octave = 1; octave < octave_count; ++octave) {
      if (stands_out(octave)) weight_of[octave] = std::exp2(typical - octave);
    }
    for_each_on_host("seam::row weights", layout.size(),
                     [&](Index i) { room[i] = weight_of[octaves[i]]; });
    room.push();
    return {room.device()};
  }

  std::array<RowWeights, view_count> views_;
  double size_unit_ = 1;  // the typical size and hold, which have the weight 1
  double hold_unit_ = 0;
};

template <Real S>
RowScales::RowScales(const Matrix<Csr, S>& a, std::span<const std::uint8_t> fixed) {
  const Layout& layout = a.layout();
  const HostCsr rows = on_host(a.csr());
  const RowSums sums(layout, rows);
  const auto size = allocate_mirror<Octave>("seam::row sizes", layout.size());
  auto hold = allocate_mirror<Octave>("seam::holds", layout.size());
  for_each_on_host("seam::ground", layout.size(), [&](Index i) {
    size[i] = octave_of(sums.gross[i]);
    hold[i] = sums.vanishes(i) ? Octave{0} : octave_of(sums.net[i]);
    if (!fixed.empty() && fixed[i] != 0) hold[i] = size[i];
  });
  const double typical_size = typical(layout, size);
  HoldSearch<>(rows, find_clusters(rows, size, static_cast<int>(std::lround(typical_size))))
      .run(layout, hold);
  const double typical_hold = typical(layout, hold);
  views_ = {RowWeights{}, levelled(layout, size, typical_size, sums.gross),
            levelled(layout, hold, typical_hold, sums.net)};
  size_unit_ = magnitude_of(typical_size);
  hold_unit_ = typical_hold > 0 ? magnitude_of(typical_hold) : 0;
}

}  // namespace seam::detail
