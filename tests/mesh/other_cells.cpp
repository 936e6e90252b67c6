// Meshes of other cells than straight simplices, from a user's lists.
#include <seam/graph/hilbert.hpp>
#include <seam/graph/multilevel.hpp>
#include <seam/mesh/box.hpp>
#include <seam/mesh/part.hpp>

#include <seam/fem/p1.hpp>
#include <seam/fem/p2.hpp>
#include <seam/fem/space.hpp>
#include <seam/mesh/box.hpp>

#include "support/listed_cells.hpp"
#include "support/support.hpp"

namespace other_cells_test {

using namespace seam;
using namespace listed;

template <int D>
Mesh<D> quietly(const MeshArrays<D>& arrays, const MeshOptions& options = {.subdomains = 3}) {
  std::optional<Mesh<D>> mesh;
  CHECK(warnings_of([&] { mesh = make_mesh(world(), arrays, options); }) == "");
  return mesh.value();  // NOLINT(bugprone-unchecked-optional-access)
}

template <int D>
GlobalIndex facets_in(const Mesh<D>& mesh, const Selector& group) {
  const auto chosen = mesh.data().facet_groups.select(group, "facet");
  const GlobalIndex own = std::ranges::count_if(
      mesh.data().facets, [&](const detail::Facet& facet) { return chosen[facet.label]; });
  return detail::sum_over(mesh.communicator(), own);
}

/// Of degree two in each coordinate. It leaves the unit square or cube with the measure 4/3.
template <int D>
Point<D> swell(Point<D> x) {
  x[D - 1] *= 1 + (x[0] * x[0]);
  return x;
}

TEST_CASE("mixed cells in any orientation make one mesh, with none left mirrored") {
  const auto flat = quietly(shuffled(square(3)));
  CHECK(flat.cell_count() == 12);
  CHECK(flat.measure() == near(1));
  CHECK(facets_in(flat, "*") == 12);
  CHECK(facets_in(flat, "left") == 3);

  const auto solid = quietly(shuffled(with_spikes(cube(3))));
  for (const CellKind kind : {CellKind::tetrahedron, CellKind::prism, CellKind::hexahedron})
    CHECK(solid.has_cells(kind));
  CHECK(solid.measure() == near(1 + (0.1 / 3)));
  CHECK(solid.vertex_count() == 70);
  CHECK(solid.piece_count() == 1);
  CHECK(facets_in(solid, "*") == 36 + 24 + 12);
  CHECK(facets_in(solid, "left") == 9);
  const auto maps = solid.data().maps(detail::Geometry::curved);
  for (Index cell = 0; cell < solid.data().cell_count(); ++cell) {
    const auto map = maps(cell);
    CHECK((map.is_affine() || map.tangent(map.table->centre<3>()).determinant > 0));
  }
}

TEST_CASE("second-order cells keep their curves, complete or not") {
  for (const bool is_complete : {true, false}) {
    const auto flat = quietly(mapped(second_order(shuffled(square(3)), is_complete), swell<2>));
    CHECK(flat.is_curved());
    CHECK(flat.vertex_count() == 16);
    CHECK(flat.measure() == near(4.0 / 3));
    const auto solid =
        quietly(mapped(second_order(shuffled(cube(2, false)), is_complete), swell<3>));
    CHECK(solid.vertex_count() == 27);
    CHECK(solid.measure() == near(4.0 / 3));
    CHECK(quietly(mapped(second_order(shuffled(cube(2)), is_complete), swell<3>)).measure() ==
          near(4.0 / 3));
  }
  const MeshArrays<1> line{.points = {{0}, {2}, {0.8}, {3}}, .other_cells = {{1, 0, 2}, {1, 3}}};
  CHECK(quietly(line).is_curved());
  CHECK(quietly(line).measure() == near(3));
}

TEST_CASE("an incomplete cell gets the nodes that a quadratic map gives it") {
  const auto quadratic = [](Point<3> x) {
    return Point<3>{x[0] + (0.1 * x[1] * x[1]), x[1] + (0.2 * x[2] * x[2]) + (0.1 * x[0] * x[2]),
                    x[2] - (0.1 * x[0] * x[0]) + (0.1 * x[2] * x[2])};
  };
  const auto arrays = shuffled(with_spikes(cube(2)));
  const auto full = quietly(mapped(second_order(arrays), quadratic));
  const auto lean = quietly(mapped(second_order(arrays, false), quadratic));
  REQUIRE(full.data().bulges.size() == lean.data().bulges.size());
  for (std::size_t k = 0; k < full.data().bulges.size(); ++k) {
    for (int axis = 0; axis < 3; ++axis)
      CHECK(full.data().bulges[k][axis] == near(lean.data().bulges[k][axis]));
  }
}

TEST_CASE("middle nodes that are off by rounding leave a mesh straight") {
  const auto far = [](Point<3> x) {
    return Point<3>{1e6 + (1e-3 * x[0]), (0.7e-3 * x[1]) + (1e-4 * x[0]), (1e-3 * x[2]) - 3e5};
  };
  CHECK(!quietly(mapped(second_order(with_spikes(cube(3))), far)).is_curved());
}

TEST_CASE("neighbours of different orders follow one curve, and may not disagree on it") {
  MeshArrays<2> pair{
      .points =
          {{0, 0}, {1, 0}, {1, 1}, {0, 1}, {2, 0.5}, {0.5, 0}, {1.1, 0.5}, {0.5, 1}, {0, 0.5}},
      .cells = {{1, 4, 2}},
      .edge_groups = {{"seam", 5, {{2, 1}}}, {"across", 6, {{0, 2}}}},
      .other_cells = {{0, 1, 2, 3, 5, 6, 7, 8}}};
  const auto mesh = quietly(pair);
  CHECK(mesh.measure() == near(1.5));
  CHECK(mesh.data().facet_groups.marks_of("seam")[0].bulge[0] == near(0.1));
  CHECK_FAILS(mesh.data().facet_groups.marks_of("across"), "no edge");

  pair.cells.clear();
  pair.points.insert(pair.points.end(), {{1.5, 0.25}, {1.5, 0.75}, {1, 0.5}});
  pair.other_cells.push_back({1, 4, 2, 9, 10, 11});
  CHECK_FAILS(make_mesh(world(), pair), "cell 1 (counted from 0), the triangle at");
  CHECK_FAILS(make_mesh(world(), pair), "middle node elsewhere");
  pair.points[11] = pair.points[6];
  CHECK(quietly(pair).measure() == near(1.5));
}

TEST_CASE("tangled, non-convex and collapsed cells are refused by number and position") {
  auto flat = square(2, false);
  flat.points[4] = {0.9, 0.9};
  CHECK_FAILS(make_mesh(world(), flat),
              "cell 3 (counted from 0), the quadrilateral at (0.85, 0.85), is tangled");
  flat = square(2, false);
  std::swap(flat.other_cells[1][0], flat.other_cells[1][1]);
  CHECK_FAILS(make_mesh(world(), flat), "cell 1 (counted from 0)");
  flat.other_cells[0][3] = flat.other_cells[0][2];
  CHECK_FAILS(make_mesh(world(), flat), "one corner twice");
  flat.other_cells[0].push_back(0);
  CHECK_FAILS(make_mesh(world(), flat), "has 5 nodes");

  auto solid = cube(1, false);
  solid.other_cells[0].resize(5);
  CHECK_FAILS(make_mesh(world(), solid), "pyramids");

  // With its top turned by half a turn, it is sound at each corner, but is a point half way up.
  const auto twisted = [](double scale) {
    return mapped(cube(1, false), [=](Point<3> x) {
      return x[2] == 0 ? x : Point<3>{-scale * x[0], -1.1 * scale * x[1], 1};
    });
  };
  CHECK_FAILS(make_mesh(world(), twisted(1)), "Jacobian changes sign");
  CHECK_FAILS(make_mesh(world(), twisted(2.3)), "Jacobian changes sign");
}

TEST_CASE("a middle node may lie at a quarter of its edge, but no nearer to a corner") {
  for (const bool is_mixed : {true, false}) {
    const auto with_middles_at = [&](double place) {
      return mapped(second_order(square(1, is_mixed), false), [=](Point<2> x) {
        return x[0] + x[1] == 0.5 || (x[0] == 0.5 && x[1] == 0.5)
                   ? Point<2>{2 * place * x[0], 2 * place * x[1]}
                   : x;
      });
    };
    CHECK(quietly(with_middles_at(0.25)).measure() == near(1));
    const auto nearer = mapped(second_order(square(1, is_mixed), false), [](Point<2> x) {
      return x[0] == 0.5 && x[1] == 0 ? Point<2>{0.24, 0} : x;
    });
    const Warnings of_triangles({.print = false});
    CHECK_FAILS(FunctionSpace<2>(make_mesh(world(), nearer), P2{}), "tangled by its middle nodes");
  }
}

TEST_CASE("simplices that only their middle nodes tangle still serve linear elements") {
  const MeshArrays<2> arrays{.points = {{0, 0}, {4, 0}, {0, 3}, {2, 2.5}, {2, 1.5}, {0, 1.5}},
                             .other_cells = {{0, 1, 2, 3, 4, 5}}};
  CHECK_WARNS(make_mesh(world(), arrays), "tangled by its middle nodes");
  const Warnings expected({.print = false});
  const auto mesh = make_mesh(world(), arrays, {.refine = 1});
  CHECK(FunctionSpace<2>(mesh, P1{}).measure() == near(6));
  CHECK_FAILS(FunctionSpace<2>(mesh, P2{}), "cell 0 (counted from 0), the triangle at");
}

TEST_CASE("a structured binding of a box or of a facet group sees the members of simplices") {
  const auto [cells, lower, upper, periodic] = Box<2>{.cells = {3, 5}, .upper = {2, 7}};
  CHECK(cells[1] == 5);
  CHECK(upper[1] == 7);
  MeshArrays<3>::FacetGroup group{"lid", 4, {{0, 1, 2}}};
  auto& [name, number, facets] = group;
  facets.clear();
  CHECK(group.facets.empty());
}

TEST_CASE("faces that meet without matching draw a warning") {
  auto solid = cube(1, false);
  solid.points.push_back({0.5, 0.5, 2});
  solid.cells = {{4, 5, 6, 8}, {5, 7, 6, 8}};
  CHECK_WARNS(make_mesh(world(), solid), "Quadrilateral faces meet triangular ones");
  CHECK_WARNS(make_mesh(world(), solid), "touch without sharing nodes");
  for (Index v = 4; v < 8; ++v) solid.points.push_back(solid.points[v]);
  solid.cells = {{9, 10, 11, 8}, {10, 12, 11, 8}};
  CHECK_WARNS(make_mesh(world(), solid), "8 coincident nodes");

  MeshArrays<2> hanging{.points = {{0, 0},
                                   {1, 0},
                                   {1.2, 1},
                                   {0, 1},
                                   {2, 0},
                                   {2, 0.5},
                                   {2, 1},
                                   {1.1, 0.5},
                                   {0.5, 0},
                                   {0.6, 1},
                                   {0, 0.5}},
                        .other_cells = {{0, 1, 2, 3}, {1, 4, 5, 7}, {7, 5, 6, 2}}};
  CHECK_WARNS(make_mesh(world(), hanging), "no node there, at (1.1, 0.5)");
  hanging.points[7] = {1.3, 0.5};
  hanging.other_cells[0] = {0, 1, 2, 3, 8, 7, 9, 10};
  CHECK_WARNS(make_mesh(world(), hanging), "no node there, at (1.3, 0.5)");
}

TEST_CASE("quadrilateral facets may be periodic, and may lie inside") {
  auto arrays = shuffled(cube(3));
  for (Index v = 0; v < 64; v += 4) arrays.periodic.push_back({v, v + 3});
  arrays.facet_groups.push_back({.name = "inner", .quadrilaterals = {{1, 21, 5, 17}}});
  const auto mesh = quietly(arrays);
  CHECK(facets_in(mesh, "*") == 18 + 24);
  CHECK(facets_in(mesh, "inner") == 1);
  arrays.facet_groups.push_back({.name = "half", .facets = {{1, 5, 17}}});
  CHECK_FAILS(make_mesh(world(), arrays), "no side of any cell");

  auto thin = cube(2);
  for (Index v = 0; v < 9; ++v) thin.periodic.push_back({v, v + 18});
  CHECK_FAILS(make_mesh(world(), thin), "three cells across each period");

  auto twice = cube(2);
  twice.other_cells.push_back(shuffled(twice).other_cells[3]);
  CHECK_FAILS(make_mesh(world(), twice), "cells overlap");
}

/// All ranks' points, bulges and cells, as coordinates.
template <int D>
std::vector<double> contents(const Mesh<D>& mesh) {
  std::vector<double> own;
  const auto maps = mesh.data().maps(detail::Geometry::curved);
  for (Index cell = 0; cell < mesh.data().cell_count(); ++cell) {
    const auto map = maps(cell);
    for (int k = 0; k < map.size(); ++k) {
      const Point<D> x = k == 0 ? map.corners[0] : map.term(k);
      own.insert(own.end(), x.span().begin(), x.span().end());
    }
  }
  return everywhere(mesh.communicator(), own);
}

TEST_CASE("the parts of a curved, mixed mesh give what its arrays give on one rank") {
  const auto arrays = mapped(second_order(shuffled(with_spikes(cube(3))), false), [](Point<3> x) {
    return x[0] > 0.5 ? Point<3>{x[0] + (0.1 * (x[0] - 0.5) * x[1] * x[1]), x[1], x[2]} : x;
  });
  MeshPart<3> part{.points = arrays.points, .facet_groups = arrays.facet_groups};
  for (GlobalIndex v = 0; v < std::ssize(arrays.points); ++v) part.point_numbers.push_back(7 * v);
  for (GlobalIndex k = world().rank(); k < std::ssize(arrays.other_cells); k += world().size()) {
    part.other_cells.push_back(arrays.other_cells[k]);
    part.cell_numbers.push_back(100 + k);
  }
  const auto mesh = make_mesh(world(), part, {.subdomains = 5});
  CHECK(facets_in(mesh, "left") == 9);
  CHECK(contents(mesh) == contents(make_mesh(Communicator::self(), arrays, {.subdomains = 5})));
  if (world().rank() == 0) std::swap(part.other_cells[0][0], part.other_cells[0][1]);
  CHECK(error_of([&] { make_mesh(world(), part); }).starts_with("cell number 100, the prism"));
}

TEST_CASE("a tensor box takes any partitioner") {
  for (const AnyPartitioner& partitioner :
       {AnyPartitioner(Patches{}), AnyPartitioner(Hilbert{}), AnyPartitioner(Multilevel{})}) {
    const MeshOptions options{.subdomains = 4, .partitioner = partitioner};
    const auto solid =
        box(world(), Box<3>{.cells = {3, 4, 5}, .periodic = {true}, .shape = BoxShape::tensor},
            options);
    CHECK(solid.cell_count() == 60);
    CHECK(solid.measure() == near(1));
    CHECK(facets_in(solid, "top") == 15);
    CHECK(facets_in(solid, "*") == 30 + 24);
    CHECK(facets_in(box(world(), Box<2>{.cells = {3, 4}, .shape = BoxShape::tensor}, options),
                    "left") == 4);
  }
}

TEST_CASE("patches cut many hexahedra alike on any ranks") {
  const Box<3> shape{.cells = {28, 28, 28}, .shape = BoxShape::tensor};
  const MeshOptions options{.subdomains = 4, .partitioner = Patches{}};
  const auto mesh = box(world(), shape, options);
  const GlobalIndex copies = detail::sum_over(world(), std::ssize(mesh.points()));
  CHECK(copies - mesh.vertex_count() < 3 * 29 * 29);  // two planes would do
  CHECK(copies == std::ssize(box(Communicator::self(), shape, options).points()));
}

}  // namespace other_cells_test
