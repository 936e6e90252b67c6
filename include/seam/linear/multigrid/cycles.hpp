#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <optional>
#include <seam/algebra/vector_operations.hpp>
#include <seam/comm/warnings.hpp>
#include <seam/linear/smoother/smoother.hpp>
#include <vector>

namespace seam {

/// How a multigrid method visits its levels.
enum class Cycle : std::uint8_t {
  v,         ///< One coarse correction on each level.
  w,         ///< Two.
  f,         ///< An F-cycle below, then a V-cycle. It is not symmetric.
  full,      ///< Full multigrid: V-cycles on each level, from the coarsest up. It is not symmetric.
  additive,  ///< The sum of one smoothing step on each level, as in BPX.
};

namespace detail {

/// Multigrid as the textbook has it, with any smoother and any coarse solver.
template <Real S, Smoother<S> P, Smoother<S> Coarse>
class Cycles {
 public:
  /// Collective. The coarse matrices are Galerkin products.
  Cycles(Matrix<Csr, S> a, const std::vector<Prolongator>& prolongators, Cycle cycle, int steps,
         const P& smoother, const Coarse& coarse_solver)
      : cycle_(cycle), steps_(steps) {
    const MatrixTraits traits{.symmetric = is_symmetric(a)};
    const double gain = a.traits().coarsenings.gain;
    const auto adjoint = adjoint_of(smoother);
    for (const auto& [layout, p] : prolongators) {
      const HostCsr r = transpose(p);
      Grid& grid = grids_.emplace_back(a);
      grid.before.emplace(smoother.build(a));
      if (adjoint) grid.after.emplace(adjoint->build(a));
      grid.prolongation = SellMatrix<S>(p);
      grid.restriction = SellMatrix<S>(r);
      a = {layout, on_device<S>(triple_product(r, on_host(a.csr()), p)), traits};
    }
    grids_.emplace_back(a);
    coarse_solver_.emplace(coarse_solver.build(a));
    if (cycle == Cycle::full) plan_full_cycle(gain);
  }

  /// Collective.
  void apply(const Vector<Distributed, S>& r, Vector<Accumulated, S>& w) {
    copy(r, grids_[0].f);
    if (cycle_ == Cycle::full || cycle_ == Cycle::additive) {
      nest();
    } else {
      improve(0, cycle_, true);
    }
    copy(grids_[0].u, w);
  }

 private:
  struct Grid {
    explicit Grid(const Matrix<Csr, S>& rows)
        : a(rows), u(a.layout()), step(a.layout()), f(a.layout()), d(a.layout()) {}

    Matrix<Sell, S> a;
    Vector<Accumulated, S> u, step;
    Vector<Distributed, S> f, d;
    std::optional<Built<P, S>> before, after;
    SellMatrix<S> prolongation, restriction;
    int visits = 1;  // the V-cycles that a full cycle starts here
  };

  /// u += M (f - A u)
  template <Preconditioner<S> M>
  static void correct(Grid& grid, std::optional<M>& m, bool from_zero) {
    if (!from_zero) residual(grid.a, grid.u, grid.f, grid.d);
    // NOLINTNEXTLINE(bugprone-unchecked-optional-access): those in use are built
    m->apply(std::as_const(from_zero ? grid.f : grid.d), from_zero ? grid.u : grid.step);
    if (!from_zero) axpy(1, grid.step, grid.u);
  }

  void add_coarse(std::size_t k) {
    grids_[k].prolongation.multiply(grids_[k + 1].u.view(), grids_[k].step.view());
    axpy(1, grids_[k].step, grids_[k].u);
  }

  void improve(std::size_t k, Cycle cycle, bool from_zero) {
    Grid& grid = grids_[k];
    if (k + 1 == grids_.size()) return correct(grid, coarse_solver_, from_zero);
    for (int i = 0; i < steps_; ++i) correct(grid, grid.before, from_zero && i == 0);
    residual(grid.a, grid.u, grid.f, grid.d);
    grid.restriction.multiply(grid.d.view(), grids_[k + 1].f.view());
    improve(k + 1, cycle, true);
    if (cycle != Cycle::v && k + 2 < grids_.size())
      improve(k + 1, cycle == Cycle::w ? Cycle::w : Cycle::v, false);
    add_coarse(k);
    for (int i = 0; i < steps_; ++i) correct(grid, grid.after ? grid.after : grid.before, false);
  }

  /// Restricts the right-hand side to all levels, and works upward from the coarsest.
  void nest() {
    for (std::size_t k = 0; k + 1 < grids_.size(); ++k)
      grids_[k].restriction.multiply(grids_[k].f.view(), grids_[k + 1].f.view());
    for (int i = 0; i < grids_.back().visits; ++i) correct(grids_.back(), coarse_solver_, i == 0);
    for (std::size_t k = grids_.size() - 1; k-- > 0;) {
      fill(grids_[k].u, 0);
      for (int i = 0; i < steps_ && cycle_ == Cycle::additive; ++i)
        correct(grids_[k], grids_[k].before, i == 0);
      add_coarse(k);
      for (int i = 0; i < grids_[k].visits && cycle_ == Cycle::full; ++i)
        improve(k, Cycle::v, false);
    }
  }

  /// Collective. The factor by which a V-cycle from level k shrinks an error in energy, from a few
  /// steps of the power method. It starts from a smooth error, the answer to a random load.
  double contraction(std::size_t k) {
    constexpr int least_trials = 3;  // each costs a cycle, and a small factor has settled by then
    constexpr int most_trials = 12;
    constexpr double slow = 0.5;  // a factor above this takes longer to settle
    Grid& grid = grids_[k];
    const auto energy = [&] {
      multiply(grid.a, grid.u, grid.d);
      return std::sqrt(std::abs(static_cast<double>(dot(grid.u, grid.d))));
    };
    distribute(noise<S>(grid.a.layout()), grid.f);
    improve(k, Cycle::v, true);
    fill(grid.f, 0);
    double worst = 0;
    double size = energy();
    const double rounding = size * std::sqrt(std::numeric_limits<S>::epsilon());
    for (int i = 0; i < (worst > slow ? most_trials : least_trials) && size > rounding; ++i) {
      improve(k, Cycle::v, false);
      const double before = std::exchange(size, energy());
      worst = std::max(worst, size / before);
    }
    return worst;
  }

  /// Collective. A level starts from the answer below it, whose error is `gain` times its own
  /// discretisation error. It takes the fewest V-cycles, of contraction rho, for which
  ///   rho^visits gain <= slack.
  /// The coarsest level starts from nothing, and can gain at most its number of unknowns.
  void plan_full_cycle(double finest_gain) {
    constexpr double slack = 0.4;       // errors of slack / (1 - slack) then add 20% in energy
    constexpr double most_visits = 30;  // a slower cycle is better left to a Krylov method
    for (std::size_t k = 0; k < grids_.size(); ++k) {
      double gain = k == 0 ? finest_gain : Coarsenings{}.gain;
      if (k + 1 == grids_.size())
        gain *= static_cast<double>(std::max<GlobalIndex>(grids_[k].a.layout().global_size(), 1));
      const double rho = contraction(k);
      if (rho > 0 && rho < 1) {
        const double visits = std::ceil(std::log(slack / gain) / std::log(rho));
        grids_[k].visits = static_cast<int>(std::clamp(visits, 1.0, most_visits));
      }
      if (k == 0 && std::pow(rho, most_visits) * gain > slack) {
        warn(grids_[k].a.layout().communicator(),
             "multigrid converges too slowly here for one full cycle to reach the mesh's error; "
             "choose a stronger smoother, or AMG");
      }
    }
  }

  Cycle cycle_;
  int steps_;
  std::vector<Grid> grids_;
  std::optional<Built<Coarse, S>> coarse_solver_;
};

}  // namespace detail
}  // namespace seam
