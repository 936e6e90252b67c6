#pragma once

#include <limits>
#include <optional>
#include <seam/fem/assembly/weak_form.hpp>
#include <seam/fem/detail/floating.hpp>
#include <seam/fem/nonlinear/defect.hpp>
#include <vector>

namespace seam::detail {

/// Keeps the heat ∫cu of the insulated pieces, on which only sources and fluxes act.
///
/// There K maps constants to zero, so only the mass in M + Δt K fixes the mean of u, and over a
/// long step the tolerance of a solve, or rounding, swamps it. But the equations of a piece sum to
/// ∫cu₁ = ∫cu₀ + now Σf₁ + before Σf₀, so the mean is known beforehand and is imposed.
/// Every call is collective.
template <int D>
class HeatBalance {
 public:
  /// Takes the problem at the end of a stage. `linear` has its equations, if it is linear.
  void move_to(const WeakForm<D>& form, const Problem& problem, const Constraints& constraints,
               const Equations& linear, const Matrix<>& mass) {
    const Layout& layout = form.layout();
    if (!may_float(problem) || in_any_region(problem, &Region::convection) ||
        has_nonlinear_flux(problem) || depends_on_solution(problem, &Region::capacity)) {
      now_ = {Vector<Distributed>(layout), std::vector<std::uint8_t>(layout.size(), 1)};
    } else {
      // A tangent's load has terms that sum to zero only up to rounding.
      const Equations plain =
          is_nonlinear(problem) ? form.equations(without_solution(problem)) : linear;
      now_ = {plain.load, {plain.held.span().begin(), plain.held.span().end()}};
      for (Index i = 0; i < layout.size(); ++i) now_->held[i] |= constraints.is_fixed(i) ? 1U : 0U;
    }
    auto held = now_->held;
    for (Index i = 0; i < layout.size() && before_; ++i) held[i] |= before_->held[i];
    if (!before_ || any_rank(layout.communicator(), held != held_)) {
      held_ = std::move(held);
      pieces_ = find_floating_pieces(form.space().data(), held_);
    }
    if (has_pieces()) weigh_by(mass);
  }

  /// Makes the last problem the one at the start of the next step.
  void end_step() { before_ = now_; }

  [[nodiscard]] bool has_pieces() const { return !pieces_.empty(); }

  /// Works out the means at the end of a stage from u, with these weights of the two loads.
  void expect(const Vector<Accumulated>& u, double now, double before) {
    if (!has_pieces() || !now_ || !before_) return;

    means_ = pieces_.means(u.view());
    const auto new_rates = pieces_.mean_loads(now_->load.view());
    const auto old_rates = pieces_.mean_loads(before_->load.view());
    for (std::size_t p = 0; p < means_.size(); ++p)
      means_[p] += (now * new_rates[p]) + (before * old_rates[p]);
  }

  /// Gives u those means.
  void impose_on(Vector<Accumulated>& u) const { pieces_.set_means(u.view(), means_); }

  /// The residual of a u with those means sums to zero; this removes what rounding has left.
  void balance(Vector<Distributed>& r) const { pieces_.remove_net_loads<Distributed>(r.view()); }

  /// If the mass of some piece is lost beside the stiffness, the matrix with one diagonal entry of
  /// that piece doubled. For a balanced residual it gives the same correction, but for a constant
  /// and a relative error of about `lost`, which each further correction multiplies by as much.
  [[nodiscard]] std::optional<Matrix<>> with_springs(const Matrix<>& system) const {
    constexpr double lost = 1e-7;
    if (!has_pieces()) return std::nullopt;
    const Layout& layout = system.layout();
    const HostCsr rows = on_host(system.csr());
    const auto diagonal = whole_diagonal(layout, rows);
    std::vector<bool> is_sprung(layout.size(), false);
    bool needs_any = false;
    for (Index p = 0; p < pieces_.count(); ++p) {
      double softest = HUGE_VAL;
      for (const Index i : pieces_.members()[p]) softest = std::min(softest, diagonal[i]);
      if (pieces_.measure(p) >= lost * min_over(layout.communicator(), softest)) continue;
      needs_any = true;
      for (const Index i : pieces_.members()[p])
        is_sprung[i] = std::ranges::binary_search(pieces_.anchors(), i);
    }
    if (!needs_any) return std::nullopt;
    return with_doubled_diagonals(system, is_sprung, system.traits());
  }

 private:
  /// An unknown's share of the heat is the sum of its row of the mass matrix.
  void weigh_by(const Matrix<>& mass) {
    Vector<Accumulated> ones(mass.layout());
    fill(ones, 1);
    pieces_.weigh(Mirror<double>(accumulate(mass * ones).view()));
  }

  struct Supply {
    Vector<Distributed> load;
    std::vector<std::uint8_t> held;  // whether heat can leave at an unknown
  };

  std::optional<Supply> before_, now_;
  std::vector<std::uint8_t> held_;  // at either time
  FloatingPieces<> pieces_;
  std::vector<double> means_;
};

}  // namespace seam::detail
