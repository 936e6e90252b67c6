#include "solver.hpp"

#include <seam/comm/blocking.hpp>
#include <seam/comm/neighborhood.hpp>

#include "problem.hpp"

namespace solve {

using namespace seam;

namespace {

struct ConfiguredSolver {
  AnyLinearSolver recipe;
  Control control;
  Setting table;

  [[nodiscard]] AnyLinearSolver::Prepared prepare(const Matrix<>& a) const try {
    auto prepared = recipe.prepare(a);
    prepared.control() = control;
    return prepared;
  } catch (const Error& error) {
    table.refuse("cannot be set up: ", error.what());
  }
};

}  // namespace

SolverChoice::SolverChoice(const Setting& root, const Communicator& world)
    : table(root["solver"]), comm(world), nonlinear(is_nonlinear(root)) {
  SolverOptions options(table);
  auto methods = linear_method_names();
  methods.emplace_back("pfem");
  method = options["method"].choice(methods);
  std::string name = method;
  if (method == "pfem") {
    static_cast<void>(options["preconditioner"].choice({"auto", "none"}));
    for (const char* key : {"alternation", "rho", "relaxation"}) options[key];
    control.max_iterations = 100000;
  } else {
    linear = read_linear(method, options);
    if (!linear->preconditioner.empty()) name += " with " + linear->preconditioner;
    if (nonlinear) options["newton_steps"].read(newton_steps, 0);
  }
  options["max_iterations"].read(control.max_iterations, 0);
  options["tolerance"].read(control.tolerance);
  if (control.tolerance < 0) options["tolerance"].refuse("must not be negative");
  comm = options["communication"].pick<Communicator>({{"nonblocking", world},
                                                      {"blocking", world.with(Blocking{})},
                                                      {"neighborhood", world.with(Neighborhood{})},
                                                      {"serial", world.with(Serial{})}});
  options.refuse_unused(name);
}

AnyLinearSolver SolverChoice::recipe(std::function<void(int, double)> monitor) const {
  if (!linear) table["method"].refuse("cannot be pfem here: that solves steady problems on a mesh");
  return ConfiguredSolver{
      linear->recipe, {control.tolerance, control.max_iterations, std::move(monitor)}, table};
}

}  // namespace solve
