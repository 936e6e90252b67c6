#include <functional>
#include <seam/fem/weights.hpp>
#include <seam/graph/hilbert.hpp>
#include <seam/graph/multilevel.hpp>
#include <seam/graph/patches.hpp>
#include <seam/graph/spectral.hpp>
#include <seam/mesh/refine.hpp>
#include <seam/solver/bank_holst_paradigm.hpp>
#include <seam/solver/newton.hpp>

#include "mesh.hpp"
#include "problem.hpp"

namespace solve {

using namespace seam;

namespace {

template <int D>
Function<D> rough_solution(const Mesh<D>& mesh, const Problem& problem, const Job& job) {
  const auto by_linear_solver = [&]() -> Solution<D> {
    const Discretization<D> system(mesh, problem, P1{});
    Vector<Accumulated> x(system.matrix().layout());
    SolveReport report = automatic_solver().prepare(system.matrix()).solve(system.rhs(), x);
    return {system.to_function(x), std::move(report)};
  };
  Solution<D> u = job.solver.nonlinear
                      ? Newton<P1>{.linear = automatic_solver()}.solve(mesh, problem)
                      : by_linear_solver();
  if (!u.report.converged()) fail("a solve on the way to the fine mesh ", u.report);
  return u;
}

/// Only the weights that need a solution on the mesh call solution().
template <int D>
PartitionWeights weights_named(const std::string& name, const Mesh<D>& mesh, Scope& scope,
                               const Job& job, const std::function<Function<D>()>& solution) {
  const Setting partition = job.root["partition"];
  const Problem problem = read_problem(job.root, scope);
  double exponent = 2;
  partition["exponent"].read(exponent);
  if (name == "convection") return convection_weights(mesh, problem, exponent);
  if (name == "gradient") return gradient_weights(solution(), exponent);
  if (name == "stiffness") return stiffness_weights(mesh, problem);
  if (name == "error") return error_weights(estimate_error(solution()));
  if (name == "auto") return automatic_weights(mesh, problem);
  return partition["flow"] ? flow_weights(mesh, read_value(partition["flow"], scope), exponent)
                           : flow_weights(mesh, problem, exponent);
}

}  // namespace

MeshOptions read_partition(const Setting& partition) {
  partition.allow({"subdomains", "method", "weights", "exponent", "flow"});
  MeshOptions options{.partitioner = partition["method"].pick<AnyPartitioner>(
                          {{"auto", {}},
                           {"patches", Patches{}},
                           {"metis", Metis{}},
                           {"multilevel", Multilevel{}},
                           {"spectral", SpectralBisection{}},
                           {"coordinate", CoordinateBisection{}},
                           {"kernighan-lin", KernighanLin<>{}},
                           {"hilbert", Hilbert{}},
                           {"index", IndexRanges{}}})};
  if (const Setting subdomains = partition["subdomains"])
    options.subdomains = subdomains.integer(1);
  return options;
}

template <int D>
Mesh<D> MeshChoice::finish(Mesh<D> mesh, const Fields& fields, Job& job) const {
  const AnyPartitioner partitioner = options_.partitioner ? options_.partitioner : Metis{};
  Scope scope;  // on the mesh that was last weighed or solved on
  const auto solve = [&](const Mesh<D>& coarse) {
    scope = fields.on(coarse, Purpose::shaping, job.progress);
    return rough_solution(coarse, read_problem(root_, scope), job);
  };
  if (!weights_.empty()) {
    const int early = fields.needs_final_mesh(fields.outline(mesh)) ? options_.refine : 0;
    if (early > 0) mesh = refine(mesh, early);
    scope = fields.on(mesh, Purpose::shaping, job.progress);
    const auto solution = [&] { return rough_solution(mesh, read_problem(root_, scope), job); };
    PartitionWeights weights;
    for (const std::string& name : weights_)
      weights = std::move(weights) * weights_named<D>(name, mesh, scope, job, solution);
    mesh = refine(repartition(mesh, {.partitioner = partitioner, .weights = std::move(weights)}),
                  options_.refine - early);
  }
  const Setting table = root_["adapt"];
  if (!table) return mesh;

  AdaptOptions options{.unknowns = table["unknowns"].integer(1), .partitioner = partitioner};
  bool uniform = false;
  table["uniform"].read(uniform);
  if (by_parts_) job.coarse = mesh;
  if (by_parts_)
    return uniform ? refine_parts(mesh, options.unknowns)
                   : refine_parts(mesh, options.unknowns, solve);
  table["tolerance"].read(options.tolerance);
  options.monitor = [&](GlobalIndex unknowns, double estimate) {
    job.progress.line("adapt", make_message(unknowns, " unknowns, estimated error ", estimate));
  };
  const auto weigh = [&](const Function<D>& u) {
    PartitionWeights weights;
    for (const std::string& name : weights_) {
      // A step bisects each cell by its error, so the counts of the children weigh that already.
      if (name == "error") continue;
      weights = std::move(weights) *
                weights_named<D>(name, u.space.mesh(), scope, job, [&] { return u; });
    }
    return weights;
  };
  return adapt(mesh, solve, options, weigh);
}

template Mesh<1> MeshChoice::finish(Mesh<1>, const Fields&, Job&) const;
template Mesh<2> MeshChoice::finish(Mesh<2>, const Fields&, Job&) const;
template Mesh<3> MeshChoice::finish(Mesh<3>, const Fields&, Job&) const;

}  // namespace solve
