#pragma once

#include <optional>
#include <seam/algebra/any_storage.hpp>
#include <seam/comm/warnings.hpp>
#include <seam/linear/any_linear_solver.hpp>
#include <seam/linear/factor/direct.hpp>
#include <seam/linear/krylov/flexible_cg.hpp>
#include <seam/linear/krylov/gmres.hpp>
#include <seam/linear/krylov/richardson.hpp>
#include <seam/linear/linear_solver.hpp>
#include <seam/linear/multigrid/gmg.hpp>
#include <seam/linear/smoother/any_smoother.hpp>
#include <string>

namespace seam {

/// Chooses a solver by looking at the matrix: CG or GMRES, with Multigrid. If that cannot be set up
/// or does not converge, and the system is not too large, it warns and turns to an exact solve.
/// It finds the floating pieces of a singular matrix, and takes a negative one by its negative.
template <Distribution D = Distributed>
struct AutoSolver {
  /// With a preconditioner given, only the iteration is chosen, and there is no second try.
  std::optional<AnySmoother<>> preconditioner{};
  AnyStorage<> storage = Csr{};
  int restart = GMRES<>{}.restart;
  double tolerance = Control{}.tolerance;
  int max_iterations = Control{}.max_iterations;
  std::function<void(int, double)> monitor{};

  class Prepared;

  /// Collective.
  [[nodiscard]] Prepared prepare(const Matrix<>& a) const { return {*this, a}; }

  /// Collective. Prepares, and improves the guess x until it solves A x = b.
  SolveReport solve(const Matrix<>& a, const Vector<Distributed>& b, Vector<Accumulated>& x) const {
    return prepare(a).solve(b, x);
  }
};

/// Every call is collective.
template <Distribution D>
class AutoSolver<D>::Prepared {
 public:
  Prepared(AutoSolver recipe, const Matrix<>& a)
      : recipe_(std::move(recipe)),
        control_{recipe_.tolerance, recipe_.max_iterations, recipe_.monitor},
        a_(a) {
    detail::validate(control_);
    if (recipe_.restart < 1)
      detail::fail("GMRES must restart after at least 1 step, not ", recipe_.restart);
    update(a);
  }

  /// Takes new values on the same layout and pattern.
  void update(const Matrix<>& a);

  SolveReport solve(const Vector<Distributed>& b, Vector<Accumulated>& x);

  Control& control() { return control_; }

  /// The method in use, such as "cg with amg".
  [[nodiscard]] std::string choice() const { return choice_; }

 private:
  static constexpr GlobalIndex largest_exact = 500000;

  [[nodiscard]] bool has_second_try() const {
    return !recipe_.preconditioner && choice_ != "direct" &&
           a_.layout().global_size() <= largest_exact;
  }

  template <Iteration K>
  void take(const char* name, const K& method, const AnySmoother<>& smoother) {
    solver_ = AnyLinearSolver(LinearSolver<K, AnySmoother<>, AnyStorage<>>{
                                  method, smoother, recipe_.storage, control_.tolerance,
                                  control_.max_iterations})
                  .prepare(a_);
    choice_ = name;
  }

  /// Returns why an exact solve cannot be set up, and then keeps the method that it had.
  std::optional<std::string> try_exact() try {
    take("direct", Richardson<D>{}, Direct{});
    return std::nullopt;
  } catch (const Error& error) {
    return error.what();
  }

  template <detail::Printable... Parts>
  void warn(const Parts&... parts) const {
    detail::warn(a_.layout().communicator(), "the automatic solver ", parts...);
  }

  void choose_iteration() {
    const AnySmoother<> smoother =
        recipe_.preconditioner ? *recipe_.preconditioner : AnySmoother<>(Multigrid{});
    if (symmetric_ && smoother.properties().symmetric) {
      smoother.properties().linear ? take("cg", CG<D>{}, smoother)
                                   : take("flexible-cg", FlexibleCG<D>{}, smoother);
    } else if (recipe_.preconditioner) {
      take("flexible-gmres", FlexibleGMRES<D>{recipe_.restart}, smoother);
    } else {
      take("gmres", GMRES<D>{recipe_.restart}, smoother);
    }
    if (!recipe_.preconditioner) choice_ += " with " + Multigrid::choice(a_);
  }

  SolveReport run(const Vector<Distributed>& b, Vector<Accumulated>& x, int most) {
    if (!solver_) detail::fail("the solver's last update failed; update it again before solving");
    solver_->control() = {control_.tolerance, most, control_.monitor};
    return solver_->solve(b, x);
  }

  AutoSolver recipe_;
  Control control_;
  Matrix<> a_;
  bool symmetric_ = true;
  std::optional<AnyLinearSolver::Prepared> solver_;
  std::string choice_;
};

template <Distribution D>
void AutoSolver<D>::Prepared::update(const Matrix<>& a) {
  detail::require_match(a.layout(), a_.layout());
  const bool was_symmetric = std::exchange(symmetric_, is_symmetric(a));
  MatrixTraits traits = a.traits();
  traits.symmetric = symmetric_;
  traits.inspect = traits.inspect.value_or(true);
  a_ = {a.layout(), a.csr(), std::move(traits)};

  const std::string before = choice_;
  try {
    solver_&& symmetric_ == was_symmetric ? solver_->update(a_) : choose_iteration();
  } catch (const Error& error) {
    solver_.reset();
    if (!has_second_try()) throw;
    if (const auto failure = try_exact()) detail::fail(error.what(), ", and ", *failure);
    return warn("turns to an exact solve, since its iteration cannot be set up: ", error.what());
  }
  if (!before.empty() && choice_ != before)
    warn("changes from ", before, " to ", choice_, " for the new matrix");
}

template <Distribution D>
SolveReport AutoSolver<D>::Prepared::solve(const Vector<Distributed>& b, Vector<Accumulated>& x) {
  if (!has_second_try()) return run(b, x, control_.max_iterations);
  const int patience = a_.layout().global_size() <= largest_exact / 5 ? 300 : 1000;
  const bool from_zero = norm(x) == 0;
  const auto guess = from_zero ? std::nullopt : std::optional(x);
  SolveReport first = run(b, x, std::min(patience, control_.max_iterations));
  if (first.converged() || first.iterations >= control_.max_iterations) return first;
  const std::string failed = detail::text(choice_, " ", first);
  if (const auto failure = try_exact()) {
    warn("has nothing to turn to: ", failed, ", and ", *failure);
    return first;
  }
  warn("turns to an exact solve, since ", failed);
  guess ? copy(*guess, x) : fill(x, 0);
  SolveReport second = run(b, x, control_.max_iterations - first.iterations);
  second.iterations += first.iterations;
  second.history.insert(second.history.begin(), first.history.begin(), first.history.end() - 1);
  return second;
}

}  // namespace seam
