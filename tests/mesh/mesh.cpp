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
