#pragma once

#include <optional>
#include <seam/algebra/any_storage.hpp>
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
/// or does not converge, and the system is not too large, it turns to an exact solve.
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

  void update(const Matrix<>& a) {
    a_ = a;
    const bool was_symmetric = std::exchange(symmetric_, is_symmetric(a));
    try {
      solver_&& symmetric_ == was_symmetric ? solver_->update(a) : choose_iteration();
    } catch (const Error&) {
      if (!has_second_try()) throw;
      choose_exact();
    }
  }

  SolveReport solve(const Vector<Distributed>& b, Vector<Accumulated>& x) {
    if (!has_second_try()) return run(b, x, control_.max_iterations);
    const int patience = a_.layout().global_size() <= largest_exact / 5 ? 300 : 1000;
    const bool from_zero = norm(x) == 0;
    const auto guess = from_zero ? std::nullopt : std::optional(x);
    SolveReport first = run(b, x, std::min(patience, control_.max_iterations));
    if (first.converged() || first.iterations >= control_.max_iterations) return first;
    try {
      choose_exact();
    } catch (const Error&) {
      return first;
    }
    guess ? copy(*guess, x) : fill(x, 0);
    SolveReport second = run(b, x, control_.max_iterations - first.iterations);
    second.iterations += first.iterations;
    second.history.insert(second.history.begin(), first.history.begin(), first.history.end() - 1);
    return second;
  }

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

  void choose_exact() { take("direct", Richardson<D>{}, Direct{}); }

  void choose_iteration() {
    const AnySmoother<> smoother = recipe_.preconditioner.value_or(Multigrid{});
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

}  // namespace seam
