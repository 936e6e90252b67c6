#include <seam/linear/factor/redundant.hpp>
#include <seam/linear/krylov/inner_solve.hpp>
#include <seam/linear/multigrid/gmg.hpp>

#include "options.hpp"

namespace solve {

using namespace seam;

AnySmoother<> read_multigrid(const std::string& name, SolverOptions& options) {
  using Any = AnySmoother<>;
  const auto coarse_solver = options["coarse_solver"].pick<Any>(
      {{"amg", AMG{}},
       {"direct", Direct{}},
       {"redundant", Redundant<Any>{Direct{}}},
       {"cg", InnerSolve<CG<>, Any>{.preconditioner = AMG{}, .tolerance = 1e-3}}});
  if (name == "bpx") return BPX<Any>{coarse_solver};

  GMG<> plain;
  plain.cycle = options["cycle"].pick<Cycle>(
      {{"v", Cycle::v}, {"w", Cycle::w}, {"f", Cycle::f}, {"full", Cycle::full}});
  options["steps"].read(plain.steps, 1);
  const auto smoother = options["smoother"].choice(
      {"chebyshev", "jacobi", "gauss-seidel", "sor", "ssor", "ic", "ilu", "iul"});
  Any chosen = plain.smoother;
  if (smoother == "chebyshev") {
    options["degree"].read(plain.smoother.degree, 1);
    if (options["coarse_solver"].choice({"amg", "direct", "redundant", "cg"}) == "amg")
      return plain;
    chosen = plain.smoother;
  } else if (smoother == "jacobi" && !options.has("omega")) {
    chosen = GMG<Jacobi>{}.smoother;
  } else {
    chosen = read_smoother(smoother, options);
  }
  return GMG<Any, Any>{plain.cycle, plain.steps, chosen, coarse_solver};
}

}  // namespace solve
