#pragma once

#include <seam/linear/factor/incomplete.hpp>
#include <seam/linear/schwarz/schwarz.hpp>
#include <seam/solver/solver.hpp>

namespace seam {

/// CG with two-level additive Schwarz, such as SchwarzPCG<CrouzeixRaviart, Accumulated, IUL>.
/// It is a Solver, with the options of its parts in one list.
///
/// `Local` works on each overlapped subdomain alone, so IUL factors those blocks one by one. For
/// the tutorial's IUL, which factors the whole matrix, write Solver<CrouzeixRaviart, CG<>, IUL>.
template <Element E = P1, Distribution D = Distributed, Smoother Local = IUL, Storage Format = Sell,
          Communication C = NonBlocking, Real S = double,
          ExecutionSpace Space = Kokkos::DefaultExecutionSpace>
  requires detail::Compatible<CG<D>, Local>
struct SchwarzPCG : Solver<E, CG<D>, Schwarz<Local, Cholesky>, Format, C, S, Space> {
  struct Options {
    int overlap = 1;
    double tolerance = Control{}.tolerance;
    int max_iterations = Control{}.max_iterations;
    Local local{};
    CoarseSpace coarse{};
    Correction correction = Correction::balanced;
    Format storage{};
    C communication{};
    DirichletBy dirichlet = DirichletBy::elimination;
    std::function<void(int, double)> monitor{};
  };

  SchwarzPCG() = default;

  explicit SchwarzPCG(const Options& given)
      : SchwarzPCG::Solver(detail::compose<typename SchwarzPCG::Solver>(
            {}, {given.overlap, given.local, given.coarse, given.correction}, given.storage,
            given)) {}
};

}  // namespace seam
