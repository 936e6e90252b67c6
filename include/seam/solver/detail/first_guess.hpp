// Where Newton's method starts when coefficients or boundary fluxes depend on u. Zero is no start
// for these: radiation has no slope there, and a conductivity may not even be defined.
#pragma once

#include <cmath>
#include <optional>
#include <seam/fem/nonlinear/defect.hpp>
#include <seam/solver/detail/held_solver.hpp>

namespace seam::detail {

/// Finds one plausible level for u, and solves the tangent problem about that constant. A constant
/// has no gradient, so this is the linear problem with the conductivity of that level. Every call
/// is collective.
template <int D>
class FirstGuess {
 public:
  FirstGuess(const WeakForm<D>& form, const Problem& problem, const Constraints& constraints)
      : form_(&form),
        // A term in the gradient says nothing about a constant, and comes in with the first step.
        problem_(with_each_region(problem, [](Region& given) { given.diffusivity = {}; })),
        constraints_(&constraints),
        level_(constant(choose_level())),
        tangent_(form.equations(problem_, &level_)) {
    share_failure(comm(),
                  tangent_.undefined ? std::optional(*tangent_.undefined + advice) : std::nullopt);
  }

  [[nodiscard]] const Equations& tangent() const { return tangent_; }

  /// Sets u, and returns the iterations of the linear solves.
  ///
  /// Newton's method moves a steep change of the conductivity by about a cell a step. Picard's
  /// steps, which take the conductivity of the last iterate, do not depend on the mesh. So they go
  /// on while some row of the matrix still changes by a large factor.
  int solve(HeldSolver<>& solver, Vector<Accumulated>& u) const {
    constexpr int most_steps = 12;
    constexpr double large_factor = 2;
    u = level_;
    constraints_->impose_on(u);
    int iterations = step(solver, tangent_, u);
    if (!depends_on_solution(problem_, &Region::diffusion)) return iterations;
    Equations last = tangent_;
    for (int steps = 1; steps < most_steps; ++steps) {
      Equations frozen = form_->equations(problem_, &u, true);
      if (any_rank(comm(), frozen.undefined.has_value())) break;
      if (largest_factor(last.matrix, frozen.matrix) < large_factor) break;
      iterations += step(solver, frozen, u);
      last = std::move(frozen);
    }
    return iterations;
  }

 private:
  static constexpr const char* advice =
      "; if the solution does not take that value, give Newton a start that is nearer to it";

  [[nodiscard]] const Communicator& comm() const { return form_->layout().communicator(); }

  [[nodiscard]] Vector<Accumulated> constant(double value) const {
    Vector<Accumulated> u(form_->layout());
    fill(u, value);
    return u;
  }

  /// The middle of the Dirichlet values, or without any the level at which the loads balance.
  [[nodiscard]] double choose_level() const {
    double least = HUGE_VAL;
    double greatest = -HUGE_VAL;
    for (Index i = 0; i < form_->layout().size(); ++i) {
      if (!constraints_->is_fixed(i)) continue;
      least = std::min(least, constraints_->lifting[i]);
      greatest = std::max(greatest, constraints_->lifting[i]);
    }
    least = min_over(comm(), least);
    greatest = max_over(comm(), greatest);
    if (least > greatest) return balanced_level();

    // A conductivity such as u² vanishes at a boundary value of zero, and is then taken beside it.
    const double middle = (least + greatest) / 2;
    for (const double level : {middle, greatest, least, middle + 1, middle - 1}) {
      if (conducts(level)) return level;
    }
    return middle;
  }

  /// Whether the coefficients are defined at a level, and leave no row empty.
  [[nodiscard]] bool conducts(double level) const {
    const auto u = constant(level);
    const Equations there = form_->equations(problem_, &u);
    const auto diagonal = whole_diagonal(u.layout(), on_host(there.matrix.csr()));
    return !any_rank(comm(), there.undefined || std::ranges::count(diagonal.span(), 0.0) > 0);
  }

  /// What flows into a body of uniform u, from all sources and through all sides.
  [[nodiscard]] double net_load(double level) const {
    const auto u = constant(level);
    const Equations there = form_->equations(problem_, &u);
    return dot(constant(1), residual(there.matrix, u, there.load));
  }

  /// Goes out from zero by factors of ten until the net load changes its sign or is no longer
  /// defined, and then bisects.
  [[nodiscard]] double balanced_level() const {
    constexpr int most_decades = 12;
    constexpr int bisections = 8;
    const double at_zero = net_load(0);
    if (at_zero == 0) return 0;
    const double sign = at_zero < 0 ? -1 : 1;
    std::optional<double> first;  // the first level at which the coefficients are defined
    if (std::isfinite(at_zero)) first = 0;
    double near = 0;
    double far = sign;
    for (int decade = 0;; ++decade, near = std::exchange(far, 10 * far)) {
      if (decade == most_decades) return first.value_or(0);
      const double load = sign * net_load(far);
      if (load <= 0 || (first && !std::isfinite(load))) break;
      if (!first && std::isfinite(load)) first = far;
    }
    for (int k = 0; k < bisections; ++k) {
      const double middle = (near + far) / 2;
      const double load = sign * net_load(middle);
      if (!first && load > 0) first = middle;
      (load > 0 || (!first && !std::isfinite(load)) ? near : far) = middle;
    }
    return std::isfinite(net_load(far)) ? far : near;
  }

  [[nodiscard]] double defect_at(const Vector<Accumulated>& u) const {
    return norm(Defect(form_->equations(problem_, &u), *constraints_, u).values());
  }

  /// Moves u towards the solution of linear equations, unless their solve fails.
  int step(HeldSolver<>& solver, const Equations& equations, Vector<Accumulated>& u) const {
    constexpr double rough = 1e-4;   // it is only a start
    constexpr double trace = 1e-10;  // on the diagonal, in case nothing else fixes the level
    const auto fixed = fixed_unknowns(*constraints_);
    solver.set_matrix(equations.matrix, fixed,
                      any_rank(comm(), std::ranges::count(fixed, 1) > 0) ? 0 : trace);
    auto r = residual(equations.matrix, u, equations.load);
    Vector<Accumulated> next = u;
    Vector<Accumulated> scratch(u.layout());
    const SolveReport report = solver.correct(r, scratch, next, rough);
    if (report.converged()) {
      constraints_->impose_on(next);
      shorten(u, next);
      u = std::move(next);
    }
    return report.iterations;
  }

  /// The most by which a diagonal entry of one matrix exceeds that of the other.
  [[nodiscard]] double largest_factor(const Matrix<>& a, const Matrix<>& b) const {
    const auto one = whole_diagonal(a.layout(), on_host(a.csr()));
    const auto other = whole_diagonal(b.layout(), on_host(b.csr()));
    double most = 1;
    for (std::size_t i = 0; i < one.size(); ++i)
      most = std::max({most, one[i] / other[i], other[i] / one[i]});
    return max_over(comm(), most);
  }

  /// A tangent overshoots a steep law, and from far above u⁴ Newton's method gains only a quarter a
  /// step. So the way from `before` to u is halved for as long as that gains much.
  void shorten(const Vector<Accumulated>& before, Vector<Accumulated>& u) const {
    constexpr int most_halvings = 60;
    constexpr double much = 4;
    double defect = defect_at(u);
    for (int halvings = 0; halvings < most_halvings; ++halvings) {
      Vector<Accumulated> nearer = u;
      axpy(1, before, nearer);
      scale(0.5, nearer);
      const double there = defect_at(nearer);
      if (std::isfinite(defect) && !(much * there < defect)) return;
      u = std::move(nearer);
      defect = there;
    }
  }

  const WeakForm<D>* form_;
  Problem problem_;
  const Constraints* constraints_;
  Vector<Accumulated> level_;
  Equations tangent_;
};

}  // namespace seam::detail
