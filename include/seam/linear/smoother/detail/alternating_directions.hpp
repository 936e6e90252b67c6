#pragma once

#include <cmath>
#include <seam/algebra/detail/relocation.hpp>
#include <seam/algebra/hints/splitting.hpp>
#include <seam/linear/factor/direct.hpp>
#include <seam/linear/smoother/detail/block_solver.hpp>

namespace seam::detail {

/// Solves with H + ρ M along the grid lines of one axis, for each ρ. A residual is moved so that
/// every line lies in one subdomain, which makes the solves exact on any decomposition.
template <Smoother Exact>
class LineSolves {
 public:
  /// Collective.
  LineSolves(const Layout& layout, const Direction& direction, const Vector<Distributed>& mass,
             std::span<const double> shifts)
      : lines_(layout, direction.lines, direction.moves),
        values_(allocate<double>("seam::lines", direction.lines.size())) {
    const HostCsr h = lines_.merge(direction.matrix);
    lines_.gather(mass.view(), values_);
    const Mirror<double> m(values_);
    collectively(layout.communicator(), [&] {
      for (const double rho : shifts) {
        const auto shifted = [&](Index i, Index j, double value) {
          return i == j ? value + (rho * m[i]) : value;
        };
        solvers_.emplace_back(direction.lines.offsets(), Exact{})
            .set_matrix(map_entries(h, shifted), true);
      }
    });
  }

  /// Collective.
  void solve(std::size_t shift, const Vector<Distributed>& r, Vector<Accumulated>& w) {
    lines_.gather(r.view(), values_);
    solvers_[shift].solve(values_);
    lines_.scatter(values_, w.view());
  }

 private:
  Relocation<> lines_;
  Array<double> values_;
  std::vector<BlockSolver<double, Exact>> solvers_;
};

template <Real S>
class AlternatingDirections {
 public:
  /// Collective.
  AlternatingDirections(const Layout& layout, const Splitting& splitting, int parameters)
      : a_(layout, splitting.whole),
        mass_(layout, splitting.mass),
        f_(layout),
        r_(layout),
        u_(layout),
        step_(layout) {
    // A shift damps the eigenvalues near it, by (λ − ρ) / (λ + ρ) for each axis.
    const double range = splitting.most / splitting.least;
    constexpr double spacing_2d = 5.8;  // (1 + √2)², for which a cycle gains most for its cost
    constexpr double spacing_3d = 3;    // Douglas's step damps a narrower band
    const double spacing = splitting.directions.size() < 3 ? spacing_2d : spacing_3d;
    const int count =
        parameters > 0 ? parameters : 2 + static_cast<int>(std::log(range) / std::log(spacing));
    for (int k = 0; k < count; ++k)
      shifts_.push_back(splitting.most / std::pow(range, count == 1 ? 0.5 : k / (count - 1.0)));
    for (const Direction& direction : splitting.directions)
      axes_.emplace_back(layout, direction, mass_, shifts_);
  }

  /// Collective. One cycle of steps u += 2 ... (V + ρM)⁻¹ ρM (H + ρM)⁻¹ (f − A u). In 2D that is
  /// Peaceman and Rachford's step, and in 3D Douglas's.
  void apply(const Vector<Distributed, S>& r, Vector<Accumulated, S>& w) {
    copy(r, f_);
    fill(u_, 0);
    const auto mass = mass_.view();
    const auto defect = r_.view();
    const auto step = step_.view();
    for (std::size_t k = 0; k < shifts_.size(); ++k) {
      const double rho = shifts_[k];
      residual(a_, u_, f_, r_);
      for (auto& axis : axes_) {
        axis.solve(k, r_, step_);
        for_each(
            "seam::adi", r_.size(),
            KOKKOS_LAMBDA(Index i) { defect(i) = rho * mass(i) * step(i); });
      }
      axpy(2, step_, u_);
    }
    copy(u_, w);
  }

  [[nodiscard]] const std::vector<double>& shifts() const { return shifts_; }

 private:
  Matrix<> a_;
  Vector<Distributed> mass_, f_, r_;
  Vector<Accumulated> u_, step_;
  std::vector<double> shifts_;
  std::vector<LineSolves<std::conditional_t<Real<S>, Cholesky, void>>> axes_;
};

}  // namespace seam::detail
