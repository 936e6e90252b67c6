#pragma once

#include <seam/fem/modal_system.hpp>
#include <seam/fem/p1.hpp>
#include <seam/fem/vector_discretization.hpp>
#include <seam/linear/eigen/lobpcg.hpp>

namespace seam {
namespace detail {

template <class U>
concept ModeShape = because(
    requires(const U& u) { u.space.mesh(); } || requires(const U& u) { u.space().mesh(); },
    "A Function or a VectorFunction belongs here.");

template <class System>
concept MakesShapes = because(
    requires(const System& system, const Vector<Accumulated>& x) { system.to_function(x); },
    "A ModalSystem or a VectorDiscretization belongs here.");

}  // namespace detail

/// The lowest modes of a problem, and the verdict on the solve that gave them.
template <detail::ModeShape Shape>
struct ModeSet {
  /// Rising. For a vibration, each is the square of an angular frequency.
  std::vector<double> eigenvalues;
  /// Orthonormal in the mass: ∫ ρ u·u = 1. The nodal value of greatest magnitude is positive.
  std::vector<Shape> shapes;
  SolveReport report;
};

/// Collective. The modes that the eigenpairs of a system's stiffness() and mass() stand for. A
/// VectorDiscretization must have been made with Loads::ignored.
template <detail::MakesShapes System>
auto to_modes(const System& system, const Eigenpairs& pairs) {
  using Shape = decltype(system.to_function(pairs.vectors[0]));
  ModeSet<Shape> modes{pairs.eigenvalues, {}, pairs.report};
  for (const auto& x : pairs.vectors) modes.shapes.push_back(system.to_function(x));
  return modes;
}

/// A recipe for the lowest modes of a problem, by LOBPCG. Loads and Dirichlet values count as zero.
/// A solve that does not converge draws a warning.
template <Element E = P1, Smoother P = AMG>
struct Modes {
  int count = 1;
  P preconditioner{};
  double tolerance = Control{}.tolerance;
  int max_iterations = Control{}.max_iterations;
  std::function<void(int, double)> monitor{};
  /// As for LOBPCG.
  std::optional<AnySmoother<>> second_try{};

  /// Collective. Solves −∇·(A∇u) + cu = λ capacity u.
  template <int D>
    requires Dimension<D>
  [[nodiscard]] ModeSet<Function<D>> solve(const Mesh<D>& mesh, const Problem& problem) const {
    return modes_of(ModalSystem<D>(mesh, problem, E{}));
  }

  /// Collective. Solves a(u, v) = λ ∫ ρ u·v, for an Elasticity or a VectorProblem.
  template <int D, VectorEquation<D> Equation>
    requires Dimension<D>
  [[nodiscard]] ModeSet<VectorFunction<D>> solve(const Mesh<D>& mesh,
                                                 const Equation& equation) const {
    return modes_of(VectorDiscretization<D>(mesh, equation, E{}, Loads::ignored));
  }

 private:
  template <detail::MakesShapes System>
  [[nodiscard]] auto modes_of(const System& system) const {
    const LOBPCG<P> solver{count, preconditioner, tolerance, max_iterations, monitor, second_try};
    const Eigenpairs pairs = solver.solve(system.stiffness(), system.mass());
    warn_if_doubtful(system.space().mesh().communicator(), "the search for modes", pairs.report);
    return to_modes(system, pairs);
  }
};

}  // namespace seam
