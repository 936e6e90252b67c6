// Grimm-Strele's thesis on the Schur complement method. With no argument, this solves its four test
// cases and checks each against a closed form, and then checks small versions of two of its tables.
// With one, it prints that table on the thesis's grid, or on one that is COARSER times coarser.
//   mpirun -n 2 build/bin/thesis-cases [fill|subdomains [COARSER]]

#include <iostream>
#include <seam/comm/environment.hpp>
#include <string_view>

#include "tables.hpp"

namespace {

using namespace thesis;

bool check_cases(const Communicator& world) {
  bool right = true;
  for (const Case& one : {poisson()[0], poisson()[1], smooth(), discontinuous(), disturbed()}) {
    const auto outcome =
        solve(world, one, in_blocks(world, one.axes, 16), SchurWithBDDC{.tolerance = 1e-11});
    if (world.rank() == 0)
      std::cout << one.name << ": " << outcome.report << "; error " << outcome.error << '\n';
    right = right && outcome.report.converged() && outcome.error < one.tolerance;
  }
  return right;
}

}  // namespace

int main(int argc, char** argv) try {
  const Environment environment(argc, argv);
  const Communicator& world = environment.world();
  if (argc > 1) {
    const std::string_view table = argv[1];
    const Index coarser = argc > 2 ? std::stoi(argv[2]) : 1;
    if (coarser < 1 || coarser > 10) throw Error("a grid may be 1 to 10 times coarser");
    if (table == "fill") return fill_table(world, coarser) ? 0 : 1;
    if (table == "subdomains") return subdomain_table(world, coarser) ? 0 : 1;
    throw Error("the tables are fill and subdomains");
  }
  const std::array right{check_cases(world), fill_table(world, 4), subdomain_table(world, 10)};
  return std::ranges::count(right, false) == 0 ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
