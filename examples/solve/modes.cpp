// The table modes: the lowest eigenvalues and their shapes.
#include "modes.hpp"

#include <numbers>
#include <seam/io/deformed_picture.hpp>
#include <seam/io/modes_vtu.hpp>
#include <seam/io/picture.hpp>
#include <seam/linear/factor/direct.hpp>

#include "elasticity.hpp"
#include "methods.hpp"
#include "own_iteration.hpp"
#include "problem.hpp"
#include "results.hpp"

namespace solve {

using namespace seam;

namespace {

/// Collective. The same for every element, dimension and equation.
Eigenpairs find_eigenpairs(const Matrix<>& stiffness, const Matrix<>& mass, Job& job) {
  const OwnIteration iteration = read_own_iteration(job, "lobpcg");
  LOBPCG<AnySmoother<>> solver{.count = job.root["modes"]["count"].integer(1),
                               .preconditioner = iteration.preconditioner,
                               .tolerance = job.solver.control.tolerance,
                               .max_iterations = job.solver.control.max_iterations,
                               .monitor = monitor_after_setup(job, iteration.name)};
  constexpr GlobalIndex largest_exact = 500000;  // as for the automatic solver
  if (job.solver.linear && job.solver.linear->preconditioner == "auto" &&
      mass.layout().global_size() <= largest_exact)
    solver.second_try = Direct{};
  Eigenpairs pairs = solver.solve(stiffness, mass);
  job.end_phase("solve", make_message(pairs.report));
  job.report["eigenvalues"] = pairs.eigenvalues;
  for (int number = 1; const double lambda : pairs.eigenvalues) {
    std::string words = make_message(number++, ": eigenvalue ", lambda);
    if (equation_kind(job.root) == Kind::elasticity) {
      // Rounding may leave a rigid motion's eigenvalue below zero.
      const double frequency = std::sqrt(std::max(lambda, 0.0)) / (2 * std::numbers::pi);
      job.report["frequencies"].push_back(frequency);
      words += make_message(", frequency ", frequency);
    }
    job.progress.line("mode", words);
  }
  return pairs;
}

/// Collective. For a ModalSystem or a VectorDiscretization.
template <std::copy_constructible System>
SolveReport modes_of(const System& system, int components, const Scope& scope, Job& job) {
  const auto& mesh = system.space().mesh();
  const GlobalIndex unknowns = components * system.space().layout().global_size();
  const Matrix<>& mass = system.mass();
  job.end_phase("assemble", make_message(unknowns, " unknowns, ", element_name(job)));
  const auto modes = to_modes(system, find_eigenpairs(system.stiffness(), mass, job));
  describe_mesh(system.space(), unknowns, job);
  if (const Setting vtu = job.root["output"]["vtu"]) {
    write_vtu(vtu.path(), with_regions_and_fields(vtu_fields(modes), mesh, scope));
    job.progress.line("wrote", vtu.path().string());
  }
  if (const Setting picture = job.root["output"]["picture"]; picture && modes.report.converged()) {
    write_picture(picture.path(), modes.shapes.back());
    job.progress.line("wrote", picture.path().string());
  }
  return modes.report;
}

template <int D>
SolveReport elastic_modes(const Mesh<D>& mesh, const Elasticity& body, const Scope& scope,
                          Job& job) {
  return modes_of(VectorDiscretization<D>(space_on(mesh, job), body, Loads::ignored), D, scope,
                  job);
}

}  // namespace

template <int D>
SolveReport find_modes(const Mesh<D>& mesh, Scope& scope, Job& job) {
  if (!job.root["modes"]["count"])
    job.root["modes"].refuse("needs the key count, which says how many to find");
  if constexpr (D > 1) {
    if (equation_kind(job.root) == Kind::elasticity)
      return elastic_modes(mesh, read_elasticity(job.root, scope), scope, job);
  }
  const Problem problem = read_problem(job.root, scope);
  return modes_of(
      with_element(job, [&](auto element) { return ModalSystem<D>(mesh, problem, element); }), 1,
      scope, job);
}

template SolveReport find_modes(const Mesh<1>&, Scope&, Job&);
template SolveReport find_modes(const Mesh<2>&, Scope&, Job&);
template SolveReport find_modes(const Mesh<3>&, Scope&, Job&);

}  // namespace solve
