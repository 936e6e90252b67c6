#include <map>
#include <seam/graph/hilbert.hpp>
#include <seam/mesh/arrays.hpp>
#include <seam/mesh/box.hpp>

#include "support/support.hpp"

using namespace seam;

namespace {

template <int D>
double facet_measure(const Mesh<D>& mesh, const Selector& on) {
  const auto chosen = mesh.data().facet_groups.select(on, "facet");
  detail::ExactSum sum;
  for (const auto& [cell, opposite, label] : mesh.data().facets) {
    if (chosen[label])
      sum.add(detail::Simplex<D>(detail::corners(mesh.data(), cell)).facet_measure(opposite));
  }
  return detail::sum_over(world(), sum);
}

/// The least ratio of a cell's volume to its longest edge cubed.
double worst_shape(const Mesh<3>& mesh) {
  double worst = 1;
  for (Index cell = 0; cell < mesh.data().cell_count(); ++cell) {
    const auto x = detail::corners(mesh.data(), cell);
    for (int k = 0; k < 16; ++k) {
      const auto edge = detail::difference(x[k / 4], x[k % 4]);
      worst =
          std::min(worst, detail::Simplex<3>(x).measure / std::pow(detail::dot(edge, edge), 1.5));
    }
  }
  return detail::min_over(world(), worst);
}

MeshArrays<2> square() {
  return {.points = {{0, 0}, {1, 0}, {1, 1}, {0, 1}, {9, 9}},
          .cells = {{0, 1, 2}, {0, 3, 2}},
          .cell_groups = {{"lower", 1, {0}}},
          .facet_groups = {
              {"diagonal", 5, {{2, 0}}}, {"floor", 6, {{0, 1}}}, {"both", 7, {{0, 1}, {0, 2}}}}};
}

/// Adds a square of n by n pairs of triangles, with points of its own.
void add_square(MeshArrays<2>& arrays, Point<2> lower, double side, Index n) {
  const Index first = detail::length(arrays.points);
  for (Index j = 0; j <= n; ++j) {
    for (Index i = 0; i <= n; ++i) {
      arrays.points.push_back({lower[0] + (side * i / n), lower[1] + (side * j / n)});
      const Index v = first + (j * (n + 1)) + i;
      if (i == n || j == n) continue;
      arrays.cells.push_back({v, v + 1, v + n + 2});
      arrays.cells.push_back({v, v + n + 2, v + n + 1});
    }
  }
}

MeshArrays<2> two_squares(Point<2> lower, double side, Index n, double unit = 1) {
  MeshArrays<2> arrays{.cell_groups = {{"steel", 1, {0}}}};
  add_square(arrays, {0, 0}, unit, 5);
  add_square(arrays, {unit * lower[0], unit * lower[1]}, unit * side, n);
  return arrays;
}

}  // namespace

TEST_CASE("a box has the right counts and sides however it is cut and refined") {
  for (const Index subdomains : {1, 3, 8, 50}) {
    for (const auto& partitioner : std::vector<AnyPartitioner>{{}, Metis{}, Hilbert{}}) {
      const auto mesh =
          box<3>(world(), {.cells = {3, 2, 2}, .lower = {-1, 0, 0}, .upper = {1, 3, 5}},
                 {subdomains, partitioner, 1});
      CHECK(mesh.cell_count() == 6 * 6 * 4 * 4);
      CHECK(mesh.vertex_count() == 7 * 5 * 5);
      CHECK(mesh.measure() == near(30));
      CHECK(facet_measure(mesh, "*") == near(62));
      CHECK(facet_measure(mesh, {"right", 5}) == near(21));
    }
  }
  CHECK(box<1>(world(), {.cells = {3}}, {.subdomains = 5, .refine = 2}).vertex_count() == 13);
}

TEST_CASE("copies of a vertex lie at the same point") {
  const auto mesh =
      box<3>(world(), {.cells = {3, 3, 3}}, {.subdomains = 9, .partitioner = Metis{}, .refine = 1});
  const auto numbers = everywhere(world(), global_numbers(mesh.vertex_layout()));
  const auto points = everywhere(world(), std::vector(mesh.points().begin(), mesh.points().end()));
  std::map<GlobalIndex, Point<3>> seen;
  int differing = 0;
  for (std::size_t k = 0; k < numbers.size(); ++k) {
    differing += std::ranges::equal(seen.try_emplace(numbers[k], points[k]).first->second.span(),
                                    points[k].span())
                     ? 0
                     : 1;
  }
  CHECK(differing == 0);
  CHECK(seen.size() == 343);
}

TEST_CASE("refinement keeps the shape of tetrahedra") {
  const auto cube = box<3>(world(), {.cells = {1, 1, 1}});
  CHECK(worst_shape(refine(cube, 3)) == near(worst_shape(cube)));
  const auto skewed =
      make_mesh<3>(world(), {.points = {{0, 0, 0}, {1, 0.1, 0}, {0.8, 0.7, 0.1}, {0.1, 0.3, 0.9}},
                             .cells = {{0, 1, 2, 3}}});
  CHECK(worst_shape(refine(skewed, 4)) >= 0.9 * worst_shape(refine(skewed, 1)));
}

TEST_CASE("groups from arrays may overlap and lie inside, and count once") {
  const auto mesh = make_mesh(world(), square(), {.subdomains = 2, .refine = 2});
  CHECK(mesh.vertex_count() == 25);
  CHECK(facet_measure(mesh, "diagonal") == near(std::sqrt(2.0)));
  CHECK(facet_measure(mesh, {"both", "floor"}) == near(1 + std::sqrt(2.0)));
  CHECK(facet_measure(mesh, "*") == near(4));
  CHECK_FAILS(facet_measure(mesh, "flor"), "Did you mean \"floor\"");
}

TEST_CASE("bad meshes are refused on every rank") {
  const auto with_cell = [](std::array<Index, 3> cell) {
    auto arrays = square();
    arrays.cells.push_back(cell);
    return make_mesh(world(), arrays);
  };
  CHECK_FAILS(with_cell({0, 1, 5}), "vertex 5");
  CHECK_FAILS(with_cell({0, 2, 4}), "degenerate");
  CHECK_FAILS(with_cell({2, 1, 0}), "overlap");
  auto stray = square();
  stray.facet_groups[0].facets = {{1, 3}};
  CHECK_FAILS(make_mesh(world(), stray), "no side of any cell");
  CHECK_FAILS(make_mesh(world(), square(), {.subdomains = 0}), "subdomains");
  CHECK_FAILS(make_mesh(world(), square(), {.refine = 30}), "memory");
  CHECK_FAILS(box<1>(world(), {.cells = {2}, .lower = {1}}), "upper corner");
}

TEST_CASE("parts that touch without sharing nodes draw a warning") {
  const auto warning = [](const auto& arrays) {
    return warnings_of([&] { return make_mesh(world(), arrays, {.subdomains = 3}); });
  };
  const auto says = [&](const auto& arrays, const char* words) {
    const std::string lines = warning(arrays);
    CHECK_MESSAGE(lines.find(words) != std::string::npos, lines);
  };
  says(two_squares({1, 0}, 1, 5),
       "the piece from (0, 0) to (1, 1) in \"steel\" touches the piece from (1, 0) to (2, 1). "
       "There are 12 coincident nodes, at (1, 0), (1, 0.2), (1, 0.4), (1, 0.6) and 2 more. Unless");
  says(two_squares({1, 0.25}, 0.1, 1), "no node there, at (1, 0.25), (1, 0.35). ");
  says(two_squares({0.45, 0.47}, 0.1, 1), "touches the piece from (0.45, 0.47)");
  for (const double unit : {1e-9, 1e9}) {
    says(two_squares({1 + 1e-7, 0}, 1, 5, unit), "12 coincident nodes");
    CHECK(warning(two_squares({1.001, 0}, 1, 5, unit)).empty());
  }

  // Joined at one corner only, the squares are one piece with a crack.
  auto cracked = two_squares({1, 0}, 1, 5);
  for (auto& cell : cracked.cells) std::ranges::replace(cell, 36, 5);
  says(cracked, "touches itself. There are 10 coincident nodes");

  says(MeshArrays<1>{.points = {{0}, {1}, {1}, {2}}, .cells = {{0, 1}, {2, 3}}}, "in 2 pieces");
  says(MeshArrays<3>{.points = {{0, 0, 0},
                                {1, 0, 0},
                                {0, 1, 0},
                                {0, 0, 1},
                                {0.1, 0.1, 0},
                                {0.5, 0.1, 0},
                                {0.1, 0.5, 0},
                                {0, 0, -1}},
                     .cells = {{0, 1, 2, 3}, {4, 5, 6, 7}}},
       "no node there, at (0.1, 0.1, 0), (0.5, 0.1, 0), (0.1, 0.5, 0). ");
  CHECK(warning(square()).empty());
  CHECK(warning(MeshArrays<1>{.points = {{0}, {1e-9}, {1}}, .cells = {{0, 1}, {1, 2}}}).empty());
}

TEST_CASE("a mesh counts its pieces") {
  auto apart = two_squares({2, 0}, 1, 5);
  CHECK(make_mesh(world(), apart, {.subdomains = 5, .refine = 1}).piece_count() == 2);
  for (Index j = 0; j <= 5; ++j) apart.periodic.push_back({6 * j, 41 + (6 * j)});
  CHECK(make_mesh(world(), apart).piece_count() == 1);
  CHECK(make_mesh(world(), square()).piece_count() == 1);
  CHECK(box<2>(world(), {.cells = {3, 3}, .periodic = {true, false}}).piece_count() == 1);
}
