// CG with AMG on N by N subdomains of SIDE by SIDE squares. Prints, as JSON, what an iteration
// costs an average subdomain, and what the mesh, assembly and set-up cost the ranks.
//   mpirun -n 2 weak-scaling N SIDE

#include <sys/resource.h>

#include <iostream>
#include <seam/comm/counting.hpp>
#include <seam/comm/environment.hpp>
#include <seam/core/timer.hpp>
#include <seam/mesh/box.hpp>
#include <seam/solver/solver.hpp>

#include "support/messages.hpp"

namespace {

seam::GlobalIndex peak_bytes() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return 1024 * usage.ru_maxrss;
}

}  // namespace

int main(int argc, char** argv) try {
  using namespace seam;
  const Environment environment(argc, argv);
  if (argc != 3) throw Error("usage: weak-scaling N SIDE");
  const Index n = std::stoi(argv[1]);
  const Index cells = n * std::stoi(argv[2]);
  const Counting<> counter;
  const Communicator& world = environment.world();
  const GlobalIndex idle = peak_bytes();

  take_message_counts();
  const Timer setup_timer;
  const auto mesh = box<2>(world, {.cells = {cells, cells}}, {.subdomains = n * n});
  auto solver = Solver<P1, CG<>, AMG, Csr, Counting<>>{.communication = counter}.prepare(
      mesh, Problem{.source = 1.0}.dirichlet("*", 0.0));
  const double setup_seconds = setup_timer.seconds();
  const MessageCounts setup = take_message_counts();
  counter.reset();
  const Timer timer;
  const int iterations = solver.solve().report.iterations;
  const double seconds = timer.seconds();

  const Traffic traffic = counter.traffic();
  const auto each = [&](GlobalIndex count) { return static_cast<double>(count) / iterations; };
  const double messages = each(detail::sum_over(world, traffic.subdomain_messages)) / n / n;
  const double bytes = each(detail::sum_over(world, traffic.subdomain_bytes)) / n / n;
  const GlobalIndex memory = detail::sum_over(world, peak_bytes() - idle) / n / n;
  const GlobalIndex largest = detail::max_over(world, peak_bytes() - idle);
  const auto most = [&](GlobalIndex count) { return detail::max_over(world, count); };
  const auto mean = [&](GlobalIndex count) {
    return detail::sum_over(world, count) / world.size();
  };
  const std::array<GlobalIndex, 5> sent{mean(setup.messages), most(setup.messages),
                                        most(setup.bytes), mean(std::ssize(setup.partners)),
                                        most(std::ssize(setup.partners))};
  if (world.rank() != 0) return 0;
  const auto field = [](const char* key, auto value) {
    return detail::text('"', key, "\": ", value);
  };
  std::cout << '{'
            << detail::join(
                   {field("subdomains", n * n), field("unknowns", mesh.vertex_count()),
                    field("iterations", iterations), field("exchanges", each(traffic.exchanges)),
                    field("reductions", each(traffic.reductions)), field("messages", messages),
                    field("bytes", bytes), field("memory", memory), field("largest_peak", largest),
                    field("setup_mean_messages", sent[0]), field("setup_messages", sent[1]),
                    field("setup_bytes", sent[2]), field("setup_mean_partners", sent[3]),
                    field("setup_partners", sent[4]), field("setup_collectives", setup.collectives),
                    field("setup_all_to_alls", setup.all_to_alls),
                    field("setup_seconds_an_unknown",
                          setup_seconds * world.size() / static_cast<double>(mesh.vertex_count())),
                    field("seconds_an_unknown",
                          seconds * each(world.size()) / static_cast<double>(mesh.vertex_count()))})
            << "}\n";
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
