#include <seam/fem/norms.hpp>
#include <seam/io/gmsh.hpp>
#include <seam/solver/solver.hpp>

#include COURSE_WORK

namespace course::assembly {
namespace {

void check(const Communicator& comm) {
  const Tensor<3> found = stiffness({Point<2>{0, 0}, Point<2>{2, 0}, Point<2>{0, 1}}, 4);
  const Tensor<3> by_hand{{{5, -1, -4}, {-1, 1, 0}, {-4, 0, 4}}};
  for (int k = 0; k < 9; ++k) {
    const int i = k / 3;
    const int j = k % 3;
    expect(comm, std::abs(found[i][j] - by_hand[i][j]) < 1e-12,
           "for the corners (0, 0), (2, 0), (0, 1) and λ = 4, block[", i, "][", j, "] is ",
           found[i][j], ", and should be ", by_hand[i][j]);
  }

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
  expect_close(
      dot(u.values, a * u.values), 2 * std::pow(h1_seminorm(u), 2),
      "with your blocks for λ = 2 and corners in the other order, the integral of λ |∇u|²");

  const auto wanted = Problem{.diffusion = 371.0}
                          .region("silicon", {.diffusion = 1.0})
                          .robin("air", 5.6, 1680.0)
                          .dirichlet("base", 500.0);
  const Solver<> solver{.tolerance = 1e-12};
  const auto right = solver.solve(mesh, wanted);
  Nodes{right.space.layout(), right.space.nodes()}.expect_close(
      solver.solve(mesh, chip()).values.to_host(), right.values.to_host(),
      "the chip's temperature is wrong");
}

const Lesson lesson(4, check);

}  // namespace
}  // namespace course::assembly
