#pragma once

#include <seam/linear/substructure/schur.hpp>
#include <seam/solver/solver.hpp>

namespace seam {

/// CG on the Schur complement, such as SchurPCG<P2, Accumulated, BDDC<>, Cholesky>. It is a Solver,
/// with the options of its parts in one list.
template <Element E = P1, Distribution D = Distributed, InterfacePreconditioner P = BDDC<Cholesky>,
          Smoother Local = Cholesky, Communication C = NonBlocking>
struct SchurPCG : Solver<E, Schur<P, Local, CG<D>>, Identity, Csr, C> {
  struct Options {
    double tolerance = Control{}.tolerance;
    int max_iterations = Control{}.max_iterations;
    P preconditioner{};
    Local local{};
    C communication{};
    DirichletBy dirichlet = DirichletBy::elimination;
    std::function<void(int, double)> monitor{};
  };

  SchurPCG() = default;

  explicit SchurPCG(const Options& given)
      : SchurPCG::Solver(detail::compose<typename SchurPCG::Solver>(
            {.preconditioner = given.preconditioner, .local = given.local}, {}, {}, given)) {}
};

}  // namespace seam
