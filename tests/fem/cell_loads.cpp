// Probes, and loads on points and lines, among cells whose faces are warped or curved.
#include <seam/fem/assembly/marked_nodes.hpp>
#include <seam/fem/assembly/point_loads.hpp>
#include <seam/fem/crouzeix_raviart.hpp>
#include <seam/fem/p1.hpp>
#include <seam/fem/p2.hpp>
#include <seam/fem/point_values.hpp>

#include "support/cells.hpp"
#include "support/loads.hpp"
#include "support/pipe.hpp"

namespace cell_loads {
using namespace seam;

template <int D>
KOKKOS_INLINE_FUNCTION double slope(const Point<D>& x) {
  return 1 + (3 * x[0]) - (7 * x[1]) + x[D - 1];
}

template <int D>
Coefficient sloping() {
  return KOKKOS_LAMBDA(Point<D> x) { return slope(x); };
}

template <int D>
void check_line(const FunctionSpace<D>& space, const Point<D>& from, const Point<D>& to) {
  const detail::Segment<D> line{from, to};
  const auto problem = Problem{}.line_source(from, to, 5.0).point_source(to, 2.0);
  const double total = 5 * line.extent();
  CHECK(load_on(space, problem, 1.0) == near(total + 2));
  // Cells overlap by 1e-9 of their size, which moves a little of the load along the line.
  CHECK(load_on(space, problem, sloping<D>()) ==
        near((total * slope(line.at(0.5))) + (2 * slope(to)), 1e-8));
}

TEST_CASE("a line source counts once among warped faces, along edges and within faces") {
  const auto arrays = listed::warped_block<3>(2);
  const auto mesh = make_mesh(world(), arrays, {.subdomains = 3});
  const Point<3> middle = arrays.points[13];
  for (const auto& space : {FunctionSpace(mesh, P1{}), FunctionSpace(mesh, P2{})}) {
    check_line<3>(space, {0, 0, 0}, {6, 2, 3});
    check_line<3>(space, {0.1, 1, 1.5}, {5.9, 1.02, 1.45});  // grazes the inner faces
    check_line<3>(space, {6, 0.2, 0.1}, {6, 1.9, 3});
    check_line<3>(space, {0, 2, 3}, {6, 2, 3});
    check_line<3>(space, arrays.points[4], middle);
    CHECK_FAILS(load_on(space, Problem{}.line_source(middle, Point<3>{6.1, 1, 1}, 1.0), 1.0),
                "runs outside the mesh at (6, ");
  }
  const auto rough = KOKKOS_LAMBDA(Point<3> x) { return std::sin(x[0] * x[1]); };
  const auto slanted = Problem{}.line_source(Point<3>{0, 0, 0}, Point<3>{6, 2, 3}, rough);
  const auto alone = make_mesh(Communicator::self(), arrays, {.subdomains = 3});
  CHECK(load_on(FunctionSpace(mesh, P1{}), slanted, rough) ==
        load_on(FunctionSpace(alone, P1{}), slanted, rough));
}

TEST_CASE("the cells on both sides share a source on an edge, where the rotated element jumps") {
  const FunctionSpace<2> space(tensor_box<2>(2), CrouzeixRaviart{});
  const auto on_edge = Problem{}.line_source(Point<2>{0.5, 0.1}, Point<2>{0.5, 0.4}, 1.0);
  const auto odd = KOKKOS_LAMBDA(Point<2> x) { return std::pow(x[0] - 0.5, 3); };
  CHECK(std::abs(load_on(space, on_edge, odd)) < 1e-14);
  check_line<2>(FunctionSpace<2>(zigzag_box<2>(3), CrouzeixRaviart{}), {0, 0.1}, {0.9, 1});
}

TEST_CASE("probes and sources may lie on the true boundary of a curved mesh") {
  const auto polar = [](double r, double angle) {
    return Point<2>{r * std::cos(angle), r * std::sin(angle)};
  };
  for (const int levels : {0, 2}) {
    const auto mesh = make_mesh(world(), listed::pipe<2>(3), {.subdomains = 3, .refine = levels});
    for (const auto& space : {FunctionSpace(mesh, P1{}), FunctionSpace(mesh, P2{})}) {
      const auto u = interpolate(space, sloping<2>());
      for (const Point<2>& x : {polar(0.2, 0.17), polar(0.1, 0.9), polar(0.2, 0), polar(0.16, 1)})
        CHECK(evaluate(u, x) == near(slope(x)));
      CHECK_FAILS(evaluate(u, polar(0.204, 0.17)), "outside the mesh");
      CHECK_FAILS(evaluate(u, polar(0.09, 0.9)), "outside the mesh");
      check_line<2>(space, polar(0.1, 0.4), polar(0.2, 0.17));
      check_line<2>(space, polar(0.2, 0.1), polar(0.2, 1.4));
      check_line<2>(space, polar(0.2, 0.1), polar(0.2, 0.4));  // beyond the chord
      CHECK_FAILS(load_on(space, Problem{}.line_source(polar(0.11, 0), polar(0.11, 1.5), 1.0), 1.0),
                  "runs outside the mesh");
    }
  }
}

TEST_CASE("a group of curved edges has all its nodes, and its load goes by the length in use") {
  constexpr double quarter = std::numbers::pi / 2;
  for (const int levels : {0, 1}) {
    const auto mesh = make_mesh(world(), listed::pipe<3>(2), {.subdomains = 3, .refine = levels});
    const auto marks = mesh.data().facet_groups.marks_of("rim");
    const int edges = 2 * (1 + levels);
    for (const auto& space : {FunctionSpace(mesh, P1{}), FunctionSpace(mesh, P2{})}) {
      std::vector<double> is_marked(space.layout().size(), 0.0);
      for (const auto& [cell, i] : detail::marked_nodes<3>(space.data(), marks))
        is_marked[space.data().of_cell(cell)[i]] = 1;
      const Vector<Accumulated> marked(space.layout(), is_marked);
      const int degree = space.data().element.degree;
      CHECK(dot(marked, distribute(marked)) == near((degree * edges) + 1));

      const auto loaded = Problem{}.neumann("rim", 40.0);
      const double total = load_on(space, loaded, 1.0);
      const double polygon = 2 * edges * std::sin(quarter / edges / 2);
      CHECK(total == (degree == 1 ? near(8 * polygon) : near(8 * quarter, 1e-3)));
      const auto height = KOKKOS_LAMBDA(Point<3> x) { return x[2] / 0.05; };
      CHECK(load_on(space, loaded, height) == near(total));
    }
  }
}

}  // namespace cell_loads
