// Points among cells of every kind.
#include <seam/fem/crouzeix_raviart.hpp>
#include <seam/fem/p2.hpp>
#include <seam/fem/point_values.hpp>
#include <seam/fem/transfer.hpp>

#include "support/cells.hpp"

namespace locating {
using namespace seam;
using namespace seam::detail;

/// A cell that takes up a third of a turn of a twisted shell with the radius 0.03.
template <int D>
struct ShellCell {
  Fixed<Point<D>, most_nodes<D>> bulges{};
  CellMap<D> map{};

  ShellCell(CellKind kind, double thickness, double distance, bool curved) {
    const CellTable& table = cell_table(kind);
    const auto place = [&](EntityMask node) {
      const Point<D + 1> lambda = table.centre<D>(node);
      const double radius = 0.03 * (1 + (thickness * lambda[D]));
      const double angle = 0.4 + (lambda[1] * (D == 3 ? 1 + (0.3 * lambda[2]) : 1));
      Point<D> x{radius * std::cos(angle), radius * std::sin(angle)};
      if constexpr (D == 3) x[2] = 0.02 * lambda[2];
      return x;
    };
    map.table = &table;
    for (int k = 0; k < table.corner_count; ++k) map.corners[k] = place(table.nodes[k].corners);
    for (int k = table.corner_count; k < table.node_count; ++k) {
      const EntityMask node = table.nodes[k].corners;
      bulges[k - table.corner_count] = difference(place(node), map.point(table.centre<D>(node)));
    }
    for (int k = 0; k < table.corner_count; ++k) map.corners[k][0] += distance;
    if (curved) map.bulges = &bulges[0];
  }
};

template <int D>
void check_inverse(CellKind kind, double thickness, double distance, bool curved) {
  const ShellCell<D> shell(kind, thickness, distance, curved);
  const CellTable& table = cell_table(kind);
  const double tolerance = 1e-12 * (1 + distance) / thickness;
  const Rule rule = cell_rule(table, 4);
  for (Index q = 0; q < rule.size() + table.node_count; ++q) {
    const Point<D + 1> lambda =
        q < rule.size() ? rule.lambda<D>(q) : table.centre<D>(table.nodes[q - rule.size()].corners);
    const Point<D> x = shell.map.point(lambda);
    const auto found = locate<D>(shell.map, x, tolerance).value_or(Point<D + 1>{9});
    CHECK(largest_coordinate(difference(found, lambda)) < tolerance);
    CHECK(box_around<D>(shell.map).meets(box_around<D>({&x, 1}, 1e-15 * distance)));
  }
  Point<D + 1> beyond = table.centre<D>();
  beyond[0] += beyond[D] + 0.01;
  beyond[D] = -0.01;
  CHECK(!locate<D>(shell.map, shell.map.point(beyond), 0.005));
  CHECK(locate<D>(shell.map, shell.map.point(beyond), 0.02));
}

TEST_CASE("a cell's map is inverted though the cell is curved, flat or far from the origin") {
  for (const bool curved : {false, true}) {
    for (const double distance : {0.0, 1e4}) {
      check_inverse<2>(CellKind::triangle, 1, distance, curved);
      check_inverse<3>(CellKind::tetrahedron, 1, distance, curved);
      for (const double thickness : {1.0, 1e-4}) {
        check_inverse<2>(CellKind::quadrilateral, thickness, distance, curved);
        if (thickness < 1 && !curved) continue;  // a warped face would cut through the cell
        check_inverse<3>(CellKind::prism, thickness, distance, curved);
        check_inverse<3>(CellKind::hexahedron, thickness, distance, curved);
      }
    }
  }
}

TEST_CASE("values at points and transfers are exact on cells that are no parallelograms") {
  const auto quadratic = KOKKOS_LAMBDA(Point<3> x) {
    return 1 + (x[0] * x[1]) - (2 * x[2] * x[2]);
  };
  const auto linear = KOKKOS_LAMBDA(Point<3> x) { return 1 + x[0] - (2 * x[1]) + (3 * x[2]); };
  const std::vector<Point<3>> points{{0.3, 0.6, 0.45}, {0, 0, 0}, {1, 0.5, 0.2}, {0.5, 0.5, 0.5}};
  const Mesh<3> hexahedra = zigzag_box<3>(2);
  const Mesh<3> tetrahedra = box(world(), Box<3>{.cells = {2, 1, 3}}, {.subdomains = 2});

  const auto u = interpolate(FunctionSpace<3>(hexahedra, P2{}), quadratic);
  const auto there = transfer(u, FunctionSpace<3>(tetrahedra, P2{}));
  const auto back = transfer(there, u.space);
  const Warnings of_twisted_cells({.print = false});
  const auto rotated =
      transfer(interpolate(there.space, linear), FunctionSpace<3>(hexahedra, CrouzeixRaviart{}));
  for (const Point<3>& x : points) {
    for (const auto* one : {&u, &there, &back})
      CHECK(std::abs(evaluate(*one, x) - quadratic(x)) < 1e-12);
    CHECK(std::abs(evaluate(rotated, x) - linear(x)) < 1e-12);
  }
  CHECK_FAILS((evaluate(u, Point<3>{1.001, 0.5, 0.5})), "outside the mesh");

  // A slightly larger mesh takes the polynomials of the nearest cells.
  const Mesh<3> larger =
      box(world(), Box<3>{.cells = {1, 1, 1}, .upper = {1.03, 1.02, 1}}, {.subdomains = 1});
  const Point<3> corner{1.03, 1.02, 1};
  CHECK(std::abs(evaluate(transfer(u, FunctionSpace<3>(larger, P2{})), corner) -
                 quadratic(corner)) < 1e-10);
}

}  // namespace locating
