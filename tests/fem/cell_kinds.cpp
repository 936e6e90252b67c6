// Elements and assembly on the cells whose tangent varies.
#include <seam/fem/crouzeix_raviart.hpp>
#include <seam/fem/p1mod.hpp>
#include <seam/fem/p2.hpp>
#include <seam/linear/krylov/gmres.hpp>

#include "support/cells.hpp"
#include "support/orders.hpp"

namespace cell_kinds_test {

using namespace seam;

template <class E, int D>
Function<D> solved(const Mesh<D>& mesh, const Problem& problem) {
  return Solver<E, GMRES<>>{.tolerance = 1e-12}.solve(mesh, problem);
}

template <int D>
struct Ramp {
  KOKKOS_INLINE_FUNCTION double operator()(Point<D> x) const {
    return 300 + (7 * x[0]) - (3 * x[1]) + (2 * x[D - 1]);
  }
};

TEST_CASE("each kind of cell has the entities, nodes and measure of its product of simplices") {
  const std::array<std::array<int, 5>, 6> expected{{{2, 1, 0, 3, 1},
                                                    {3, 3, 1, 6, 1},
                                                    {4, 4, 1, 9, 2},
                                                    {4, 6, 4, 10, 1},
                                                    {6, 9, 5, 18, 3},
                                                    {8, 12, 6, 27, 6}}};
  for (std::size_t k = 0; const detail::CellTable& table : detail::cell_tables) {
    const auto count = [&](int d) { return detail::length(detail::entity_masks(table, d)); };
    CHECK(std::array{count(0), count(1), count(2), table.node_count, table.simplices} ==
          expected[k++]);
    for (int side = 0; side < table.facet_count; ++side) {
      const detail::Rule rule = detail::cell_rule(table, 4, side);
      CHECK(std::reduce(rule.weights.begin(), rule.weights.end()) == near(1));
      for (const auto& lambda : rule.points) {
        Point<4> place{};
        std::ranges::copy(lambda, place.span().begin());
        CHECK(table.height(side, place) == near(0));
      }
    }
  }
}

template <class E, int D>
void check_patch_test() {
  const auto mesh = zigzag_box<D>(4);
  CHECK(mesh.measure() == near(1));
  const auto robin = KOKKOS_LAMBDA(Point<D> x) { return 7e3 + (50 * Ramp<D>{}(x)); };
  const auto u = solved<E>(mesh, Problem{.diffusion = 1e3}
                                     .dirichlet("*", Ramp<D>{})
                                     .neumann("left", -7e3)
                                     .robin("right", 50.0, robin));
  CHECK(l2_error(u, Ramp<D>{}) < 1e-8);
  CHECK(h1_error(u, Ramp<D>{}) < 1e-7);
  CHECK(l2_error(u, u) < 1e-10);
  CHECK(h1_error(u, u) < 1e-7);
}

TEST_CASE("a linear solution is exact on cells that are no parallelograms") {
  check_patch_test<P1, 2>();
  check_patch_test<P2, 2>();
  check_patch_test<CrouzeixRaviart, 2>();
  check_patch_test<P1, 3>();
  check_patch_test<P2, 3>();
}

template <class E, int D>
void check_order(const Mesh<D>& coarse, const Mesh<D>& fine) {
  const auto problem = Problem{.source = Wave<D>{D * pi * pi}}.dirichlet("*", Wave<D>{1});
  const auto u = solved<E>(coarse, problem);
  const auto v = solved<E>(fine, problem);
  CHECK(std::log2(l2_error(u, Wave<D>{1}) / l2_error(v, Wave<D>{1})) > E::degree + 0.75);
  CHECK(std::log2(h1_error(u, Wave<D>{1}) / h1_error(v, Wave<D>{1})) > E::degree - 0.2);
}

TEST_CASE("all elements converge at their orders on quadrilaterals and hexahedra") {
  check_order<P1>(zigzag_box<2>(12), zigzag_box<2>(24));
  check_order<P2>(zigzag_box<2>(12), zigzag_box<2>(24));
  check_order<CrouzeixRaviart>(zigzag_box<2>(12), zigzag_box<2>(24));
  check_order<P1>(zigzag_box<3>(6), zigzag_box<3>(12));
  check_order<P2>(tensor_box<3>(3), tensor_box<3>(6));
  check_order<CrouzeixRaviart>(tensor_box<3>(4), tensor_box<3>(8));
}

TEST_CASE("the rotated element is exact on extruded hexahedra, and warns of twisted ones") {
  const auto problem = Problem{}.dirichlet("*", Ramp<3>{});
  const auto extruded = moved(tensor_box<3>(4), [](Point<3> x) {
    return Point<3>{x[0] * (1 + x[1]), x[1] * (1 + (x[0] * x[0])), 1e-2 * x[2]};
  });
  CHECK(warnings_of([&] {
          CHECK(h1_error(solved<CrouzeixRaviart>(extruded, problem), Ramp<3>{}) < 1e-6);
        }).empty());
  const auto twisted = zigzag_box<3>(6);
  const Warnings warnings({.print = false});
  const auto u = solved<CrouzeixRaviart>(twisted, problem);
  REQUIRE(warnings.list().size() == 1);
  CHECK(warnings.list()[0].find("twisted") != std::string::npos);
  CHECK(h1_error(u, Ramp<3>{}) / h1_seminorm(u) < detail::mean_twist(twisted.data()));
}

TEST_CASE("SUPG on squares is exact at the nodes for a layer along the flow") {
  const auto exact = KOKKOS_LAMBDA(Point<2> x) { return 5 + std::exp(200 * (x[0] - 1)); };
  const Problem problem{
      .diffusion = 0.01, .convection = Point<2>{2, 0}, .stabilization = Stabilization::supg};
  const auto u =
      solved<P1>(tensor_box<2>(10), problem.dirichlet("left", exact).dirichlet("right", exact));
  CHECK(l2_error(u, interpolate(u.space, exact)) < 1e-9);
}

TEST_CASE("SUPG keeps a quadratic solution on distorted cells, where the map bends") {
  const auto exact = KOKKOS_LAMBDA(Point<2> x) { return 2 + (x[0] * x[0]) + (3 * x[0] * x[1]); };
  const auto source = KOKKOS_LAMBDA(Point<2> x) { return -0.1 + (7 * x[0]) + (6 * x[1]); };
  const Problem problem{.diffusion = 0.05,
                        .convection = Point<2>{2, 1},
                        .source = source,
                        .stabilization = Stabilization::supg};
  CHECK(l2_error(solved<P2>(zigzag_box<2>(5), problem.dirichlet("*", exact)), exact) < 1e-9);
}

TEST_CASE("what is for simplices says so") {
  const auto mesh = tensor_box<2>(3);
  CHECK_FAILS(FunctionSpace<2>(mesh, P1Mod{}), "not for quadrilaterals");
  const Problem fitted{.convection = Point<2>{1, 0},
                       .stabilization = Stabilization::scharfetter_gummel};
  CHECK_FAILS(solved<P1>(mesh, fitted.dirichlet("*", 1.0)), "Scharfetter-Gummel");
}

}  // namespace cell_kinds_test
