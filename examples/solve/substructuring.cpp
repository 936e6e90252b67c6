#include <memory>
#include <seam/linear/factor/block_cyclic.hpp>
#include <seam/linear/krylov/inner_solve.hpp>
#include <seam/linear/substructure/dirichlet_neumann.hpp>
#include <seam/linear/substructure/dryja.hpp>
#include <seam/linear/substructure/schur.hpp>
#include <seam/linear/substructure/uzawa.hpp>

#include "linear.hpp"

namespace solve {
namespace {

using namespace seam;

template <Iteration K>
AnyLinearSolver by_itself(const K& method) {
  return LinearSolver<K>{method};
}

/// These methods need exact subdomain solves, so any other smoother is run inside CG.
AnySmoother<> read_exact_local(SolverOptions& options) {
  const auto name = options["local"].choice(smoother_names());
  AnySmoother<> smoother = read_smoother(name, options);
  if (name == "direct") return smoother;
  if (!smoother.properties().symmetric)
    options["local"].refuse("runs inside CG here, and so must be symmetric; try ssor or ic");
  return InnerSolve<CG<>, AnySmoother<>>{{}, smoother, 1e-13, Control{}.max_iterations};
}

/// `automatic` is the method's own default.
AnySmoother<> read_exact_coarse(SolverOptions& options, const Direct& automatic = {}) {
  return options["coarse_solver"].pick<AnySmoother<>>(
      {{"auto", automatic}, {"direct", Direct{}}, {"block-cyclic", BlockCyclicLU{}}});
}

AveragedDirichletNeumann<AnySmoother<>> read_averages(const Setting& theta,
                                                      const AnySmoother<>& local) {
  if (!theta) return {.local = local};
  if (!theta.is_list() || theta.list().size() != 4)
    theta.refuse(
        "takes the four shares theta, delta, beta and alpha here, such as [0.5, 0.5, 0.5, 0.5]");
  const auto shares = theta.list();
  return {shares[0].number(), shares[1].number(), shares[2].number(), shares[3].number(), local};
}

}  // namespace

std::vector<std::string> substructuring_names() {
  return {"schur", "dirichlet-neumann", "averaged-dirichlet-neumann", "uzawa", "feti", "feti-dp"};
}

LinearChoice read_substructuring(const std::string& method, SolverOptions& options) {
  using Any = AnySmoother<>;
  const Any local = read_exact_local(options);
  if (method == "schur") {
    auto preconditioner = options["preconditioner"].choice(
        {"auto", "bddc", "neumann-neumann", "dryja", "explicit", "none"});
    if (preconditioner == "auto") preconditioner = "bddc";
    const auto schur = [&]<InterfacePreconditioner P>(const P& p) {
      return LinearChoice{method, preconditioner, by_itself(Schur<P, Any>{p, local})};
    };
    if (preconditioner == "none") return schur(Identity{});
    if (preconditioner == "dryja") return schur(Dryja{});
    if (preconditioner == "explicit") return schur(Explicit<Any>{read_exact_coarse(options)});
    if (preconditioner == "bddc")
      return schur(BDDC<Any>{read_exact_coarse(options, BDDC<>{}.coarse_solver)});
    return schur(NeumannNeumann<Any>{read_exact_coarse(options)});
  }
  static_cast<void>(options["preconditioner"].choice({"auto"}));
  if (method == "feti")
    return {method, "", by_itself(FETI<Any, Any>{local, read_exact_coarse(options)})};
  if (method == "feti-dp") {
    const Any coarse_solver = read_exact_coarse(options, FETIDP<>{}.coarse_solver);
    return {method, "", by_itself(FETIDP<Any, Any>{local, coarse_solver})};
  }
  if (method == "averaged-dirichlet-neumann")
    return {method, "", by_itself(read_averages(options["theta"], local))};
  double theta = 0;
  options["theta"].read(theta);
  if (method == "uzawa") return {method, "", by_itself(Uzawa<Any>{theta, local})};
  bool parallel = false;
  options["parallel"].read(parallel);
  return {method, "", by_itself(DirichletNeumann<Any>{parallel, theta, local})};
}

}  // namespace solve
