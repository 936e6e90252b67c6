// The two uses that Grimm-Strele's thesis has for its Poisson solver, in its section 2.2: the
// pressure step of a flow, and the divergence cleaning of a magnetic field. Both keep their own
// staggered arrays, and hand them to a GridSolver.
//   mpirun -n 3 build/bin/projection

#include <iostream>
#include <seam/comm/environment.hpp>

#include "cleaning.hpp"
#include "pressure.hpp"

int main(int argc, char** argv) try {
  const seam::Environment environment(argc, argv);
  const bool flow_is_right = projection::project_flow(environment.world());
  const bool field_is_right = projection::clean_magnetic_field(environment.world());
  return flow_is_right && field_is_right ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
