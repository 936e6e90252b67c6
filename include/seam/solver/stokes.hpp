#pragma once

#include <seam/solver/stokes/saddle_system.hpp>

namespace seam {

/// A recipe for Stokes flow: MINRES, with `preconditioner` on each component of the velocity and
/// the mass matrix on the pressure. With multigrid its iterations do not grow under refinement.
template <Smoother P = AMG>
struct StokesMINRES {
  P preconditioner{};
  double tolerance = Control{}.tolerance;
  int max_iterations = Control{}.max_iterations;
  std::function<void(int, double)> monitor{};
};

/// Collective. Solves for Crouzeix-Raviart velocities and a pressure on each cell. A solve that
/// does not converge draws a warning. solver/pfem/stokes.hpp offers PFEM for the same equations.
template <int D, Smoother P = AMG>
  requires Dimension<D>
StokesSolution<D> solve_stokes(const Mesh<D>& mesh, const StokesProblem<D>& problem,
                               const StokesMINRES<P>& method = {}) {
  const detail::SaddleSystem<D> system(detail::velocity_form(mesh), problem);
  StokesSolution<D> flow = system.solve(method.preconditioner,
                                        {method.tolerance, method.max_iterations, method.monitor});
  warn_if_doubtful(mesh.communicator(), "the Stokes solve", flow.report);
  return flow;
}

}  // namespace seam
