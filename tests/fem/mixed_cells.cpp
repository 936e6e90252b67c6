// Solutions on meshes in which several kinds of cell meet, and on curved ones.
#include <numbers>
#include <seam/fem/p2.hpp>
#include <seam/linear/krylov/gmres.hpp>

#include "support/listed_cells.hpp"
#include "support/orders.hpp"

namespace mixed_cells_test {

using namespace seam;
using namespace listed;

template <class E, int D, class Exact>
double error_with(const MeshArrays<D>& arrays, const Coefficient& source, const Exact& exact) {
  const auto mesh = make_mesh(world(), arrays, {.subdomains = 4});
  const auto problem = Problem{.source = source}.dirichlet("*", exact);
  return l2_error(Solver<E, GMRES<>>{.tolerance = 1e-13}.solve(mesh, problem), exact);
}

/// It leaves no cell a parallelogram, and no face flat.
template <int D>
Point<D> warp(Point<D> x) {
  const double wave = std::sin((5 * x[0]) + (7 * x[1] * x[D - 1]));
  for (int k = 0; k < D; ++k) x[k] = 40 + (20 * x[k]) + ((k + 1) * 0.2 * wave);
  return x;
}

template <int D>
struct Bowl {
  double curvature;
  KOKKOS_INLINE_FUNCTION double operator()(Point<D> x) const {
    return 300 + (7 * x[0]) - (3 * x[D - 1]) + (curvature * ((x[0] * x[0]) + (x[0] * x[D - 1])));
  }
};

template <int D>
void check_patch_tests(const MeshArrays<D>& arrays) {
  for (const unsigned seed : {1, 2}) {
    const auto straight = mapped(shuffled(arrays, seed), warp<D>);
    CHECK(error_with<P1>(straight, 0.0, Bowl<D>{0}) < 1e-6);
    CHECK(error_with<P2>(straight, -2.0, Bowl<D>{1}) < 1e-6);
    const auto curved = mapped(second_order(shuffled(arrays, seed), seed == 1), warp<D>);
    CHECK(error_with<P1>(curved, 0.0, Bowl<D>{0}) < 1e-6);
    CHECK(error_with<P2>(curved, 0.0, Bowl<D>{0}) < 1e-6);
  }
}

TEST_CASE("P1 and P2 stay conforming where kinds meet, in any orientation") {
  check_patch_tests(square(4));
  check_patch_tests(with_spikes(cube(3)));
}

TEST_CASE("P2 keeps its third order inside a curved rim") {
  // A quarter of a ring, and a solution that is known on its true rim alone.
  const auto ring = [](Point<2> x) {
    return Point<2>{(1 + x[0]) * std::cos(1.5 * x[1]), (1 + x[0]) * std::sin(1.5 * x[1])};
  };
  const auto exact = KOKKOS_LAMBDA(Point<2> x) { return std::log(std::hypot(x[0], x[1])); };
  const auto error = [&](Index n, bool is_complete) {
    auto arrays = square(n);
    arrays.facet_groups.push_back({"right", 2});
    for (const auto& [a, b] : arrays.facet_groups[0].facets)
      arrays.facet_groups[1].facets.push_back({a + n, b + n});
    const auto mesh = make_mesh(world(), mapped(second_order(shuffled(arrays), is_complete), ring));
    const auto problem = Problem{}.dirichlet("left", 0.0).dirichlet("right", std::numbers::ln2);
    return l2_error(Solver<P2, GMRES<>>{.tolerance = 1e-13}.solve(mesh, problem), exact);
  };
  for (const bool is_complete : {true, false})
    CHECK(std::log2(error(4, is_complete) / error(8, is_complete)) > 2.8);
}

}  // namespace mixed_cells_test
