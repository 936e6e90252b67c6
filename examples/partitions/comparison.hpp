// Sets the two Bank-Holst methods side by side, each under GMRES.
#pragma once

#include <ostream>
#include <seam/comm/counting.hpp>
#include <seam/core/timer.hpp>

#include "tables.hpp"

namespace partitions {

/// Collective. Gives the iterations, the time with assembly and set-up, and what all ranks send in
/// an iteration.
inline void compare_methods(const Communicator& world, const Sizes& sizes, std::ostream& out) {
  const Counting<> counter;
  const auto count_from_start = [&](int iteration, double /*residual*/) {
    if (iteration == 0) counter.reset();
  };
  const auto measure = [&](const auto& solve) {
    const Timer timer;
    const SolveReport report = solve();
    const auto bytes = static_cast<double>(sum_over_ranks(world, counter.traffic().bytes));
    if (!report.converged()) throw Error(make_message("a solve ", report));
    out << ' ' << report.iterations << " | " << decimals(max_over_ranks(world, timer.seconds()), 1)
        << " | " << decimals(bytes / 1000 / std::max(report.iterations, 1), 0) << " |"
        << std::flush;
  };

  out << "| Case | Weights | `BankHolst`: iterations | s | kB | `GradedBankHolst`: iterations | s "
         "| "
         "kB |\n|---|---|---|---|---|---|---|---|\n";
  const Case flowing{Equation::enclosed, 34.7};
  const std::vector<std::pair<Case, Weighting>> runs{{{Equation::enclosed, 0}, unweighted()},
                                                     {{Equation::anisotropic, 100}, unweighted()},
                                                     {flowing, unweighted()},
                                                     {flowing, flow(2)}};
  for (const auto& [run, weighting] : runs) {
    const Mesh<2> mesh = coarse_mesh(world.with(counter), run, sizes);
    const Problem problem = problem_of(run, mesh, sizes);
    const Mesh<2> coarse = repartition(mesh, {.weights = weighting.weigh(mesh, problem)});
    const Mesh<2> fine = refine_parts(coarse, sizes.unknowns_of(run));
    out << "| " << label(run, sizes) << " | " << weighting.name << " |";
    measure([&] {
      const Discretization<2> system(fine, problem, P1{});
      Vector<Accumulated> x(system.matrix().layout());
      return LinearSolver<FlexibleGMRES<>, BankHolst<>, Csr>{.monitor = count_from_start}.solve(
          system.matrix(), system.rhs(), x);
    });
    measure([&] {
      return GradedBankHolst<>{.monitor = count_from_start}.solve(coarse, fine, problem).report;
    });
    out << '\n';
  }
}

}  // namespace partitions
