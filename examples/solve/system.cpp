#include <seam/io/matrix_market.hpp>
#include <seam/io/read_matrix_market.hpp>

#include "job.hpp"
#include "mesh.hpp"

namespace solve {

using namespace seam;

namespace {

/// Collective. Reads what the table system says of the nodes.
void read_nodes(const Communicator& comm, const Setting& table, RowOptions& options) {
  table["block"].read(options.block, 1);
  if (const Setting key = table["near_kernel"]) {
    if (table["coordinates"]) key.refuse("does not go with coordinates; remove one of them");
    options.near_kernel = read_matrix_market_array(comm, key.path()).vectors();
    if (options.near_kernel.empty()) key.refuse("needs a file with at least one column");
  }
  if (const Setting key = table["coordinates"]) {
    MarketArray nodes = read_matrix_market_array(comm, key.path());
    if (nodes.rows == 0 || (nodes.columns != 2 && nodes.columns != 3)) {
      key.refuse("needs a row of 2 or 3 numbers for each node, but the file holds ", nodes.rows,
                 " by ", nodes.columns);
    }
    if (table["block"] && options.block != nodes.columns)
      table["block"].refuse("must be ", nodes.columns, ", as the coordinates say; remove it");
    options.block = nodes.columns;
    options.coordinates = std::move(nodes.values);
  }
}

}  // namespace

SolveReport Job::solve_linear(const Matrix<>& a, const Vector<Distributed>& b,
                              Vector<Accumulated>& x, const Matrix<>* without_springs) {
  auto prepared = solver.recipe(monitor()).prepare(a);
  const auto method = [&] {
    return solver.linear ? solver.linear->describe(prepared, a) : solver.method;
  };
  end_phase("setup", method());
  SolveReport verdict = prepared.solve(b, x);
  end_phase("solve", make_message(verdict));
  report["solver"] = method();
  if (const Setting prefix = root["output"]["system"]) {
    write_matrix_market(prefix.path() += "_A.mtx",
                        without_springs != nullptr ? *without_springs : a);
    write_matrix_market(prefix.path() += "_b.mtx", b);
    progress.line("wrote", prefix.path().string() + "_A.mtx and _b.mtx");
  }
  return verdict;
}

SolveReport solve_system_file(Job& job) {
  const Setting table = job.root["system"];
  const Setting partition = job.root["partition"];
  const Setting output = job.root["output"];
  for (const Setting& key :
       {job.root["mesh"], job.root["equation"], job.root["region"], job.root["boundary"],
        job.root["fields"], job.root["point"], output["inflows"], output["means"], output["probes"],
        output["csv"], job.root["adapt"], job.root["time"], output["vtu"], output["picture"],
        output["estimate"], output["every"], partition["exponent"], partition["flow"]}) {
    if (key) key.refuse("does not go with the table system, which has no mesh; remove one of them");
  }
  table.allow({"matrix", "rhs", "coordinates", "block", "near_kernel"});
  static_cast<void>(partition["weights"].choice({"auto", "none"}));
  static_cast<void>(
      partition["method"].choice({"auto", "patches", "metis", "multilevel", "spectral", "index"}));
  const MeshOptions parts = read_partition(partition);

  const Communicator& comm = job.solver.comm;
  RowOptions options{parts.subdomains, parts.partitioner};
  read_nodes(comm, table, options);
  const RowSystem system = read_matrix_market(comm, table["matrix"].path(), std::move(options));
  const Layout& layout = system.matrix().layout();
  Vector<Distributed> b(layout);
  fill(b, 1);
  if (table["rhs"]) b = read_matrix_market(system, table["rhs"].path());
  job.end_phase("assemble",
                make_message(layout.global_size(), " unknowns, ", layout.subdomain_count(),
                             " subdomains, ", comm.size(), " ranks"));

  Vector<Accumulated> x(layout);
  SolveReport verdict = job.solve_linear(system.matrix(), b, x);
  const auto values = system.to_rows(x);
  const auto [least, greatest] = values.empty()
                                     ? std::ranges::minmax_result<double>{HUGE_VAL, -HUGE_VAL}
                                     : std::ranges::minmax(values);
  job.report["unknowns"] = layout.global_size();
  job.report["subdomains"] = layout.subdomain_count();
  job.report["solution"] = {{"l2_norm", norm(x)},
                            {"min", min_over_ranks(comm, least)},
                            {"max", max_over_ranks(comm, greatest)}};
  if (output["vector"]) {
    write_matrix_market(output["vector"].path(), comm, values);
    job.progress.line("wrote", output["vector"].path().string());
  }
  return verdict;
}

}  // namespace solve
