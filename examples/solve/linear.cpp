#include "linear.hpp"

#include <algorithm>
#include <seam/algebra/diagonal.hpp>
#include <seam/linear/auto_solver.hpp>
#include <seam/linear/krylov/bicgstab.hpp>

namespace solve {

using namespace seam;

namespace {

std::vector<std::string> preconditioner_names() {
  std::vector<std::string> names{"auto", "none", "gmg", "bpx"};
  for (const auto& more : {smoother_names(), schwarz_names()})
    names.insert(names.end(), more.begin(), more.end());
  return names;
}

template <Distribution D>
AnyLinearSolver read_iteration(const std::string& method, const std::string& preconditioner,
                               SolverOptions& options) {
  const AnySmoother<> smoother = read_preconditioner(preconditioner, options);
  const bool few_iterations =
      preconditioner == "auto" || preconditioner.ends_with("mg") || preconditioner == "direct";
  const auto storage = options["storage"].pick<AnyStorage<>>(
      {{"auto", few_iterations ? AnyStorage<>(Csr{}) : AnyStorage<>(Sell{})},
       {"sell", Sell{}},
       {"csr", Csr{}},
       {"diagonal", Diagonal{}}});
  const auto with = [&]<Iteration K>(const K& iteration) -> AnyLinearSolver {
    return LinearSolver<K, AnySmoother<>, AnyStorage<>>{iteration, smoother, storage};
  };
  if (method == "cg") return with(CG<D>{});
  if (method == "flexible-cg") return with(FlexibleCG<D>{});
  if (method == "bicgstab") return with(BiCGSTAB<D>{});
  if (method == "richardson" ||
      method == "direct") {  // after a direct solve, this is iterative refinement
    Richardson<D> richardson;
    if (method == "richardson") options["damping"].read(richardson.omega);
    return with(richardson);
  }
  int restart = GMRES<>{}.restart;
  options["restart"].read(restart, 1);
  if (method == "gmres") return with(GMRES<D>{restart});
  if (method == "auto")
    return AutoSolver<D>{preconditioner == "auto" ? std::nullopt : std::optional(smoother), storage,
                         restart};
  return with(FlexibleGMRES<D>{restart});
}

}  // namespace

AnySmoother<> read_preconditioner(const std::string& name, SolverOptions& options) {
  if (name == "auto") return Multigrid{};
  if (name == "none") return Identity{};
  if (name == "gmg" || name == "bpx") return read_multigrid(name, options);
  return std::ranges::count(schwarz_names(), name) > 0 ? read_schwarz(name, options)
                                                       : read_smoother(name, options);
}

std::vector<std::string> linear_method_names() {
  std::vector<std::string> names{"auto",        "direct", "richardson",     "cg",
                                 "flexible-cg", "gmres",  "flexible-gmres", "bicgstab",
                                 "bank-holst"};
  std::ranges::copy(substructuring_names(), std::back_inserter(names));
  return names;
}

LinearChoice read_linear(const std::string& method, SolverOptions& options) {
  if (std::ranges::count(substructuring_names(), method) > 0)
    return read_substructuring(method, options);
  auto preconditioner = options["preconditioner"].choice(preconditioner_names());
  const bool is_complete = method == "direct" || method == "bank-holst";
  if (is_complete && preconditioner != "auto" && preconditioner != "none")
    options["preconditioner"].refuse("does not apply to the ", method, " method; remove it");
  if (is_complete) preconditioner = method;
  const bool accumulated =
      options["distribution"].pick<bool>({{"distributed", false}, {"accumulated", true}});
  return {method, is_complete ? "" : preconditioner,
          accumulated ? read_iteration<Accumulated>(method, preconditioner, options)
                      : read_iteration<Distributed>(method, preconditioner, options)};
}

AnyLinearSolver automatic_solver() { return AutoSolver<>{}; }

std::string LinearChoice::describe(const AnyLinearSolver::Prepared& prepared,
                                   const Matrix<>& a) const {
  if (method == "auto")
    return prepared.choice() + (preconditioner == "auto" ? "" : " with " + preconditioner);
  if (preconditioner.empty()) return method;
  return method + " with " + (preconditioner == "auto" ? Multigrid::choice(a) : preconditioner);
}

}  // namespace solve
