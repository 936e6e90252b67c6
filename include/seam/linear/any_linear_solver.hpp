#pragma once

#include <functional>
#include <memory>
#include <seam/algebra/matrix.hpp>
#include <seam/linear/report.hpp>
#include <string>
#include <utility>

namespace seam {

namespace detail {

template <class R>
concept PreparesMatrices =
    std::copy_constructible<R> && requires(const R recipe, const Matrix<>& a,
                                           const Vector<Distributed>& b, Vector<Accumulated>& x) {
      { recipe.prepare(a).solve(b, x) } -> std::same_as<SolveReport>;
      { recipe.prepare(a).control() } -> std::same_as<Control&>;
      recipe.prepare(a).update(a);
    };

}  // namespace detail

/// A recipe whose prepare(matrix) has solve(), update() and control(), as LinearSolver's has.
template <class R>
concept LinearRecipe =
    detail::because(detail::PreparesMatrices<R>, "A LinearSolver or an AutoSolver belongs here.");

/// Any recipe for linear systems, chosen at run time. Newton's method and the time steppers take
/// one.
class AnyLinearSolver {
 public:
  /// The solver bound to a matrix. Its calls are collective.
  class Prepared {
   public:
    template <LinearRecipe R>
    Prepared(const R& recipe, const Matrix<>& a);

    SolveReport solve(const Vector<Distributed>& b, Vector<Accumulated>& x) {
      return model_->solve(b, x);
    }
    void update(const Matrix<>& a) { model_->update(a); }
    Control& control() { return model_->control(); }

    /// What an automatic solver has chosen; empty for any other.
    [[nodiscard]] std::string choice() const { return model_->choice(); }

   private:
    struct Base : detail::Interface {
      virtual SolveReport solve(const Vector<Distributed>& b, Vector<Accumulated>& x) = 0;
      virtual void update(const Matrix<>& a) = 0;
      virtual Control& control() = 0;
      [[nodiscard]] virtual std::string choice() const = 0;
    };

    template <LinearRecipe R>
    struct Model final : Base {
      Model(R chosen, const Matrix<>& a) : recipe(std::move(chosen)), solver(recipe.prepare(a)) {}

      SolveReport solve(const Vector<Distributed>& b, Vector<Accumulated>& x) override {
        return solver.solve(b, x);
      }
      Control& control() override { return solver.control(); }

      void update(const Matrix<>& a) override {
        if constexpr (requires { solver.matrix(), recipe.storage; }) {
          solver.update(Matrix<decltype(recipe.storage)>(a, recipe.storage), a);
        } else {
          solver.update(a);
        }
      }

      [[nodiscard]] std::string choice() const override {
        if constexpr (requires { solver.choice(); }) return solver.choice();
        return "";
      }

      R recipe;
      decltype(recipe.prepare(std::declval<const Matrix<>&>())) solver;
    };

    std::unique_ptr<Base> model_;
  };

  template <class R>
    requires(!std::same_as<R, AnyLinearSolver> && LinearRecipe<R>)
  AnyLinearSolver(const R& recipe)  // NOLINT(*-explicit-*): it stands in for any recipe
      : prepare_([recipe](const Matrix<>& a) { return Prepared(recipe, a); }) {}

  /// Collective.
  [[nodiscard]] Prepared prepare(const Matrix<>& a) const { return prepare_(a); }

 private:
  std::function<Prepared(const Matrix<>&)> prepare_;
};

template <LinearRecipe R>
AnyLinearSolver::Prepared::Prepared(const R& recipe, const Matrix<>& a)
    : model_(new Model<R>(recipe, a)) {}

}  // namespace seam
