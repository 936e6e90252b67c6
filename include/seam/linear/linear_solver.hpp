#pragma once

#include <optional>
#include <seam/linear/krylov/cg.hpp>
#include <seam/linear/krylov/detail/driver.hpp>
#include <seam/linear/multigrid/amg.hpp>
#include <seam/linear/smoother/identity.hpp>
#include <seam/linear/smoother/jacobi.hpp>

namespace seam {
namespace detail {

template <class K, class P>
concept Compatible =
    because(!SelfContained<K> || std::same_as<P, Identity>,
            "This iteration has a preconditioner of its own: leave this one as Identity.") &&
    because(Flexible<K> || !NeedsSymmetry<K> || !NeverSymmetric<P>,
            "CG needs a symmetric preconditioner, and this one is not: choose its "
            "symmetric form, or GMRES.");

template <Iteration K>
using DefaultSmoother = std::conditional_t<SelfContained<K>, Identity, AMG>;

/// Converting to Sell costs about as much as it saves in twenty products.
template <Iteration K, Smoother P>
using DefaultStorage = std::conditional_t<SelfContained<K> || requires {
  requires P::takes_few_iterations;
}, Csr, Sell>;

/// Collective. About the size of each row of an operator, from its products with random vectors.
template <LinearOperator A>
Vector<Distributed, typename A::Scalar> probed_row_sizes(const A& a) {
  using S = typename A::Scalar;
  constexpr int probes = 4;  // a row's entries may cancel in one product, but hardly in four
  Vector<Accumulated, S> sizes(a.layout());
  const Mirror<S> most(sizes.view());
  for (int seed = 0; seed < probes; ++seed) {
    const auto product = accumulate(a * noise<S>(a.layout(), seed)).to_host();
    for (Index i = 0; i < sizes.size(); ++i) most[i] = std::max(most[i], std::abs(product[i]));
  }
  most.push();
  return distribute(sizes);
}

}  // namespace detail

/// A linear solver bound to its matrix. It solves any number of right-hand sides, and allocates
/// nothing while it iterates. Every call is collective.
template <Iteration K, class P, LinearOperator A>
  requires Smoother<P, typename A::Scalar>
class PreparedLinearSolver {
 public:
  using Scalar = typename A::Scalar;

  /// make() returns the operator. The preconditioner is built from `rows`, which resembles it, and
  /// is built first, so that everything else can reuse its scratch memory.
  template <std::invocable Make>
  PreparedLinearSolver(const K& method, P recipe, Control control, const Make& make,
                       const Matrix<Csr, Scalar>& rows)
      : control_(std::move(control)), recipe_(std::move(recipe)) {
    detail::validate(control_);
    const SmootherProperties properties = detail::properties_of(recipe_);
    if (detail::NeedsSymmetry<K> && !detail::Flexible<K> && !properties.symmetric) {
      detail::fail("CG needs a symmetric preconditioner; choose a symmetric one, or GMRES");
    }
    if (!detail::Flexible<K> && !properties.linear) {
      detail::fail(
          "an inner iteration is no fixed preconditioner; use flexible CG or flexible GMRES");
    }

    const auto definite = precondition_with(rows);
    take(make(), rows);
    driver_.emplace(method, rows.layout(), control_).update(definite);
  }

  /// Improves the guess x until it solves A x = b. It is an error if A is known to be singular and
  /// b lies outside its range.
  [[nodiscard]] SolveReport solve(const Vector<Distributed, Scalar>& b,
                                  Vector<Accumulated, Scalar>& x) {
    improve(b, x);
    return present(driver_).report();
  }

  /// The same without a report, and so without any allocation.
  void improve(const Vector<Distributed, Scalar>& b, Vector<Accumulated, Scalar>& x) {
    present(driver_).solve(matrix(), preconditioner(), conditioning_, b, x, control_);
  }

  /// Takes new values on the same layout and pattern.
  template <class Format, Real T>
    requires Storage<Format, T>
  void update(const Matrix<Format, T>& a) {
    update(A(a), Matrix<Csr, Scalar>(a));
  }

  /// The same for an operator, and the matrix that its preconditioner is built from.
  void update(A a, const Matrix<Csr, Scalar>& rows) {
    if (a_) detail::require_match(rows.layout(), a_->layout());
    a_.reset();  // stays empty if anything fails
    const auto definite = precondition_with(rows);
    present(driver_).update(definite);
    take(std::move(a), rows);
  }

  /// The tolerance, the iteration limit and the monitor, which may change between solves.
  Control& control() { return control_; }

  [[nodiscard]] const A& matrix() const { return present(a_); }
  detail::Built<P, Scalar>& preconditioner() { return present(built_); }

 private:
  [[noreturn]] static void fail_unsymmetric() {
    detail::fail("CG needs a symmetric matrix, and this one is not; use GMRES or BiCGSTAB");
  }

  /// Returns the matrix that the preconditioner was built from.
  Matrix<Csr, Scalar> precondition_with(const Matrix<Csr, Scalar>& rows) {
    if (detail::NeedsSymmetry<K> && !rows.traits().symmetric.value_or(true)) fail_unsymmetric();
    if (detail::SelfContained<K> && rows.traits().split_by_rows) {
      detail::fail(
          "a substructuring method needs each subdomain's own unassembled matrix, but this matrix "
          "came as assembled rows; use AMG or Schwarz");
    }
    auto definite = conditioning_.adapt_to(rows);
    detail::refresh(built_, recipe_, definite);
    return definite;
  }

  void take(A a, const Matrix<Csr, Scalar>& rows) {
    detail::require_match(a.layout(), rows.layout());
    if (detail::NeedsSymmetry<K> && !is_symmetric(a)) fail_unsymmetric();
    a_.emplace(std::move(a));
  }

  static auto& present(auto& optional) {
    if (!optional) detail::fail("the solver's last update failed; update it again before solving");
    return *optional;
  }

  Control control_;
  P recipe_;
  std::optional<detail::Driver<K, Scalar>> driver_;
  detail::Conditioning conditioning_;
  std::optional<A> a_;
  std::optional<detail::Built<P, Scalar>> built_;
};

/// A recipe for solving A x = b: an iteration, its preconditioner, and the format of its products.
template <Iteration K = CG<>, Smoother P = detail::DefaultSmoother<K>,
          Storage Format = detail::DefaultStorage<K, P>>
  requires detail::Compatible<K, P>
struct LinearSolver {
  K method{};
  P preconditioner{};
  Format storage{};
  double tolerance = Control{}.tolerance;
  int max_iterations = Control{}.max_iterations;
  std::function<void(int, double)> monitor{};

  /// Collective. Converts the matrix and builds the preconditioner.
  template <class Given, Real S>
    requires Storage<Given, S>
  [[nodiscard]] PreparedLinearSolver<K, P, Matrix<Format, S>> prepare(
      const Matrix<Given, S>& a) const {
    return {method,
            preconditioner,
            {tolerance, max_iterations, monitor},
            [&] { return Matrix<Format, S>(a, storage); },
            Matrix<Csr, S>(a)};
  }

  /// Collective. For a matrix-free operator, with the preconditioner built from a matrix like it.
  template <LinearOperator A, Storage<typename A::Scalar> Given>
  [[nodiscard]] PreparedLinearSolver<K, P, A> prepare(
      A a, const Matrix<Given, typename A::Scalar>& like) const {
    return {method,
            preconditioner,
            {tolerance, max_iterations, monitor},
            [&] { return std::move(a); },
            Matrix<Csr, typename A::Scalar>(like)};
  }

  /// Collective. For a matrix-free operator alone. Jacobi takes its diagonal(), a distributed
  /// vector.
  template <LinearOperator A>
    requires(!detail::HasRows<A>)
  [[nodiscard]] PreparedLinearSolver<K, P, A> prepare(const A& a) const {
    if constexpr (std::same_as<P, Jacobi> && requires { a.diagonal(); }) {
      return prepare(a, detail::diagonal_matrix(a.diagonal()));
    } else {
      static_assert(std::same_as<P, Identity>,
                    "This preconditioner needs entries: use prepare(op, matrix).");
      return prepare(a, detail::diagonal_matrix(detail::probed_row_sizes(a)));
    }
  }

  /// Collective. Prepares, and improves the guess x until it solves A x = b.
  template <LinearOperator A, Real S>
  [[nodiscard]] SolveReport solve(const A& a, const Vector<Distributed, S>& b,
                                  Vector<Accumulated, S>& x) const {
    return prepare(a).solve(b, x);
  }
};

}  // namespace seam
