#include "linear.hpp"

#include <memory>
#include <seam/algebra/diagonal.hpp>
#include <seam/comm/blocking.hpp>
#include <seam/comm/neighborhood.hpp>
#include <seam/linear/krylov/bicgstab.hpp>
#include <seam/linear/krylov/flexible_cg.hpp>
#include <seam/linear/krylov/gmres.hpp>
#include <seam/linear/krylov/richardson.hpp>
#include <seam/linear/linear_solver.hpp>
#include <seam/linear/multigrid/gmg.hpp>

#include "options.hpp"

namespace solve {

using namespace seam;

namespace {

template <Communication P>
Layout by_policy(const Layout& layout) {
  return layout.with(P{});
}

std::string describe(const std::string& method, const std::string& preconditioner) {
  return method == "direct" || preconditioner.empty() ? method : method + " with " + preconditioner;
}

std::vector<std::string> preconditioner_names() {
  std::vector<std::string> names{"auto", "none", "gmg", "bpx"};
  for (const auto& more : {smoother_names(), schwarz_names()})
    names.insert(names.end(), more.begin(), more.end());
  return names;
}

}  // namespace

SolverChoice::SolverChoice(const Setting& table) : table_(table), restart_(GMRES<>{}.restart) {
  SolverOptions options(table);
  std::vector<std::string> methods{"auto",        "direct", "richardson",     "cg",
                                   "flexible-cg", "gmres",  "flexible-gmres", "bicgstab"};
  std::ranges::copy(substructuring_names(), std::back_inserter(methods));
  method_ = options["method"].choice(methods);
  if (std::ranges::count(substructuring_names(), method_) > 0) {
    substructuring_ = read_substructuring(method_, preconditioner_, options);
  } else {
    read_krylov(options);
  }
  options["max_iterations"].read(control_.max_iterations, 0);
  options["tolerance"].read(control_.tolerance);
  if (control_.tolerance < 0) options["tolerance"].refuse("must not be negative");
  with_communication_ = options["communication"].pick<decltype(with_communication_)>(
      {{"nonblocking", std::identity{}},
       {"blocking", by_policy<Blocking>},
       {"neighborhood", by_policy<Neighborhood>},
       {"serial", by_policy<Serial>}});
  options.refuse_unused(describe(method_, preconditioner_));
}

void SolverChoice::read_krylov(SolverOptions& options) {
  preconditioner_ = options["preconditioner"].choice(preconditioner_names());
  if (method_ == "direct" && preconditioner_ != "auto" && preconditioner_ != "none")
    options["preconditioner"].refuse("does not apply to the direct method; remove it");
  if (method_ == "direct") preconditioner_ = "direct";
  if (preconditioner_ == "auto") {
    smoother_ = Multigrid{};
  } else if (preconditioner_ == "gmg" || preconditioner_ == "bpx") {
    smoother_ = read_multigrid(preconditioner_, options);
  } else if (std::ranges::count(schwarz_names(), preconditioner_) > 0) {
    smoother_ = read_schwarz(preconditioner_, options);
  } else if (preconditioner_ != "none") {
    smoother_ = read_smoother(preconditioner_, options);
  }

  if (method_ == "auto" || method_.ends_with("gmres")) options["restart"].read(restart_, 1);
  if (method_ == "richardson") options["damping"].read(damping_);
  accumulated_ =
      options["distribution"].pick<bool>({{"distributed", false}, {"accumulated", true}});
  const bool few_iterations =
      preconditioner_ == "auto" || preconditioner_.ends_with("mg") || preconditioner_ == "direct";
  storage_ = options["storage"].pick<AnyStorage<>>(
      {{"auto", few_iterations ? AnyStorage<>(Csr{}) : AnyStorage<>(Sell{})},
       {"sell", Sell{}},
       {"csr", Csr{}},
       {"diagonal", Diagonal{}}});
}

std::string SolverChoice::method_for(const Matrix<>& a) const {
  if (method_ != "auto") return method_;
  const SmootherProperties properties = smoother_.properties();
  if (!properties.symmetric || !is_symmetric(a)) return "flexible-gmres";
  return properties.linear ? "cg" : "flexible-cg";
}

template <Distribution D>
LinearSolve::Run SolverChoice::bind(const std::string& method, const Matrix<>& a,
                                    const Control& control) const {
  const auto with = [&]<Iteration K>(const K& iteration) -> LinearSolve::Run {
    using Stored = Matrix<AnyStorage<>>;
    const auto prepared = std::make_shared<PreparedLinearSolver<K, AnySmoother<>, Stored>>(
        iteration, smoother_, control, [&] { return Stored(a, storage_); }, a);
    return [prepared](const auto& b, auto& x) { return prepared->solve(b, x); };
  };
  if (method == "cg") return with(CG<D>{});
  if (method == "flexible-cg") return with(FlexibleCG<D>{});
  if (method == "gmres") return with(GMRES<D>{restart_});
  if (method == "flexible-gmres") return with(FlexibleGMRES<D>{restart_});
  if (method == "bicgstab") return with(BiCGSTAB<D>{});
  return with(Richardson<D>{damping_});  // after a direct solve, this is iterative refinement
}

LinearSolve SolverChoice::prepare(const Matrix<>& a, std::function<void(int, double)> monitor) const
    try {
  const std::string method = method_for(a);
  const Matrix<> rows(with_communication_(a.layout()), a.csr(), a.traits());
  const Control control{control_.tolerance, control_.max_iterations, std::move(monitor)};
  std::string preconditioner = preconditioner_;
  if (preconditioner == "auto") preconditioner = Multigrid::is_geometric(a) ? "gmg" : "amg";
  if (substructuring_) return {describe(method, preconditioner), substructuring_(rows, control)};
  return {describe(method, preconditioner), accumulated_
                                                ? bind<Accumulated>(method, rows, control)
                                                : bind<Distributed>(method, rows, control)};
} catch (const Error& error) {
  table_.refuse("cannot be set up: ", error.what());
}

}  // namespace solve
