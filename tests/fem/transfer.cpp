#include <seam/fem/crouzeix_raviart.hpp>
#include <seam/fem/p1.hpp>
#include <seam/fem/p1mod.hpp>
#include <seam/fem/p2.hpp>
#include <seam/fem/point_values.hpp>
#include <seam/fem/transfer.hpp>
#include <seam/mesh/arrays.hpp>
#include <seam/mesh/box.hpp>
#include <seam/mesh/refine.hpp>

#include "support/support.hpp"

using namespace seam;

namespace {

/// A polynomial of degree one or two, with the size of 100 on the meshes below.
double transferred_polynomial(std::span<const double> x, int degree) {
  const double y = x[x.size() / 2];
  return 70 + (3 * x[0]) - (2 * x.back()) + (degree == 2 ? 0.1 * y * (x[0] - y) : 0);
}

Coefficient polynomial_to_transfer(int degree) {
  return Coefficient::on_host(1, [=](std::span<const double> x, std::span<double> value) {
    value[0] = transferred_polynomial(x, degree);
  });
}

Coefficient ripples_to_transfer() {
  return Coefficient::on_host(1, [](std::span<const double> x, std::span<double> value) {
    value[0] = 40 + std::sin(x[0] * x[1]);
  });
}

template <int D>
double transfer_error(const Function<D>& u, const FunctionSpace<D>& space, const Coefficient& f) {
  const auto got = transfer(u, space).values.to_host();
  const auto expected = interpolate(space, f).values.to_host();
  double most = 0;
  for (std::size_t k = 0; k < got.size(); ++k)
    most = std::max(most, std::abs(got[k] - expected[k]));
  return max_over_ranks(world(), most);
}

/// The ring between the radii 10 and 20, with polygons for its two circles.
Mesh<2> polygonal_ring(const Communicator& comm, Index sides, Index layers, Index subdomains) {
  MeshArrays<2> ring;
  for (Index layer = 0; layer <= layers; ++layer) {
    for (Index k = 0; k < sides; ++k) {
      const double radius = 10 + (10.0 * layer / layers);
      const double angle = 2 * std::numbers::pi * k / sides;
      ring.points.push_back({radius * std::cos(angle), radius * std::sin(angle)});
      const Index here = (layer * sides) + k;
      const Index next = (layer * sides) + ((k + 1) % sides);
      if (layer == layers) continue;
      ring.cells.push_back({here, next, next + sides});
      ring.cells.push_back({here, next + sides, here + sides});
    }
  }
  return make_mesh(comm, ring, {.subdomains = subdomains});
}

}  // namespace

TEST_CASE("evaluate finds thousands of points, on edges and corners too") {
  const auto mesh = box<3>(world(), {{5, 4, 3}, {10, 0, -3}, {30, 8, 3}}, {.subdomains = 3});
  const auto u = interpolate(FunctionSpace(mesh, P2{}), polynomial_to_transfer(2));
  std::vector<Point<3>> points;
  for (int k = 0; k < 21 * 17 * 13; ++k) {
    const std::array at{k % 21, k / 21 % 17, k / (21 * 17)};
    points.push_back({10.0 + at[0], 0.5 * at[1], (0.5 * at[2]) - 3});
  }
  const auto values = evaluate(u, points);
  double most = 0;
  for (std::size_t k = 0; k < points.size(); ++k)
    most = std::max(most, std::abs(values[k] - transferred_polynomial(points[k].span(), 2)));
  CHECK(most < 1e-12);
  CHECK(evaluate(u, std::vector<Point<3>>{}).empty());
  CHECK_FAILS(evaluate(u, {{20, 1, 0}, {20, 8.001, 0}}), "(20, 8.001, 0) lies outside");
  CHECK_FAILS(evaluate(u, {{20, 1, 0}, {20, NAN, 0}}), "nan, 0) lies outside");
}

TEST_CASE("a transfer keeps polynomials, also just outside the mesh") {
  const auto coarse = polygonal_ring(world(), 7, 1, 2);
  const auto fine = polygonal_ring(world(), 90, 12, 5);
  for (const auto& [from, to] : {std::pair(coarse, fine), std::pair(fine, coarse)}) {
    const auto line = polynomial_to_transfer(1);
    const auto parabola = polynomial_to_transfer(2);
    const auto linear = interpolate(FunctionSpace(from, CrouzeixRaviart{}), line);
    CHECK(transfer_error(linear, {to, P1{}}, line) < 1e-11);
    CHECK(transfer_error(linear, {to, P1Mod{}}, line) < 1e-11);
    CHECK(transfer_error(interpolate(FunctionSpace(from, P2{}), parabola), {to, P2{}}, parabola) <
          1e-11);
  }
}

TEST_CASE("a node outside takes the nearest cell, and one far outside is named") {
  // u = |x - 20| is linear in each cell, but a cell from the other half would give it a wrong sign.
  const auto kink = Coefficient::on_host(1, [](std::span<const double> x, std::span<double> value) {
    value[0] = std::abs(x[0] - 20);
  });
  const auto mesh = box<3>(world(), {{4, 2, 2}, {10, 0, 0}, {30, 8, 8}}, {.subdomains = 4});
  const auto u = interpolate(FunctionSpace(mesh, P1{}), kink);
  const auto larger = box<3>(world(), {{15, 4, 3}, {9, -1, -0.5}, {31, 8.5, 9}}, {.subdomains = 3});
  CHECK(transfer_error(u, {larger, P1{}}, kink) < 1e-12);
  const auto taller = box<3>(world(), {{1, 1, 1}, {10, 0, 0}, {30, 8, 11}}, {.subdomains = 1});
  CHECK_FAILS(transfer(u, FunctionSpace(taller, P1{})), ", 11) of the new mesh lies outside");
}

TEST_CASE("a transfer to another partition of a mesh gives the same function") {
  const auto from = refine(polygonal_ring(world(), 9, 2, 2));
  const auto to = refine(polygonal_ring(world(), 9, 2, 5));
  const auto check = [&](auto element) {
    const auto u = interpolate(FunctionSpace(from, element), ripples_to_transfer());
    CHECK(transfer_error(u, {to, element}, ripples_to_transfer()) < 1e-11);
  };
  check(P2{});
  check(CrouzeixRaviart{});
  check(P1Mod{});
}

TEST_CASE("a transfer keeps the two sides of a crack apart") {
  const Warnings of_the_crack({.print = false});
  MeshArrays<2> halves{.points = {{0, 0}, {5, 0}, {5, 7}, {0, 0}, {5, 7}, {0, 7}}};
  halves.cells = {{0, 1, 2}, {3, 4, 5}};
  const auto from = refine(make_mesh(world(), halves, {.subdomains = 2}));
  const auto to = refine(make_mesh(world(), halves, {.subdomains = 1}), 2);
  const auto sides = [](const Mesh<2>& mesh) {
    const FunctionSpace space(mesh, P2{});
    std::vector<double> values(space.layout().size());
    for (Index cell = 0; cell < mesh.data().cell_count(); ++cell) {
      const auto centre = detail::centroid<2>(detail::corners(mesh.data(), cell));
      for (const Index unknown : space.data().of_cell(cell))
        values[unknown] = 7 * centre[0] > 5 * centre[1] ? 300 : 500;
    }
    return Function<2>{space, {space.layout(), values}};
  };
  CHECK(transfer_error(sides(from), {to, P2{}}, sides(to)) < 1e-11);
  CHECK(transfer_error(sides(to), {from, P2{}}, sides(from)) < 1e-11);
}

TEST_CASE("a transfer gives the same bits on any ranks") {
  const auto values_on = [](const Communicator& comm) {
    const FunctionSpace from(polygonal_ring(comm, 12, 2, 3), CrouzeixRaviart{});
    const FunctionSpace to(polygonal_ring(comm, 36, 4, 5), P2{});
    return everywhere(comm,
                      transfer(interpolate(from, ripples_to_transfer()), to).values.to_host());
  };
  CHECK(values_on(world()) == values_on(Communicator::self()));
}
