#include <seam/fem/norms.hpp>
#include <seam/io/gmsh.hpp>
#include <seam/solver/solver.hpp>

#include COURSE_WORK

namespace course::assembly {
namespace {

void check(const Communicator& comm) {
  const auto mesh = read_gmsh<2>(comm, MESH_FILE);
  std::vector<std::vector<Entry>> entries(1);
  for (auto cells = mesh.cells(); !cells.empty(); cells = cells.subspan(3)) {
    const auto block =
        stiffness({mesh.points()[cells[1]], mesh.points()[cells[0]], mesh.points()[cells[2]]}, 2);
    const std::array order{cells[1], cells[0], cells[2]};
    for (int k = 0; k < 9; ++k)
      entries[0].push_back({order[k / 3], order[k % 3], block[k / 3][k % 3]});
  }
  const Matrix<> a(mesh.vertex_layout(), entries);
  const auto u = interpolate(
      FunctionSpace(mesh, P1{}), KOKKOS_LAMBDA(Point<2> x) { return 1 + (x[0] * x[1]); });
  expect_close(dot(u.values, a * u.values), 2 * std::pow(h1_seminorm(u), 2),
               "with your blocks for λ = 2, the integral of λ |∇u|²");

  const auto mean = [&](const Problem& problem) {
    return integral(Solver<>{.tolerance = 1e-12}.solve(mesh, problem)) / mesh.measure();
  };
  const auto wanted = Problem{.diffusion = 371.0}
                          .region("silicon", {.diffusion = 1.0})
                          .robin("air", 5.6, 1680.0)
                          .dirichlet("base", 500.0);
  expect_close(mean(chip()), mean(wanted), "the chip's mean temperature");
}

const Lesson lesson(4, check);

}  // namespace
}  // namespace course::assembly
