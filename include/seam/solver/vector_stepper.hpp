#pragma once

#include <functional>
#include <seam/fem/forms/block_system.hpp>
#include <seam/fem/vector_function.hpp>
#include <seam/solver/detail/held_solver.hpp>
#include <seam/solver/detail/scheme.hpp>

namespace seam {

/// The solution of ∫ ρ u_tt·v + a(u, v) = l(v), for a VectorProblem or an Elasticity, as it
/// advances in time. Every call but time() and solution() is collective.
template <int D>
  requires Dimension<D>
class VectorTimeStepper {
 public:
  /// For seam's own use: Newmark makes one. Unless the problem varies, it is assembled once.
  VectorTimeStepper(FunctionSpace<D> space, std::function<VectorProblem<D>(double)> problem_at,
                    bool varies, const detail::Scheme& scheme, const AnyLinearSolver& linear,
                    const Coefficient& initial, const Coefficient& velocity);

  /// Takes one step. If its solve does not converge, the time and the solution stay as they were.
  SolveReport advance();

  [[nodiscard]] double time() const { return scheme_.start_time + (steps_ * scheme_.step); }
  [[nodiscard]] VectorFunction<D> solution() const { return function_of(u_); }

  /// u_t, by a solve with the mass matrix. At a Dirichlet unknown it is the last step's mean.
  [[nodiscard]] VectorFunction<D> velocity() const { return function_of(nodal_velocity()); }

  /// ½ ∫ ρ u_t·u_t + ½ a(u, u).
  [[nodiscard]] double energy() const {
    const Vector<Accumulated> v = nodal_velocity();
    return (dot(v, now_.mass * v) + dot(u_, now_.stiffness * u_)) / 2;
  }

 private:
  /// The problem at one time, on the rows of all unknowns.
  struct Instant {
    detail::FixedComponents<D> held;
    Matrix<> stiffness, mass;
    Vector<Distributed> load;

    /// K u − f
    [[nodiscard]] Vector<Distributed> force(const Vector<Accumulated>& u) const {
      Vector<Distributed> k = stiffness * u;
      axpy(-1, load, k);
      return k;
    }
  };

  [[nodiscard]] Instant instant(const VectorProblem<D>& problem) const;

  /// The change that takes u to an instant's Dirichlet values.
  [[nodiscard]] Vector<Accumulated> way_to(const Instant& then) const;

  [[nodiscard]] Vector<Accumulated> nodal_velocity() const;

  [[nodiscard]] Vector<Accumulated> vector_of(const Coefficient& given) const {
    return {rows_.layout,
            detail::interleaved(interpolate_vector(space_, given, rows_.components)).device()};
  }
  [[nodiscard]] VectorFunction<D> function_of(const Vector<Accumulated>& x) const {
    return detail::separated(space_, rows_.components, x.to_host());
  }

  FunctionSpace<D> space_;
  std::function<VectorProblem<D>(double)> problem_at_;
  bool varies_;
  detail::Scheme scheme_;
  VectorProblem<D> first_;
  detail::FixedComponents<D> none_;
  detail::BlockSystem<D> rows_;
  Instant now_;
  Vector<Accumulated> u_, last_change_;
  Vector<Distributed> momentum_, force_;
  detail::HeldSolver<> solver_;
  Matrix<> step_matrix_;
  int steps_ = 0;
};

template <int D>
  requires Dimension<D>
VectorTimeStepper<D>::VectorTimeStepper(FunctionSpace<D> space,
                                        std::function<VectorProblem<D>(double)> problem_at,
                                        bool varies, const detail::Scheme& scheme,
                                        const AnyLinearSolver& linear, const Coefficient& initial,
                                        const Coefficient& velocity)
    : space_(std::move(space)),
      problem_at_(std::move(problem_at)),
      varies_(varies),
      scheme_(scheme),
      first_(problem_at_(scheme.start_time)),
      none_(std::size_t{1} * space_.layout().size() * first_.components()),
      rows_(space_.data(), first_.terms(), none_),
      now_(instant(first_)),
      u_(vector_of(initial)),
      last_change_(rows_.layout),
      momentum_(now_.mass * vector_of(velocity)),
      force_(rows_.layout),
      solver_(linear, {}),
      step_matrix_(detail::sum_on_pattern(now_.mass, scheme_.now, now_.stiffness)) {
  axpy(1, way_to(now_), u_);
  force_ = now_.force(u_);
  solver_.set_matrix(step_matrix_, now_.held.fixed.span());
}

template <int D>
  requires Dimension<D>
SolveReport VectorTimeStepper<D>::advance() {
  const Instant next = varies_ ? instant(problem_at_(time() + scheme_.step)) : now_;
  if (varies_) {
    const detail::Mirror<double> before(now_.mass.csr().values);
    const detail::Mirror<double> after(next.mass.csr().values);
    if (detail::any_rank(rows_.layout.communicator(),
                         !std::ranges::equal(before.span(), after.span())))
      detail::fail(first_.terms().capacity_name, " must not change in time");
    step_matrix_ = detail::sum_on_pattern(next.mass, scheme_.now, next.stiffness);
    solver_.set_matrix(step_matrix_, next.held.fixed.span());
  }
  // Scheme's step, for the change d of u:  (M + now K) d = step p − before k − now (K u − f).
  Vector<Accumulated> change = way_to(next);
  Vector<Distributed> r = step_matrix_ * change;
  scale(-1, r);
  axpy(scheme_.step, momentum_, r);
  axpy(-scheme_.before, force_, r);
  axpy(-scheme_.now, varies_ ? next.force(u_) : force_, r);
  Vector<Accumulated> scratch(rows_.layout);
  SolveReport report = solver_.correct(r, scratch, change);
  if (!report.converged()) return report;

  const double gamma = scheme_.gamma.value_or(0.5);
  axpy(1, change, u_);
  axpy(-scheme_.step * (1 - gamma), force_, momentum_);
  force_ = next.force(u_);
  axpy(-scheme_.step * gamma, force_, momentum_);
  last_change_ = std::move(change);
  now_ = next;
  ++steps_;
  return report;
}

template <int D>
  requires Dimension<D>
auto VectorTimeStepper<D>::instant(const VectorProblem<D>& problem) const -> Instant {
  if (problem.components() != rows_.components)
    detail::fail("a problem cannot change its number of components in time");
  const detail::BlockTerms<D> terms(space_.data(), problem, rows_.nodes, none_);
  return {detail::FixedComponents<D>(space_.data(), problem.terms()),
          rows_.matrix(terms.values),
          rows_.mass(space_.data(), problem.terms(), none_, scheme_.lumped),
          {rows_.layout, terms.load.device()}};
}

template <int D>
  requires Dimension<D>
Vector<Accumulated> VectorTimeStepper<D>::way_to(const Instant& then) const {
  std::vector<double> change = u_.to_host();
  for (std::size_t i = 0; i < change.size(); ++i)
    change[i] = then.held.fixed[i] != 0 ? then.held.lifting[i] - change[i] : 0;
  return {rows_.layout, change};
}

template <int D>
  requires Dimension<D>
Vector<Accumulated> VectorTimeStepper<D>::nodal_velocity() const {
  std::vector<double> known = last_change_.to_host();
  for (std::size_t i = 0; i < known.size(); ++i)
    known[i] = now_.held.fixed[i] != 0 ? known[i] / scheme_.step : 0;
  Vector<Accumulated> velocity(rows_.layout, known);
  Vector<Distributed> rest = momentum_;
  axpy(-1, now_.mass * velocity, rest);
  detail::solve_with_mass(now_.mass, now_.held.fixed.span(), rest, velocity);
  return velocity;
}

}  // namespace seam
