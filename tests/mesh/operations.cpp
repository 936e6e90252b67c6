// Refinement, bisection and repartitioning of all kinds of cell, straight and curved.
#include <map>
#include <seam/graph/hilbert.hpp>
#include <seam/mesh/axisymmetric.hpp>
#include <seam/mesh/bisect.hpp>
#include <seam/mesh/partition_quality.hpp>
#include <seam/mesh/repartition.hpp>
#include <seam/solver/adapt.hpp>

#include "support/bent_cells.hpp"

namespace operations_test {

using namespace seam;

/// The facets that have no cell beyond them are those that the mesh lists as outer.
template <int D>
void check_conforming(const Mesh<D>& mesh) {
  const detail::MeshData<D>& data = mesh.data();
  const auto beyond =
      detail::Adjacency<D>(data).across(std::vector<GlobalIndex>(data.cell_count(), 0));
  std::vector<bool> outer(beyond.size(), false);
  for (const auto& [cell, side, label] : data.facets)
    outer[(cell * data.facet_width()) + side] = data.facet_groups.is_outer(label);
  Index faults = 0;
  for (Index place = 0; place < detail::length(beyond); ++place) {
    const bool exists =
        place % data.facet_width() < data.table(place / data.facet_width()).facet_count;
    faults += (beyond[place] >= 0) != (exists && !outer[place]) ? 1 : 0;
  }
  CHECK(faults == 0);
}

template <int D>
void check_copies_agree(const Mesh<D>& mesh) {
  struct Copy {
    GlobalIndex name;
    std::array<double, D> x;
  };
  std::vector<Copy> own;
  for (Index v = 0; const GlobalIndex name : detail::names(mesh.vertex_layout()))
    own.push_back({name, std::bit_cast<std::array<double, D>>(mesh.points()[v++])});
  std::map<GlobalIndex, std::array<double, D>> known;
  Index faults = 0;
  for (const auto& [name, x] : everywhere(world(), own))
    faults += known.try_emplace(name, x).first->second == x ? 0 : 1;
  CHECK(faults == 0);
}

/// Each cell of an arch is the image of a straight one, at a place that is no node.
template <int D>
void check_on_arch(const Mesh<D>& mesh) {
  Point<D + 1> lambda{1};
  for (int k = 1; k <= D; ++k) lambda[0] -= lambda[k] = 0.1 + (0.07 * k);
  double worst = 0;
  for (Index cell = 0; cell < mesh.data().cell_count(); ++cell) {
    auto map = mesh.data().maps(detail::Geometry::curved)(cell);
    const Point<D> x = map.point(lambda);
    map.bulges = nullptr;
    for (int k = 0; k < map.table->corner_count; ++k) map.corners[k] = unarch(map.corners[k]);
    const Point<D> miss = detail::difference(x, arch(map.point(lambda)));
    worst = std::max(worst, detail::dot(miss, miss));
  }
  CHECK(std::sqrt(worst) < 1e-14);
  CHECK(mesh.measure() == near(1.15));
  check_copies_agree(mesh);
  check_conforming(mesh);
}

template <int D>
void check_refinement(const Mesh<D>& coarse, int n) {
  const Mesh<D> fine = refine(coarse, 2);
  CHECK(fine.vertex_count() == std::lround(std::pow((4 * n) + 1, D)));
  CHECK(fine.measure() == near(1));
  CHECK(!fine.is_curved());
  check_conforming(fine);
  check_copies_agree(fine);
  Index faults = 0;
  for (Index cell = 0; cell < fine.data().cell_count(); ++cell) {
    const auto map = fine.data().maps(detail::Geometry::corners)(cell);
    faults += fine.cell_kind(cell) == coarse.cell_kind(cell / (D == 3 ? 64 : 16)) ? 0 : 1;
    faults += map.central_tangent().determinant > 0 ? 0 : 1;
  }
  CHECK(faults == 0);
}

TEST_CASE("refinement splits each kind of cell into its own kind, and stays conforming") {
  check_refinement(zigzag_box<2>(3), 3);
  check_refinement(zigzag_box<3>(3), 3);
  check_refinement(half_and_half_box<2>(4), 4);
  check_refinement(half_and_half_box<3>(2), 2);
}

/// A prism on a hexahedron's side, under a tetrahedron.
Mesh<3> three_kinds() {
  return make_mesh(
      world(),
      MeshArrays<3>{.points = {{0, 0, 0},
                               {1, 0, 0},
                               {1, 1, 0},
                               {0, 1, 0},
                               {0, 0, 1},
                               {1, 0, 1},
                               {1, 1, 1},
                               {0, 1, 1},
                               {2, 0, 0},
                               {2, 0, 1},
                               {1.5, 0.2, 2}},
                    .other_cells = {{0, 1, 2, 3, 4, 5, 6, 7}, {1, 8, 2, 5, 9, 6}, {5, 9, 6, 10}}},
      {.subdomains = 2});
}

TEST_CASE("tetrahedra, prisms and hexahedra are refined and moved together") {
  const Mesh<3> fine = repartition(refine(three_kinds(), 2), {.subdomains = 5});
  CHECK(fine.vertex_count() == 125 + (75 - 25) + (35 - 15));
  CHECK(fine.measure() == near(1 + 0.5 + (1.0 / 6)));
  check_conforming(fine);
}

TEST_CASE("a periodic mesh of hexahedra stays periodic when it is refined and moved") {
  const auto mesh = box<3>(
      world(), {.cells = {3, 3, 1}, .periodic = {true, true, false}, .shape = BoxShape::tensor},
      {.subdomains = 2, .refine = 1});
  for (const Mesh<3>& any : {mesh, repartition(mesh, {.subdomains = 5})}) {
    const auto nodes = detail::number_entities(any.data(), detail::all_nodes(any.data()));
    CHECK(nodes.layout.global_size() == 12 * 12 * 5);
  }
}

TEST_CASE("the children of curved cells fill them exactly") {
  check_on_arch(refine(bent(simplex_box<2>(3), arch<2>), 2));
  check_on_arch(refine(bent(simplex_box<3>(2), arch<3>), 1));
  check_on_arch(refine(bent(half_and_half_box<2>(3), arch<2>), 2));
  check_on_arch(refine(bent(half_and_half_box<3>(2), arch<3>), 2));
}

template <int D>
void check_curved_bisection(Mesh<D> mesh) {
  for (int round = 0; round < 2; ++round) {
    std::vector<int> times(mesh.data().cell_count(), 0);
    for (std::size_t cell = 0; cell < times.size(); cell += 5) times[cell] = D + 1 - round;
    mesh = bisect(mesh, times);
    check_on_arch(mesh);
  }
}

TEST_CASE("bisection follows curved cells") {
  check_curved_bisection(bent(simplex_box<2>(3), arch<2>));
  check_curved_bisection(bent(simplex_box<3>(2), arch<3>));
}

/// Four triangles around the origin, of which one has a parabola for its outer side.
Mesh<2> fan() {
  return make_mesh(
      world(),
      MeshArrays<2>{
          .points = {{0, 0}, {1, 0}, {0, 1}, {-1, 0}, {0, -1}, {0.5, 0}, {0, 0.5}, {0.7, 0.7}},
          .cells = {{0, 2, 3}, {0, 3, 4}, {0, 4, 1}},
          .other_cells = {{0, 1, 2, 5, 7, 6}}},
      {.subdomains = 3});
}

template <int D>
GlobalIndex curved_cells(const Mesh<D>& mesh) {
  const auto firsts = mesh.data().first_bulges.span();
  return detail::sum_over(world(), std::ssize(firsts) - std::ranges::count(firsts, -1));
}

TEST_CASE("straight cells stay straight beside curved ones, whose corners close in on the curve") {
  const double cap = 2.0 / 3 * 0.4;  // between the parabola and its chord
  const Mesh<2> fine = repartition(refine(fan(), 3), {.subdomains = 4});
  CHECK(curved_cells(fine) == 64);
  CHECK(fine.measure() == near(2 + cap));
  CHECK(detail::total_measure(fine.data(), detail::Geometry::corners) == near(2 + (cap * 63 / 64)));
  const Mesh<2> halves = bisect(fan(), std::vector<int>(fan().data().cell_count(), 1));
  CHECK(curved_cells(halves) == 2);
  CHECK(halves.measure() == near(2 + cap));
}

TEST_CASE("children whose corners lie inside out draw a warning") {
  const auto layer = [](double thickness) {
    return bent(simplex_box<2>(1, 1), [=](Point<2> x) {
      const double along = x[0] + (0.4 * x[1]);
      return Point<2>{along, (thickness * x[1]) + (along * (1 - along))};
    });
  };
  const Mesh<2> thin = layer(0.01);
  CHECK_WARNS(refine(thin), "inside out");
  CHECK_WARNS(bisect(thin, std::vector<int>(thin.data().cell_count(), 2)), "inside out");
  CHECK(warnings_of([&] { return refine(layer(2)); }).empty());

  // Adaptivity is for P1, and so must keep the corners sound.
  const std::vector<int> times(thin.data().cell_count(), 2);
  const Warnings warnings({.print = false});
  const Mesh<2> adapted = detail::bisect_for_p1(thin, times);
  REQUIRE(warnings.list().size() == 1);
  CHECK(warnings.list()[0].find("takes all cells as straight") != std::string::npos);
  CHECK(adapted.measure() == near(detail::total_measure(thin.data(), detail::Geometry::corners)));
}

TEST_CASE("a curved side may not cross the axis of revolution") {
  const auto mesh = bent(tensor_box<2>(1, 1),
                         [](Point<2> x) { return Point<2>{x[0] - (x[1] * (1 - x[1])), x[1]}; });
  CHECK_FAILS(axisymmetric(mesh), "cannot be negative");
}

template <int D>
void check_repartition(const Mesh<D>& mesh) {
  for (const AnyPartitioner& partitioner :
       std::vector<AnyPartitioner>{Metis{}, Hilbert{}, Patches{}}) {
    const Mesh<D> cut = repartition(mesh, {.subdomains = 5, .partitioner = partitioner});
    CHECK(cut.vertex_count() == mesh.vertex_count());
    CHECK(partition_quality(cut).balance < 1.2);
    check_on_arch(cut);
  }
  const Mesh<D> whole(detail::replicate(mesh.data()).mesh);
  CHECK(whole.measure() == near(1.15));
  CHECK(whole.vertex_count() == mesh.vertex_count());
}

TEST_CASE("cells of all kinds move with their facets and their bulges") {
  check_repartition(bent(half_and_half_box<2>(8), arch<2>));
  check_repartition(bent(half_and_half_box<3>(4), arch<3>));
  check_repartition(bent(simplex_box<3>(3), arch<3>));
}

TEST_CASE("weights on the facets of a mixed mesh steer the cut, also in the parallel partitioner") {
  const Mesh<3> mesh = half_and_half_box<3>(6);
  const detail::MeshData<3>& data = mesh.data();
  // Only the facets that face along z are cheap. They are a prism's last two, and a hexahedron's.
  PartitionWeights weights{.facets = std::vector<double>(std::size_t{6} * data.cell_count(), 100)};
  for (Index cell = 0; cell < data.cell_count(); ++cell)
    std::fill_n(&weights.facets[(6 * cell) + data.table(cell).facet_count - 2], 2, 1.0);
  const detail::Adjacency<3> adjacency(data);
  const auto parts = detail::partition_in_parallel(data, adjacency, 2, weights);
  for (const Mesh<3>& cut : {repartition(mesh, {.subdomains = 2, .weights = weights}),
                             Mesh<3>(detail::migrate(data, parts, 2).mesh)}) {
    const PartitionQuality quality = partition_quality(cut);
    CHECK(quality.cut == 18 + 36);
    CHECK(quality.interface_measure == near(1));
    CHECK(quality.aspect_ratio == near(4 / (6 * std::pow(0.5, 2.0 / 3))));
  }
  weights.facets.assign(mesh.cells().size(), 1.0);
  CHECK_FAILS(repartition(mesh, {.weights = weights}), "facet weights on this rank");
}

TEST_CASE("bisection is for simplices, and refinement for meshes that fit") {
  const Mesh<3> mesh = half_and_half_box<3>(2);
  CHECK_FAILS(bisect(mesh, {}),
              "bisection is for tetrahedra, but this mesh has prisms and hexahedra");
  CHECK_FAILS(refine(mesh, 20), "GB of memory");
}

}  // namespace operations_test
