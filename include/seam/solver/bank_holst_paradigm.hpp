#pragma once

#include <functional>
#include <seam/linear/auto_solver.hpp>
#include <seam/linear/schwarz/bank_holst.hpp>
#include <seam/solver/adapt.hpp>
#include <seam/solver/detail/refine_alone.hpp>
#include <seam/solver/graded_bank_holst.hpp>
#include <seam/solver/solver.hpp>
#include <vector>

namespace seam {

/// Collective. Each subdomain refines adaptively on its own, until it has its share of the
/// unknowns; then the interfaces are made to conform. `solve` is given meshes on one rank alone,
/// each with one subdomain's fine cells and the rest coarse.
template <int D, SolvesOn<D> Solve>
  requires Dimension<D>
Mesh<D> refine_parts(const Mesh<D>& coarse, GlobalIndex unknowns, const Solve& solve) {
  return detail::refine_parts<D>(
      coarse, unknowns, [&](const Mesh<D>& mesh) { return estimate_error<D>(solve(mesh)).cells; });
}

/// Collective. The same with each subdomain refined uniformly, its largest cells first.
template <int D>
  requires Dimension<D>
Mesh<D> refine_parts(const Mesh<D>& coarse, GlobalIndex unknowns) {
  return detail::refine_parts_uniformly(coarse, unknowns);
}

/// The whole of Bank and Holst's method, with P1 elements: solves on the given mesh, partitions it
/// by the error, lets each part refine on its own, and solves by GMRES with BankHolst.
template <Smoother Local = Direct>
struct BankHolstParadigm {
  /// Of all parts together.
  GlobalIndex unknowns = 100000;
  /// Otherwise each part is refined uniformly.
  bool adaptive = true;
  AnyPartitioner partitioner = Metis{};
  Local local{};
  double tolerance = Control{}.tolerance;
  int max_iterations = Control{}.max_iterations;
  std::function<void(int, double)> monitor{};

  /// Collective. The solution's mesh has as many subdomains as the given one.
  template <int D>
    requires Dimension<D>
  [[nodiscard]] Solution<D> solve(const Mesh<D>& coarse, const Problem& problem) const {
    detail::require_simplices(coarse.data(), "the Bank-Holst paradigm, which bisects cells,",
                              "refine it uniformly, and precondition with BankHolst");
    const auto rough = [&](const Mesh<D>& mesh) {
      return detail::rough_solution(mesh, problem, AutoSolver<>{});
    };
    const Mesh<D> parts = repartition(
        coarse,
        {.partitioner = partitioner, .weights = error_weights(estimate_error(rough(coarse)))});
    const Solver<P1, FlexibleGMRES<>, BankHolst<Local>> solver{.preconditioner = {local},
                                                               .tolerance = tolerance,
                                                               .max_iterations = max_iterations,
                                                               .monitor = monitor};
    return solver.solve(
        adaptive ? refine_parts(parts, unknowns, rough) : refine_parts(parts, unknowns), problem);
  }
};

}  // namespace seam
