#include <seam/fem/elasticity.hpp>
#include <seam/fem/vector_discretization.hpp>
#include <seam/linear/linear_solver.hpp>

#include COURSE_WORK

namespace course::rigid_motions {
namespace {

/// A beam that is 16 times as long as it is high.
VectorDiscretization<2> beam(const Communicator& comm, const Elasticity& material) {
  return {box<2>(comm, {.cells = {256, 16}, .upper = {16, 1}}, {.subdomains = 4}), material, P1{}};
}

std::vector<Vector<Accumulated>> motions_of(const VectorDiscretization<2>& system) {
  const std::size_t count = motions_at({0, 0}).size();
  const Layout& layout = system.matrix().layout();
  expect(layout.communicator(), count > 0, "there is no motion");
  const auto x = system.coordinates();
  std::vector<Vector<Accumulated>> motions;
  for (std::size_t k = 0; k < count; ++k) {
    std::vector<double> values(x.size());
    for (std::size_t i = 0; i < x.size(); ++i)
      values[i] = motions_at({x[i - (i % 2)], x[i - (i % 2) + 1]}).at(k)[static_cast<int>(i % 2)];
    motions.emplace_back(layout, values);
  }
  return motions;
}

void check(const Communicator& comm) {
  const auto loose = beam(comm, Elasticity{.young = 1.0, .poisson = 0.3});
  for (int k = 0; const auto& z : motions_of(loose)) {
    const double energy = dot(z, loose.stiffness() * z) / 2;
    expect(comm, norm(loose.stiffness() * z) <= 1e-10 * norm(z), "motion ", k++,
           " strains a loose beam with the energy ", energy, ", so it is not rigid");
  }

  const auto bent =
      beam(comm, Elasticity{.young = 1.0, .poisson = 0.3, .force = Point<2>{0, -1}}.clamp("left"));
  const auto motions = motions_of(bent);
  const Matrix<> a(bent.matrix().layout(), bent.matrix().csr(),
                   {.near_kernel = NearKernel(2, motions)});
  Vector<Accumulated> u(a.layout());
  const SolveReport report = LinearSolver<>{.tolerance = 1e-6}.solve(a, bent.rhs(), u);
  expect(comm, report.iterations <= 25, "CG with AMG takes ", report.iterations,
         " iterations with your motions. With all three it takes at most 25");
}

const Lesson lesson(13, check);

}  // namespace
}  // namespace course::rigid_motions
