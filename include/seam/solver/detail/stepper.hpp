#pragma once

#include <algorithm>
#include <seam/algebra/detail/differences.hpp>
#include <seam/solver/detail/damping.hpp>
#include <seam/solver/detail/heat_balance.hpp>
#include <seam/solver/detail/scheme.hpp>
#include <seam/solver/newton.hpp>
#include <vector>

namespace seam::detail {

/// The steps of a Scheme, as TimeStepper offers them.
template <int D>
class Stepper {
 public:
  Stepper(WeakForm<D> form, Evolving problem, Scheme scheme, const AnyLinearSolver& linear,
          const Coefficient& initial, const Coefficient& velocity);

  SolveReport advance();

  [[nodiscard]] double time() const { return scheme_.start_time + (steps_ * scheme_.step); }
  [[nodiscard]] const Function<D>& solution() const { return u_; }

  [[nodiscard]] double energy() const;
  [[nodiscard]] Function<D> velocity() const;

  /// The problem at time(), and M u_t over the last step: zero before the first.
  [[nodiscard]] Problem problem() const { return problem_at(time()); }
  [[nodiscard]] Vector<Distributed> storing() const;
  [[nodiscard]] const WeakForm<D>& form() const { return form_; }

 private:
  [[nodiscard]] bool needs_newton() const {
    return is_nonlinear(now_) || is_bounded(now_) || mass_depends_on_solution(for_mass_);
  }

  /// SUPG's test functions are part of the mass matrix, and depend on the flow and the diffusion.
  static bool mass_depends_on_solution(const Problem& problem) {
    return depends_on_solution(problem, &Region::capacity) ||
           (problem.stabilization == Stabilization::supg &&
            (depends_on_solution(problem, &Region::diffusion) ||
             depends_on_solution(problem, &Region::convection)));
  }

  /// The mass matrix, at the present solution if it depends on that.
  [[nodiscard]] Matrix<> mass_of(const Problem& problem) const {
    if (!mass_depends_on_solution(problem)) return form_.mass(problem, scheme_.lumped);
    const Equations stored = form_.storage(problem, scheme_.lumped, nullptr, &u_.values);
    share_failure(form_.layout().communicator(), stored.undefined);
    return stored.matrix;
  }

  /// The tangent equations at the present solution, where the coefficients must be defined.
  [[nodiscard]] Equations first_equations() const {
    Equations equations = form_.equations(now_, &u_.values);
    share_failure(form_.layout().communicator(), equations.undefined);
    return equations;
  }

  /// The solution v of M v = p that vanishes at the Dirichlet unknowns.
  [[nodiscard]] Vector<Accumulated> free_velocity(Vector<Distributed>& p) const {
    Vector<Accumulated> velocity(form_.layout());
    solve_with_mass(mass_, fixed_unknowns(constraints_), p, velocity);
    return velocity;
  }

  [[nodiscard]] Problem problem_at(double time) const {
    Problem problem =
        collectively(form_.layout().communicator(), [&] { return problem_.at(time); });
    if (scheme_.gamma && is_bounded(problem))
      fail("the wave equation takes no obstacle or Signorini condition");
    if (scheme_.gamma && mass_depends_on_solution(problem))
      fail(
          "the wave equation takes no capacity that depends on u, nor SUPG with such coefficients");
    return problem;
  }

  /// −k = f − A u
  void find_pull(const Vector<Accumulated>& u, Vector<Distributed>& pull) const {
    residual_by_differences(spatial_.matrix, u, spatial_.load, pull);
  }

  [[nodiscard]] double end_of_step() const {
    return scheme_.start_time + ((steps_ + 1) * scheme_.step);
  }

  /// Takes the problem at a time, and its mass matrix at another.
  void move_problem(double time, double mass_time) {
    if (!problem_.varies) return;
    const Problem next = problem_at(time);
    const auto has_own_mass = [](const Problem& problem) {
      return problem.stabilization != Stabilization::none ||  // the test functions follow the flow
             in_any_region(problem, &Region::capacity);
    };
    if (has_own_mass(now_) || has_own_mass(next)) {
      for_mass_ = problem_at(mass_time);
      const Matrix<> mass = mass_of(for_mass_);
      const auto values = [](const Matrix<>& m) { return Mirror<double>(m.csr().values); };
      if (scheme_.gamma && any_rank(form_.layout().communicator(),
                                    !std::ranges::equal(values(mass).span(), values(mass_).span())))
        fail(next.stabilization == Stabilization::none
                 ? "the wave equation needs a capacity that does not change in time"
                 : "a stabilised wave equation needs a flow and a diffusion that do not change in "
                   "time, and such a capacity");
      mass_ = mass;
    }
    now_ = next;
    constraints_ = form_.constraints(now_);
    warned_ = warned_ || warn_if_unstable(form_.space().data(), now_, &u_);
    if (!is_nonlinear(now_)) spatial_ = form_.equations(now_);
    if (!scheme_.gamma) heat_.move_to(form_, now_, constraints_, spatial_, mass_);
  }

  /// Tells the damping how much the data change over the step: the force that they add at the old
  /// solution, over the stiffness of its row.
  bool next_step_of(Damping& damping) {
    constexpr double rounding = 1e-10;
    if (!problem_.varies) return damping.next_step(0, 0);
    copy(u_.values, next_);
    constraints_.impose_on(next_);
    if (is_nonlinear(now_)) spatial_ = form_.equations(now_, &next_);
    find_pull(next_, r_);
    axpy(-1, pull_, r_);
    accumulate(r_, scratch_);
    const auto stiffness =
        whole_row_sizes(form_.layout(), on_host(with_mass(spatial_.matrix).csr()));
    const Mirror<double> change(scratch_.view());
    for (Index i = 0; i < scratch_.size(); ++i)
      change[i] *= constraints_.is_fixed(i) ? 0 : scheme_.step / stiffness[i];
    change.push();
    return damping.next_step(norm(scratch_), rounding * norm(u_.values));
  }

  /// Solves the Scheme's equation from u₀ = `from` into next_, with this weight of the old force.
  SolveReport stage(const Vector<Accumulated>& from, double before) {
    // A mass that depends on u has its own terms, which each Newton step assembles.
    mass_depends_on_solution(for_mass_) ? fill(known_, 0) : multiply(mass_, from, known_);
    axpy(scheme_.step, momentum_, known_);
    axpy(before, pull_, known_);
    copy(from, next_);
    if (problem_.varies) constraints_.impose_on(next_);
    heat_.expect(from, scheme_.now, before);
    heat_.impose_on(next_);
    return needs_newton() ? solve_nonlinear(from) : solve_linear();
  }

  /// Two backward Euler steps of length θ Δt, whose matrix is that of a θ-step. For θ = ½ they end
  /// at the right time, and otherwise the result lies between them.
  SolveReport damped_step() {
    move_problem(time() + scheme_.now, time() + scheme_.now);
    SolveReport first = stage(u_.values, 0);
    if (!first.converged()) return first;
    const Vector<Accumulated> midway = next_;
    move_problem(end_of_step(), end_of_step());
    SolveReport second = stage(midway, 0);
    second.iterations += first.iterations;
    second.inner_iterations += first.inner_iterations;
    if (const double share = scheme_.before / scheme_.now; share != 1 && second.converged()) {
      scale(share, next_);
      axpy(1 - share, midway, next_);
      constraints_.impose_on(next_);
      if (is_nonlinear(now_)) spatial_ = form_.equations(now_, &next_);
    }
    heat_.expect(u_.values, scheme_.now, scheme_.before);  // the loads count as in any other step
    heat_.impose_on(next_);
    return second;
  }

  [[nodiscard]] Function<D> constrained(const Coefficient& initial) const {
    Function<D> u = interpolate(form_.space(), initial);
    constraints_.impose_on(u.values);
    return u;
  }

  void hold() {
    const auto sprung = heat_.with_springs(system_);
    is_stiff_ = sprung || swamps_mass();
    solver_.set_matrix(sprung.value_or(system_), fixed_unknowns(constraints_));
  }

  /// Whether the rounding of some row of M + now A shows beside its mass.
  [[nodiscard]] bool swamps_mass() const {
    constexpr double swamped = 1e-9;
    const Layout& layout = form_.layout();
    const auto mass = whole_row_sizes(layout, on_host(mass_.csr()));
    const auto whole = whole_row_sizes(layout, on_host(system_.csr()));
    bool swamps = false;
    for (Index i = 0; i < layout.size(); ++i) swamps = swamps || mass[i] < swamped * whole[i];
    return any_rank(layout.communicator(), swamps);
  }

  [[nodiscard]] Matrix<> with_mass(const Matrix<>& a) const {
    return sum_on_pattern(mass_, scheme_.now, a);
  }

  SolveReport solve_linear() {
    if (problem_.varies) {
      system_ = with_mass(spatial_.matrix);
      hold();
    }
    const SolveReport report = correct();
    return is_stiff_ && report.converged() ? refine(report) : report;
  }

  /// Iterative refinement. The residual is more accurate than the matrix of a stiff step, so the
  /// corrections shrink for as long as that matrix is of any use.
  SolveReport refine(SolveReport report) {
    constexpr double settled = 1e-7;
    double change = norm(scratch_);
    const double size = std::max(change, norm(next_));
    while (report.converged() && change > settled * size) {
      const int so_far = report.iterations;
      report = correct();
      report.iterations += so_far;
      const double before = std::exchange(change, norm(scratch_));
      if (report.converged() && change > before / 2) report.reason = Reason::stagnation;
    }
    return report;
  }

  /// Solves for a correction, which it leaves in scratch_, and adds it to next_.
  SolveReport correct() {
    residual(mass_, next_, known_, r_);
    find_pull(next_, new_pull_);
    axpy(scheme_.now, new_pull_, r_);
    heat_.balance(r_);
    // A solution that has all but decayed would end among the subnormal numbers.
    const double size = norm_in_place(r_);
    largest_residual_ = std::max(largest_residual_, size);
    constexpr double decayed = 1e-100;
    if (size < decayed * largest_residual_) {
      fill(scratch_, 0);
      return {.reason = Reason::rounding_floor};
    }
    SolveReport report = solver_.correct(r_, scratch_, next_);
    heat_.impose_on(next_);
    return report;
  }

  SolveReport solve_nonlinear(const Vector<Accumulated>& from) {
    const auto linearise = [&](const Vector<Accumulated>& u) {
      if (is_nonlinear(now_)) spatial_ = form_.equations(now_, &u);
      Equations equations{mass_, known_, spatial_.falls, {}, spatial_.undefined};
      if (mass_depends_on_solution(for_mass_)) {
        const Equations stored = form_.storage(for_mass_, scheme_.lumped, &from, &u);
        equations.matrix = stored.matrix;
        axpy(1, stored.load, equations.load);
        if (stored.undefined) equations.undefined = stored.undefined;
      }
      equations.matrix = sum_on_pattern(equations.matrix, scheme_.now, spatial_.matrix);
      axpy(scheme_.now, spatial_.load, equations.load);
      return equations;
    };
    seen_.is_insulated = heat_.has_pieces();
    const Approach approach{[&] { return node_sizes(form_.space().data()); }, CreepWatch::warm};
    SolveReport report = NewtonIteration<>(linearise, constraints_, approach, next_)
                             .run(solver_, scheme_.newton, seen_);
    heat_.impose_on(next_);
    return report;
  }

  WeakForm<D> form_;
  Evolving problem_;
  Scheme scheme_;
  int steps_ = 0;
  bool warned_ = false;
  Magnitudes seen_;
  double largest_residual_ = 0;
  bool is_stiff_ = false;  // whether a linear stage needs refinement
  Problem now_;
  Problem for_mass_;  // at the time within the step that keeps the scheme's order
  Constraints constraints_;
  Function<D> u_;
  Vector<Accumulated> last_;  // the solution a step ago
  Matrix<> mass_;
  Equations spatial_;
  Matrix<> system_;
  HeldSolver<> solver_;
  Vector<Distributed> momentum_, pull_;  // p, and −k
  Vector<Distributed> new_pull_, known_, r_;
  Vector<Accumulated> next_, scratch_;
  Damping damping_;
  HeatBalance<D> heat_;  // without pieces for the wave equation
};

template <int D>
Stepper<D>::Stepper(WeakForm<D> form, Evolving problem, Scheme scheme,
                    const AnyLinearSolver& linear, const Coefficient& initial,
                    const Coefficient& velocity)
    : form_(std::move(form)),
      problem_(std::move(problem)),
      scheme_(std::move(scheme)),
      now_(problem_at(time())),
      for_mass_(now_),
      constraints_(form_.constraints(now_)),
      u_(constrained(initial)),
      last_(u_.values),
      mass_(mass_of(now_)),
      spatial_(first_equations()),
      system_(with_mass(spatial_.matrix)),
      solver_(linear, form_.coarsenings(now_, constraints_)),
      momentum_(mass_ * interpolate(form_.space(), velocity).values),
      pull_(form_.layout()),
      new_pull_(form_.layout()),
      known_(form_.layout()),
      r_(form_.layout()),
      next_(form_.layout()),
      scratch_(form_.layout()),
      damping_(scheme_.damped_steps) {
  find_pull(u_.values, pull_);
  warn_of_lost_radiation(form_.mesh().data(), now_);
  warned_ = warn_if_unstable(form_.space().data(), now_, &u_);
  if (!scheme_.gamma) heat_.move_to(form_, now_, constraints_, spatial_, mass_);
  heat_.end_step();
  if (!needs_newton()) hold();
}

template <int D>
SolveReport Stepper<D>::advance() {
  move_problem(end_of_step(), time() + (scheme_.gamma ? scheme_.step : scheme_.now));
  Damping damping = damping_;
  const bool damps = damping.is_enabled() && next_step_of(damping);
  SolveReport report = damps ? damped_step() : stage(u_.values, scheme_.before);
  if (!report.converged()) return report;

  std::swap(last_, u_.values);
  std::swap(u_.values, next_);
  ++steps_;
  damping_ = damping;
  if (problem_.varies) heat_.end_step();
  if (scheme_.gamma) axpy(scheme_.step * (1 - *scheme_.gamma), pull_, momentum_);
  find_pull(u_.values, pull_);
  if (scheme_.gamma) axpy(scheme_.step * *scheme_.gamma, pull_, momentum_);
  return report;
}

template <int D>
double Stepper<D>::energy() const {
  if (is_nonlinear(now_)) fail("energy() is for linear problems");
  Vector<Distributed> p = momentum_;
  const Vector<Accumulated> velocity = free_velocity(p);
  return (dot(velocity, p) + dot(u_.values, spatial_.matrix * u_.values)) / 2;
}

template <int D>
Function<D> Stepper<D>::velocity() const {
  if (!scheme_.gamma) fail("velocity() is for the wave equation");
  // The Dirichlet rows of the momentum mean nothing, so the boundary's last step gives its speed.
  Vector<Accumulated> moving = u_.values;
  axpy(-1, last_, moving);
  const Mirror<double> speeds(moving.view());
  for (Index i = 0; i < moving.size(); ++i)
    speeds[i] = constraints_.is_fixed(i) ? speeds[i] / scheme_.step : 0;
  speeds.push();
  auto p = residual(mass_, moving, momentum_);
  axpy(1, free_velocity(p), moving);
  return {form_.space(), std::move(moving)};
}

template <int D>
Vector<Distributed> Stepper<D>::storing() const {
  if (scheme_.gamma) fail("inflows are for steady problems and the heat equation, not for waves");
  const Equations stored = mass_depends_on_solution(for_mass_)
                               ? form_.storage(for_mass_, scheme_.lumped, &last_, &u_.values)
                               : Equations{mass_, mass_ * last_};
  auto rate = residual(stored.matrix, u_.values, stored.load);
  scale(-1 / scheme_.step, rate);
  return rate;
}

}  // namespace seam::detail
