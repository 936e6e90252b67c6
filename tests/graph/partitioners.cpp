#include <cstdlib>
#include <seam/graph/hilbert.hpp>
#include <seam/graph/metis.hpp>
#include <seam/graph/multilevel.hpp>
#include <seam/graph/patches.hpp>
#include <seam/graph/spectral.hpp>
#include <seam/io/gmsh.hpp>
#include <seam/mesh/box.hpp>
#include <seam/mesh/partition_quality.hpp>
#include <seam/mesh/repartition.hpp>

#include "support/support.hpp"

using namespace seam;

namespace {

std::vector<AnyPartitioner> all_partitioners() {
  return {Metis{},          Multilevel{}, SpectralBisection{}, CoordinateBisection{},
          KernighanLin<>{}, Hilbert{},    IndexRanges{},       Patches{}};
}

DualGraph graph_of(Index nodes, std::vector<std::array<Index, 2>> links) {
  for (std::size_t k = 0, count = links.size(); k < count; ++k)
    links.push_back({links[k][1], links[k][0]});
  std::ranges::sort(links);
  detail::GraphArrays graph;
  for (Index v = 0; v < nodes; ++v) graph.nodes.push_back({.centre = {1.0 * v}});
  for (const auto& [from, to] : links) graph.link(from, to);
  return graph.finish();
}

}  // namespace

TEST_CASE("partitioners leave no part empty while there are cells") {
  std::vector<std::array<Index, 2>> paths;
  for (int k = 1; k < 30; ++k) {
    if (k % 10 != 0) paths.push_back({k - 1, k});
  }
  for (const DualGraph& graph : {graph_of(30, paths), graph_of(30, {})}) {
    for (const AnyPartitioner& partitioner : all_partitioners()) {
      for (const Index parts : {1, 2, 7, 23, 29, 30, 45}) {
        auto part = partitioner.partition(graph, parts);
        detail::sort_unique(part);
        CHECK(detail::length(part) == std::min(parts, 30));
      }
    }
  }
  CHECK(cut_weight(graph_of(30, paths), SpectralBisection::partition(graph_of(30, paths), 3)) == 0);
}

TEST_CASE("the Fiedler pair of Deotte's example") {
  std::vector<std::array<Index, 2>> links{
      {1, 5},  {2, 5},  {2, 6},  {3, 6},   {3, 7},   {4, 7},   {4, 8},   {5, 9},   {6, 10},
      {7, 11}, {8, 12}, {9, 13}, {10, 13}, {10, 14}, {11, 14}, {11, 15}, {12, 15}, {12, 16}};
  for (auto& link : links) link = {link[0] - 1, link[1] - 1};
  const DualGraph graph = graph_of(16, links);
  CHECK(detail::fiedler(graph).eigenvalue == near(0.14774954, 1e-7));
  CHECK(cut_weight(graph, SpectralBisection::partition(graph, 2)) == 2);
}

TEST_CASE("the quality of four blocks is known") {
  const auto quality =
      partition_quality(box<2>(world(), {.cells = {8, 8}, .upper = {4, 1}}, {.subdomains = 4}));
  CHECK(quality.cut == 16);
  CHECK(quality.interface_measure == near(5));
  CHECK(quality.balance == near(1));
  CHECK(quality.aspect_ratio == near(1.25));
  CHECK(partition_quality(box<3>(world(), {.cells = {2, 2, 2}}, {.subdomains = 8}))
            .interface_measure == near(3));
}

TEST_CASE("the multilevel cut is within 15% of METIS's, and Kernighan-Lin shortens a cut") {
  const auto quality = [](const AnyPartitioner& partitioner, Index parts) {
    return partition_quality(read_gmsh<2>(world(), SEAM_SOURCE_DIR "/examples/quickstart/chip.msh",
                                          {parts, partitioner}));
  };
  for (const Index parts : {7, 32}) {
    const auto ours = quality(Multilevel{}, parts);
    CHECK(100 * ours.cut <= 115 * quality(Metis{}, parts).cut);
    CHECK(ours.balance < 1.05);
    const auto refined = quality(KernighanLin<Hilbert>{}, parts);
    CHECK(10 * refined.cut < 9 * quality(Hilbert{}, parts).cut);
    CHECK(refined.balance < 1.05);
  }
}

TEST_CASE("repartitioning keeps the mesh and balances the weights") {
  const auto mesh = box<2>(world(), {.cells = {24, 24}}, {.subdomains = 3});
  const auto weigh = [](const Mesh<2>& any) {
    std::vector<double> weights(any.cells().size() / 3);
    for (Index c = 0; c < detail::length(weights); ++c)
      weights[c] = 1e200 * (0.1 + detail::centroid<2>(detail::corners(any.data(), c))[0]);
    return weights;
  };
  for (const AnyPartitioner& partitioner : all_partitioners()) {
    const auto moved = repartition(mesh, {5, partitioner, {.cells = weigh(mesh)}});
    CHECK(moved.vertex_count() == mesh.vertex_count());
    CHECK(moved.measure() == near(1));
    const auto weights = weigh(moved);
    std::vector<double> sums(moved.data().cell_offsets.size(), 0.0);
    detail::for_cells(moved.data(), [&](Index s, Index c) { sums[s] += weights[c] / 1e200; });
    CHECK(std::ranges::max(sums) < 1.05 * 0.6 * 1152 / 5);
  }
  CHECK_FAILS(
      repartition(mesh, {.weights = {.cells = std::vector<double>(mesh.cells().size() / 3, 0.0)}}),
      "must be positive");
  CHECK_FAILS(repartition(mesh, {.weights = {.facets = {1.0}}}), "facet weights on this rank");
}

#ifdef __GLIBC__
TEST_CASE("METIS leaves the program's rand() where it was") {
  // NOLINTBEGIN(concurrency-mt-unsafe)
  std::srand(12);
  const std::array expected{std::rand(), std::rand()};
  std::srand(12);
  const int first = std::rand();
  const auto mesh = box<2>(world(), {.cells = {20, 20}}, {.subdomains = 5, .partitioner = Metis{}});
  CHECK(std::array{first, std::rand()} == expected);
  // NOLINTEND(concurrency-mt-unsafe)
}
#endif
