#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <seam/fem/nonlinear/defect.hpp>
#include <seam/fem/nonlinear/node_sizes.hpp>
#include <vector>

namespace seam::detail {

/// Finds where u rests on its bounds, by a primal-dual interior point method.
///
/// Each bounded unknown has a positive gap s and a positive contact force λ. A step aims at σ times
/// their product, and the tangent of that aim is a spring:
///   force(u) = λ (1 + σ − a)   for   a = (u − bound) / s.
/// The springs blur the edge of a contact zone over a width that goes with √(s λ), and within that
/// width one solve moves the edge freely. So the width can start near the size of the domain and
/// shrink by √σ a step, down to one cell.
///
/// No step is shortened to keep s and λ positive, since the worst unknown would then set the pace
/// of all. Each unknown moves on its own to the factors a′ and b′ on s and λ for which
///   a′ b′ = σ   and   a′ − b′ = a − (1 + σ − a).
template <OnUse Use = void>
class Barrier {
 public:
  /// Collective. Starts wide. A width that is far off costs a step or two.
  Barrier(const NodeSizes& sizes, const Equations& equations, Constraints constraints,
          const Vector<Accumulated>& u)
      : constraints_(std::move(constraints)),
        gaps_(u.size(), 1.0),
        forces_(u.size(), 0.0),
        touches_(u.size(), 0),
        touched_(touches_) {
    constexpr double first_width = 0.125;  // of the domain
    const Layout& layout = u.layout();
    const auto diagonal = whole_diagonal(layout, on_host(equations.matrix.csr()));
    const auto imbalance = accumulate(residual(equations.matrix, u, equations.load)).to_host();
    const auto total = [&](FunctionRef<double(Index)> term) {
      ExactSum sum;
      for (Index i = 0; i < u.size(); ++i) {
        if (is_bounded(i) && layout.owns(i)) sum.add(term(i));
      }
      return sum_over(layout.communicator(), sum);
    };
    const double volume = total([&](Index i) { return sizes.volumes[i]; });
    // The bounds' push is of the right size already, while their pull may be far larger.
    constexpr double least_push = 1e-4;  // of the pull
    const double pressure =
        total([&](Index i) { return std::max(-imbalance[i], least_push * imbalance[i]); }) / volume;
    // How far that pressure lifts a patch of the first width.
    const double lift = total([&](Index i) {
      return sizes.volumes[i] / volume * pressure * sizes.volumes[i] / std::abs(diagonal[i]) *
             std::pow(first_width * sizes.across[i], 2);
    });
    const double least_gap = std::max(lift, 2 * first_width * spread(u));

    const Mirror<double> x(u.view());
    for (Index i = 0; i < u.size(); ++i) {
      if (!is_bounded(i)) continue;
      gaps_[i] = least_gap + std::max(x[i] - constraints_.bound(i), 0.0);
      forces_[i] = pressure * sizes.volumes[i] * (least_gap / gaps_[i]);
    }
  }

  /// The stiffness λ / s of each unknown's spring.
  [[nodiscard]] std::vector<double> springs() const {
    std::vector<double> stiffness(gaps_.size());
    for (Index i = 0; i < length(gaps_); ++i) stiffness[i] = forces_[i] / gaps_[i];
    return stiffness;
  }

  /// Collective, among neighbours. f − A u with the springs' forces, and 0 at Dirichlet unknowns.
  [[nodiscard]] Vector<Accumulated> imbalance(const Equations& equations,
                                              const Vector<Accumulated>& u) const {
    Vector<Accumulated> r = accumulate(residual(equations.matrix, u, equations.load));
    const Mirror<double> x(u.view());
    const Mirror<double> out(r.view());
    for (Index i = 0; i < u.size(); ++i) {
      if (constraints_.is_fixed(i)) out[i] = 0;
      if (is_bounded(i)) out[i] += forces_[i] * (1 + sigma_ - gap_factor(i, x[i]));
    }
    out.push();
    return r;
  }

  /// Collective. Moves s and λ on, given the solution u of a step with the springs.
  void advance(const Matrix<>& a, const Vector<Accumulated>& u) {
    constexpr double least_gap = 1e3 * std::numeric_limits<double>::epsilon();  // of the bound
    const Mirror<double> x(u.view());
    const auto earlier = std::exchange(touched_, touches_);
    const double overshoot = largest_overshoot(u);
    // A gap or a force far below zero shows that the edge has fallen behind the width. It would
    // never catch up, so the springs keep a larger product than the step aimed at.
    const double product = overshoot > tolerable
                               ? std::min(overshoot, sigma_ * std::pow(overshoot / tolerable, 2))
                               : sigma_;
    const double four_products = 4 * product;
    for (Index i = 0; i < u.size(); ++i) {
      if (!is_bounded(i)) continue;
      const double on_gap = gap_factor(i, x[i]);
      const double on_force = 1 + sigma_ - on_gap;
      touches_[i] = on_gap < on_force ? 1 : 0;  // Tapia's indicator: the gap is what vanishes
      const double apart = std::abs(on_gap - on_force);
      const double larger = (apart + std::sqrt((apart * apart) + four_products)) / 2;
      gaps_[i] *= touches_[i] != 0 ? product / larger : larger;
      forces_[i] *= touches_[i] != 0 ? larger : product / larger;
      gaps_[i] = std::max(gaps_[i], least_gap * std::abs(constraints_.bound(i)));
    }
    sigma_ = std::clamp(caution * overshoot, fastest, slowest);
    ++steps_;
    is_sharp_ = steps_ > 2 && is_stiff(a) && !has_leapt(a, earlier);
  }

  [[nodiscard]] int steps() const { return steps_; }

  /// Whether the last step has placed the edge of the contact zone to about a cell.
  [[nodiscard]] bool is_sharp() const { return is_sharp_; }

  /// Marks the unknowns that seem to rest on their bounds.
  [[nodiscard]] const std::vector<std::uint8_t>& contact() const { return touches_; }

 private:
  // σ is `caution` times the overshoot, within these limits. These numbers come from trials in 1D
  // to 3D.
  static constexpr double fastest = 0.03;
  static constexpr double slowest = 0.3;
  static constexpr double caution = 0.2;
  static constexpr double tolerable = 0.7;  // as an overshoot

  [[nodiscard]] bool is_bounded(Index i) const {
    return !constraints_.is_fixed(i) && constraints_.bound(i) > -HUGE_VAL;
  }

  [[nodiscard]] double gap_factor(Index i, double u) const {
    return (u - constraints_.bound(i)) / gaps_[i];
  }

  /// Collective. How far below zero a step has taken a gap or a force, in units of its old value.
  [[nodiscard]] double largest_overshoot(const Vector<Accumulated>& u) const {
    const Mirror<double> x(u.view());
    double most = 0;
    for (Index i = 0; i < u.size(); ++i) {
      const double a = is_bounded(i) ? gap_factor(i, x[i]) : 1;
      most = std::max({most, -a, a - 1 - sigma_});
    }
    return max_over(u.layout().communicator(), most);
  }

  /// Collective. max u − min u
  static double spread(const Vector<Accumulated>& u) {
    Bounds<1> range;
    for (const double value : u.to_host()) range.add({value});
    join_over_ranks<1>(u.layout().communicator(), {&range, 1});
    return range.high[0] - range.low[0];
  }

  /// Collective. Whether most springs in contact are so stiff that they blur only a cell or two.
  [[nodiscard]] bool is_stiff(const Matrix<>& a) const {
    constexpr double stiff = 0.1;  // of the diagonal
    const Layout& layout = a.layout();
    const auto diagonal = whole_diagonal(layout, on_host(a.csr()));
    GlobalIndex majority = 0;
    for (Index i = 0; i < layout.size(); ++i) {
      if (touches_[i] != 0 && layout.owns(i))
        majority += forces_[i] / gaps_[i] > stiff * std::abs(diagonal[i]) ? 1 : -1;
    }
    return sum_over(layout.communicator(), majority) > 0;
  }

  /// Collective. Whether an edge has moved by more than a cell: some unknown has changed sides, and
  /// none of its neighbours was on its new side already. One that only returns to where it was
  /// `earlier` has neither gap nor force, as P2's vertices may, and either side will do.
  [[nodiscard]] bool has_leapt(const Matrix<>& a, std::span<const std::uint8_t> earlier) const {
    const Layout& layout = a.layout();
    const HostCsr rows = on_host(a.csr());
    Mirror<Index> led(filled<Index>("seam::has a neighbour ahead", layout.size(), 0));
    for (Index i = 0; i < layout.size(); ++i) {
      if (touches_[i] == touched_[i]) continue;
      rows.for_row(i, [&](Index j, double /*value*/) {
        if (is_bounded(j) && touched_[j] == touches_[i] && touches_[j] == touches_[i]) led[i] = 1;
      });
    }
    combine_copies(layout, led, Max{});
    bool leaps = false;
    for (Index i = 0; i < layout.size(); ++i)
      leaps = leaps || (touches_[i] != touched_[i] && touches_[i] != earlier[i] && led[i] == 0);
    return any_rank(layout.communicator(), leaps);
  }

  Constraints constraints_;
  std::vector<double> gaps_, forces_;            // s and λ; 1 and 0 where there is no bound
  std::vector<std::uint8_t> touches_, touched_;  // after the last step, and before it
  double sigma_ = fastest;
  int steps_ = 0;
  bool is_sharp_ = false;
};

}  // namespace seam::detail
