#pragma once

#include <cmath>
#include <functional>
#include <optional>
#include <seam/fem/results/group_inflows.hpp>
#include <seam/solver/detail/stepper.hpp>
#include <seam/solver/newton.hpp>
#include <seam/solver/vector_stepper.hpp>

namespace seam {

/// A Problem, or a lambda from the time to one. With a lambda, each step assembles again, and the
/// linear solver is updated if the matrix has changed.
class TimeDependentProblem {
 public:
  // NOLINTBEGIN(*-explicit-*): a stepper takes either directly
  TimeDependentProblem(const Problem& problem)
      : at_([problem](double /*time*/) { return problem; }), varies_(false) {}

  template <std::invocable<double> F>
  TimeDependentProblem(F at) : at_(std::move(at)), varies_(true) {}
  // NOLINTEND(*-explicit-*)

  [[nodiscard]] Problem at(double time) const { return at_(time); }
  [[nodiscard]] bool varies() const { return varies_; }

 private:
  std::function<Problem(double)> at_;
  bool varies_;
};

/// A solution that advances in time. Every call but time() and solution() is collective.
template <int D>
  requires Dimension<D>
class TimeStepper {
 public:
  /// For seam's own use: Newmark and ThetaScheme make one.
  TimeStepper(detail::WeakForm<D> form, const TimeDependentProblem& problem,
              const detail::Scheme& scheme, const AnyLinearSolver& linear,
              const Coefficient& initial, const Coefficient& velocity)
      : stepper_(std::move(form),
                 {[problem](double time) { return problem.at(time); }, problem.varies()}, scheme,
                 linear, initial, velocity) {}

  /// Takes one step. If its solve does not converge, the time and the solution stay as they were.
  SolveReport advance() { return stepper_.advance(); }

  [[nodiscard]] double time() const { return stepper_.time(); }
  [[nodiscard]] const Function<D>& solution() const { return stepper_.solution(); }

  /// ½ ∫ u'² + ½ a(u, u) of a linear problem, with the Dirichlet boundary at rest. It takes a solve
  /// with the mass matrix. For the heat equation, only the second term.
  [[nodiscard]] double energy() const { return stepper_.energy(); }

  /// u_t of the wave equation, by a solve with the mass matrix. With solution(), it restarts a run.
  [[nodiscard]] Function<D> velocity() const { return stepper_.velocity(); }

  /// As seam::inflows() for the heat equation at time(), with the heat that the last step has
  /// stored. For θ = 1 they balance that heat and the sources to the solver's tolerance.
  [[nodiscard]] std::vector<double> inflows(const std::vector<Selector>& groups) const {
    if (groups.empty()) return {};
    const Vector<Distributed> storing = stepper_.storing();
    return detail::group_inflows(stepper_.form(), stepper_.problem(), solution(), groups, &storing);
  }
  [[nodiscard]] double inflow(const Selector& on) const {
    return inflows(std::vector<Selector>(1, on))[0];
  }

 private:
  detail::Stepper<D> stepper_;
};

/// Implicit Newmark steps for the wave equation, which adds capacity · u_tt to a problem's left
/// side. The defaults are of second order and conserve the energy.
template <Element E = P1>
struct Newmark {
  double step = 0;
  /// Stable for any step if 2 beta ≥ gamma ≥ ½. A gamma above ½ damps, and is of first order.
  double beta = 0.25;
  double gamma = 0.5;
  /// Any LinearSolver. It solves for the change in a step, and its tolerance is relative to that.
  AnyLinearSolver linear = AutoSolver<>{};
  /// For the steps of a nonlinear problem.
  Control newton{};
  /// The time of the initial values.
  double start_time = 0;
  /// Replaces the mass matrix by the sums of its rows. P2 allows that only where no cell has a
  /// triangle.
  bool lumped = false;

  /// Collective. Assembles, and sets the linear solver up.
  template <int D>
    requires Dimension<D>
  [[nodiscard]] TimeStepper<D> start(const Mesh<D>& mesh, const TimeDependentProblem& problem,
                                     const Coefficient& initial,
                                     const Coefficient& velocity = {}) const {
    const detail::Scheme steps = scheme();
    return {detail::WeakForm<D>(mesh, E{}), problem, steps, linear, initial, velocity};
  }

  /// Collective. The same for a VectorProblem or an Elasticity, whose initial values are vectors.
  template <int D, VectorEquation<D> Equation>
    requires Dimension<D>
  [[nodiscard]] VectorTimeStepper<D> start(const Mesh<D>& mesh, const Equation& equation,
                                           const Coefficient& initial = {},
                                           const Coefficient& velocity = {}) const {
    const FunctionSpace<D> space(mesh, E{});
    const auto at = [problem = equation.on(space)](double /*time*/) { return problem; };
    return {space, at, false, scheme(), linear, initial, velocity};
  }

  /// Collective. The same for a lambda from the time to one of those. Each step assembles again.
  template <int D, std::invocable<double> F>
    requires Dimension<D> && VectorEquation<std::invoke_result_t<F, double>, D>
  [[nodiscard]] VectorTimeStepper<D> start(const Mesh<D>& mesh, F equation_at,
                                           const Coefficient& initial = {},
                                           const Coefficient& velocity = {}) const {
    const FunctionSpace<D> space(mesh, E{});
    const auto at = [space, equation_at](double time) {
      return collectively(space.mesh().communicator(), [&] { return equation_at(time); }).on(space);
    };
    return {space, at, true, scheme(), linear, initial, velocity};
  }

 private:
  [[nodiscard]] detail::Scheme scheme() const {
    detail::check_times(start_time, step);
    if (!(2 * beta >= gamma && gamma >= 0.5) || !std::isfinite(beta))
      detail::fail("Newmark is stable only for 2 beta >= gamma >= 0.5, not for ", beta, " and ",
                   gamma);
    return {step,  beta * step * step, (0.5 - beta) * step * step, gamma, newton, 0, start_time,
            lumped};
  }
};

/// The θ-scheme for the heat equation, which adds capacity · u_t to a problem's left side.
template <Element E = P1>
struct ThetaScheme {
  double step = 0;
  /// From ½, Crank-Nicolson of second order, to 1, backward Euler.
  double theta = 0.5;
  /// As for Newmark.
  AnyLinearSolver linear = AutoSolver<>{};
  Control newton{};
  /// This many steps at the start, and after a jump in the data, are each taken as two backward
  /// Euler steps, so that the solution does not ring. The order stays. Zero gives the bare scheme.
  int damped_steps = 2;
  /// The time of the initial values.
  double start_time = 0;
  /// As for Newmark. With a lumped mass and θ = 1, short steps do not overshoot at a front.
  bool lumped = false;

  /// Collective. Assembles, and sets the linear solver up.
  template <int D>
    requires Dimension<D>
  [[nodiscard]] TimeStepper<D> start(const Mesh<D>& mesh, const TimeDependentProblem& problem,
                                     const Coefficient& initial) const {
    detail::check_times(start_time, step);
    if (!(theta >= 0.5 && theta <= 1))
      detail::fail("theta must lie between 0.5 and 1, not ", theta);
    if (damped_steps < 0) detail::fail("damped_steps must not be negative, not ", damped_steps);
    return {detail::WeakForm<D>(mesh, E{}),
            problem,
            {step, theta * step, (1 - theta) * step, std::nullopt, newton,
             theta < 1 ? damped_steps : 0, start_time, lumped},
            linear,
            initial,
            {}};
  }
};

}  // namespace seam
