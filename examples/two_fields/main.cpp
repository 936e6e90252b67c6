// Two coupled fields, such as the temperatures of a rock and of the water in its pores:
//   −k Δu + c (u − w) = q,   −Δw + c (w − u) = 0,   u = w = 0 on the left.
//   mpirun -n 2 ./two-fields
#include <iostream>
#include <seam/seam.hpp>

using namespace seam;

struct Exchange {
  static constexpr int components = 2;
  using Values = FormValues<2, components>;
  double k, c;

  [[nodiscard]] KOKKOS_FUNCTION double bilinear(const FormPoint<2>& /*at*/, const Values& u,
                                                const Values& v) const {
    return (k * dot(u.gradient[0], v.gradient[0])) + dot(u.gradient[1], v.gradient[1]) +
           (c * (u.value[0] - u.value[1]) * (v.value[0] - v.value[1]));
  }
  KOKKOS_FUNCTION static double linear(const FormPoint<2>& at, const Values& v) {
    return at.field(0) * v.value[0];
  }
};

int main(int argc, char** argv) try {
  const Environment environment(argc, argv);
  const auto mesh = box<2>(environment.world(), {.cells = {32, 16}, .upper = {2, 1}});
  const Coefficient q = KOKKOS_LAMBDA(Point<2> x) { return 50 * x[1]; };
  const auto problem = VectorProblem<2>(Exchange{.k = 4, .c = 30}, {q}).dirichlet("left", 0.0);

  const auto found = Solver<P2>{}.solve(mesh, problem);
  write_vtu("two_fields.vtu", {{"rock", found[0]}, {"water", found[1]}});

  // k u + w solves −Δ(k u + w) = q, so its mean on the right is 50.
  const double sum = (4 * mean(found[0], "right")) + mean(found[1], "right");
  if (environment.world().rank() == 0) std::cout << found.report << "; k u + w = " << sum << '\n';
  return std::abs(sum - 50) < 1e-4 ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
