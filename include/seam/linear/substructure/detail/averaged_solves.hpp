// Deotte's Algorithm 4 on the interface. Side i has the Schur complement S_i, the load g_i and its
// own values u_i, whose outward flux is λ_i = S_i u_i − g_i. So his two fluxes along n_1 are λ_1
// and −λ_2, and with ρ = −(λ_1 + λ_2) for the flux that is left over, his two half steps are
//
//   u_1 += (1 − θ) S_1⁻¹ ρ   beside   u_2 += δ (u_1 − u_2),
//   u_2 += β S_2⁻¹ ρ         beside   u_1 += (1 − α) (u_2 − u_1).
//
// His step 8 sets the flux along n_2 to μ, which is a mean of fluxes along n_1. The solution is a
// fixed point only with n_1 there, as here.
#pragma once

#include <array>
#include <cmath>
#include <optional>
#include <seam/linear/substructure/detail/alternating_solves.hpp>

namespace seam::detail {

/// Side 1's shares in the four means of an iteration.
struct AveragingShares {
  double theta, delta, beta, alpha;
};

/// The shares for the eigenvalues k of S_1⁻¹ S_2. With 1 − θ = δ = a and 1 − α = β = b, an
/// iteration shrinks the error that belongs to k by the square root of
///   ((1 − a)² + a² k) ((1 − b)² + b² / k),
/// which is greatest at an end of the spectrum. Here a and b are ε times the sides' parts of the
/// stiffness. For a single k, ε = 1 has the rate √k / (1 + k) ≤ ½; a wide spectrum needs a smaller
/// ε, which is found by trying.
inline AveragingShares best_shares(const Extremes& spectrum) {
  constexpr int trials = 100;
  constexpr double shrink = 0.85;  // so the last ε is 1e-7
  const double middle = std::sqrt(spectrum.least * spectrum.most);
  AveragingShares best{};
  double best_rate = HUGE_VAL;
  for (int trial = 0; trial < trials; ++trial) {
    const double a = std::pow(shrink, trial) / (1 + middle);
    const double b = a * middle;
    const auto squared_rate = [&](double k) {
      return (((1 - a) * (1 - a)) + (a * a * k)) * (((1 - b) * (1 - b)) + (b * b / k));
    };
    const double rate = std::max(squared_rate(spectrum.least), squared_rate(spectrum.most));
    if (rate < best_rate) {
      best_rate = rate;
      best = {1 - a, a, b, 1 - b};
    }
  }
  return best;
}

template <Smoother Local>
class AveragedSolves {
 public:
  /// Collective. The shares are θ, δ, β and α; those not given come from the spectrum.
  AveragedSolves(const SchurComplement<Local>& schur, const Globs<>& globs, const Local& local,
                 const std::array<std::optional<double>, 4>& given)
      : schur_(&schur),
        sides_(two_sides(schur.layout(), globs)),
        neumann_(schur.skeleton(), globs, globs.floating_modes(), local),
        offset_(schur.layout()),
        step_(schur.layout()),
        flux_(schur.layout()) {
    const auto& [theta, delta, beta, alpha] = given;
    if (!theta || !delta || !beta || !alpha)
      shares_ = best_shares(
          {1 / largest_ratio(sides_[1], sides_[0]), largest_ratio(sides_[0], sides_[1])});
    shares_ = {theta.value_or(shares_.theta), delta.value_or(shares_.delta),
               beta.value_or(shares_.beta), alpha.value_or(shares_.alpha)};
  }

  /// The iterate x is side 1's values, and r is its residual.
  void iterate(Vector<Distributed>& r, Vector<Accumulated>& x, Monitor& monitor) {
    fill(offset_, 0);
    do {
      half_step(r, sides_[0], 1 - shares_.theta, shares_.delta);
      half_step(r, sides_[1], shares_.beta, 1 - shares_.alpha);
      sides_[0].average(offset_.view(), step_.view());
      axpy(1, step_, x);
      axpy(-1, step_, offset_);
      schur_->apply(step_, flux_);
      axpy(-1, flux_, r);
    } while (monitor.proceed(r));
  }

 private:
  /// Collective. For each side, the weights that are 1 on its copies and 0 on the other's.
  static std::array<Scaling, 2> two_sides(const Layout& layout, const Globs<>& globs) {
    const Mirror<double> first = first_colour(layout);
    if (any_rank(layout.communicator(), globs.floating_modes().values.rows() > 0)) {
      fail(
          "averaged Dirichlet-Neumann solves a Neumann problem on every subdomain, so each needs a "
          "Dirichlet, Robin or reaction term that leaves it no free motion; use plain "
          "Dirichlet-Neumann, or BDDC");
    }
    auto second = allocate_mirror<double>("seam::second side", layout.size());
    for (Index k = 0; k < layout.size(); ++k) second[k] = 1 - first[k];
    second.push();
    return {Scaling(layout, first), Scaling(layout, second)};
  }

  /// Collective. An upper bound for the eigenvalues of S_below⁻¹ S_above.
  double largest_ratio(const Scaling& below, const Scaling& above) {
    const auto invert = [&](const Vector<Distributed>& r, Vector<Accumulated>& w) {
      below.share(r.view(), flux_.view());
      neumann_.solve(flux_.view(), w.view());
      below.average(w.view(), w.view());
    };
    const auto multiply = [&](const Vector<Accumulated>& x, Vector<Distributed>& y) {
      schur_->apply(x, y);
      above.weigh(y.view(), y.view());
    };
    constexpr double margin = 1.02;  // Lanczos approaches the largest from below
    return margin *
           extreme_eigenvalues(distribute(noise<double>(schur_->layout())), step_, invert, multiply)
               .most;
  }

  /// One side takes up a part of the flux that is left over, while the other moves a part of the
  /// way to the values that the first had.
  void half_step(const Vector<Distributed>& r, const Scaling& neumann_side, double flux_part,
                 double value_part) {
    schur_->apply(offset_, flux_);
    xpay(r, -1, flux_);
    neumann_side.share(flux_.view(), flux_.view());

    neumann_side.average(offset_.view(), step_.view());
    axpy(-1, offset_, step_);
    axpy(value_part, step_, offset_);

    neumann_.solve(flux_.view(), step_.view());
    axpy(flux_part, step_, offset_);
  }

  const SchurComplement<Local>* schur_;
  std::array<Scaling, 2> sides_;
  NeumannSolves<Local> neumann_;
  AveragingShares shares_{};
  Vector<Accumulated> offset_;  // torn: each side's values minus the iterate
  Vector<Accumulated> step_;
  Vector<Distributed> flux_;
};

}  // namespace seam::detail
