#pragma once

#include <optional>
#include <seam/comm/warnings.hpp>
#include <seam/fem/boundary_extension.hpp>
#include <seam/fem/discretization.hpp>
#include <seam/fem/p1.hpp>
#include <seam/fem/vector_discretization.hpp>
#include <seam/linear/linear_solver.hpp>

namespace seam {

/// A function, and the verdict on the solve that gave it.
template <int D>
  requires Dimension<D>
struct Solution : Function<D> {
  SolveReport report;
};

/// The same for a VectorProblem or an Elasticity.
template <int D>
  requires Dimension<D>
struct VectorSolution : VectorFunction<D> {
  SolveReport report;
};

/// A solver bound to a mesh and a problem. Every call is collective.
template <int D, Iteration K, Smoother P, Storage Format, Real S, class System = Discretization<D>>
  requires Dimension<D> && (std::same_as<System, Discretization<D>> ||
                            std::same_as<System, VectorDiscretization<D>>)
class PreparedSolver {
  static constexpr bool is_scalar = std::same_as<System, Discretization<D>>;
  using Guess = std::conditional_t<is_scalar, Function<D>, VectorFunction<D>>;
  using Result = std::conditional_t<is_scalar, Solution<D>, VectorSolution<D>>;

 public:
  /// `layout` is the system's, with the communication policy of the solve. `start` is the guess of
  /// a preconditioner that needs the boundary values extended.
  PreparedSolver(System system, Layout layout, const LinearSolver<K, P, Format>& recipe,
                 std::optional<Guess> start = {})
      : system_(std::move(system)),
        layout_(std::move(layout)),
        storage_(recipe.storage),
        linear_(recipe.prepare(rows())),
        start_(std::move(start)) {}

  /// Solves from zero, or with full multigrid from extend_boundary_values().
  Result solve() { return start_ ? solve(*start_) : solve_from(Vector<Accumulated, S>(layout_)); }

  /// Solves from a guess in system().space(), such as the last solution.
  Result solve(const Guess& guess) {
    Vector<Accumulated, S> x(layout_);
    copy(system_.to_vector(guess), x);
    return solve_from(std::move(x));
  }

  /// Takes new sources, boundary values or coefficients; the Dirichlet boundary stays where it is.
  /// The preconditioner is kept if the matrix has not changed.
  void update(const Problem& problem)
    requires is_scalar
  {
    take(problem);
    if constexpr (!detail::NeverNested<P>) {
      if (start_) start_ = extend_boundary_values(system_.space(), problem);
    }
  }

  template <VectorEquation<D> Equation>
    requires(!is_scalar)
  void update(const Equation& equation) {
    take(equation);
  }

  /// The tolerance, the iteration limit and the monitor, which may change between solves.
  Control& control() { return linear_.control(); }

  [[nodiscard]] const System& system() const { return system_; }

  /// The solver of system().matrix(), for right-hand sides that are vectors.
  PreparedLinearSolver<K, P, Matrix<Format, S>>& linear() { return linear_; }

 private:
  template <std::copy_constructible Equation>
  void take(const Equation& equation) {
    const auto before = system_.matrix().csr().values;
    system_.update(equation);
    const detail::Mirror<double> old_values(before);
    const detail::Mirror<double> new_values(system_.matrix().csr().values);
    stale_ = stale_ || detail::any_rank(layout_.communicator(),
                                        !std::ranges::equal(old_values.span(), new_values.span()));
    if (stale_) linear_.update(Matrix<Format, S>(rows(), storage_), rows());
    stale_ = false;
  }

  [[nodiscard]] Matrix<Csr, S> rows() const {
    const Matrix<>& a = system_.matrix();
    return Matrix<Csr, S>(Matrix<>(layout_, a.csr(), a.traits()));
  }

  Result solve_from(Vector<Accumulated, S> x) {
    Vector<Distributed, S> b(layout_);
    copy(system_.rhs(), b);
    SolveReport report = linear_.solve(b, x);
    return {system_.to_function(x), std::move(report)};
  }

  System system_;
  Layout layout_;
  Format storage_;
  PreparedLinearSolver<K, P, Matrix<Format, S>> linear_;
  std::optional<Guess> start_;
  bool stale_ = false;  // stays set if an update fails
};

/// A recipe for solving a Problem on a Mesh. Solver<>{} is P1 elements and CG with AMG.
template <Element E = P1, Iteration K = CG<>, Smoother P = detail::DefaultSmoother<K>,
          Storage Format = detail::DefaultStorage<K, P>, Communication C = NonBlocking,
          Real S = double, ExecutionSpace Space = Kokkos::DefaultExecutionSpace>
  requires detail::Compatible<K, P>
struct Solver {
  K method{};
  P preconditioner{};
  Format storage{};
  C communication{};
  DirichletBy dirichlet = DirichletBy::elimination;
  double tolerance = Control{}.tolerance;
  int max_iterations = Control{}.max_iterations;
  std::function<void(int, double)> monitor{};

  /// Collective. Assembles the problem and builds the preconditioner.
  template <int D>
    requires Dimension<D>
  [[nodiscard]] PreparedSolver<D, K, P, Format, S> prepare(const Mesh<D>& mesh,
                                                           const Problem& problem) const {
    Discretization<D> system(mesh, problem, E{}, dirichlet);
    detail::warn_if_unstable(system.space().data(), problem);
    Layout layout = system.matrix().layout().with(communication);
    std::optional<Function<D>> start;
    if constexpr (!detail::NeverNested<P>) {
      if (detail::properties_of(preconditioner).nested)
        start = extend_boundary_values(system.space(), problem);
    }
    return {std::move(system),
            std::move(layout),
            {method, preconditioner, storage, tolerance, max_iterations, monitor},
            std::move(start)};
  }

  /// Collective. Prepares and solves. The result is often passed straight on, so a solve that does
  /// not converge, or that rounding stops far from zero, also draws a warning.
  template <int D>
    requires Dimension<D>
  [[nodiscard]] Solution<D> solve(const Mesh<D>& mesh, const Problem& problem) const {
    Solution<D> u = prepare(mesh, problem).solve();
    warn_if_doubtful(mesh.communicator(), "the solve", u.report);
    return u;
  }

  /// Collective. The same two for a VectorProblem or an Elasticity.
  template <int D, VectorEquation<D> Equation>
    requires Dimension<D>
  [[nodiscard]] PreparedSolver<D, K, P, Format, S, VectorDiscretization<D>> prepare(
      const Mesh<D>& mesh, const Equation& equation) const {
    if (dirichlet != DirichletBy::elimination)
      detail::fail("a system of equations takes its Dirichlet values by elimination alone");
    VectorDiscretization<D> system(mesh, equation, E{});
    Layout layout = system.matrix().layout().with(communication);
    return {std::move(system),
            std::move(layout),
            {method, preconditioner, storage, tolerance, max_iterations, monitor}};
  }

  template <int D, VectorEquation<D> Equation>
    requires Dimension<D>
  [[nodiscard]] VectorSolution<D> solve(const Mesh<D>& mesh, const Equation& equation) const {
    VectorSolution<D> u = prepare(mesh, equation).solve();
    warn_if_doubtful(mesh.communicator(), "the solve", u.report);
    return u;
  }
};

namespace detail {

/// The Solver of some parts, with the options that every named composition has. Each lists those
/// itself, since a designated initialiser cannot name the members of a base.
template <std::move_constructible Composed, std::move_constructible Options>
Composed compose(decltype(Composed::method) method,
                 decltype(Composed::preconditioner) preconditioner,
                 decltype(Composed::storage) storage, const Options& given) {
  return {std::move(method), std::move(preconditioner), std::move(storage),   given.communication,
          given.dirichlet,   given.tolerance,           given.max_iterations, given.monitor};
}

}  // namespace detail
}  // namespace seam
