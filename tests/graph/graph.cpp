#include <random>
#include <seam/graph/detail/graph.hpp>
#include <seam/graph/detail/ordering.hpp>
#include <seam/graph/hilbert.hpp>

#include "support/support.hpp"

using namespace seam;
using namespace seam::detail;

TEST_CASE("the Hilbert curve moves one step at a time") {
  for (const int dimension : {1, 2, 3}) {
    std::vector<std::pair<std::uint64_t, std::array<int, 3>>> curve;
    for (int k = 0; k < std::pow(8, dimension); ++k) {
      const std::array at{k % 8, k / 8 % 8, k / 64};
      std::array<std::uint32_t, 3> grid{};
      std::ranges::transform(at, grid.begin(), [](unsigned x) { return x << (hilbert_bits - 3); });
      curve.emplace_back(hilbert_distance(grid, dimension), at);
    }
    std::ranges::sort(curve);
    const auto jumps = [](const auto& a, const auto& b) {
      return std::abs(a.second[0] - b.second[0]) + std::abs(a.second[1] - b.second[1]) +
                 std::abs(a.second[2] - b.second[2]) !=
             1;
    };
    CHECK(std::ranges::adjacent_find(curve, jumps) == curve.end());
  }
}

TEST_CASE("a clique graph lists who meets whom, in order") {
  constexpr Index nodes = 60;
  std::mt19937 random(3);
  for (const Index width : {1, 2, 3, 4, 10}) {
    std::vector<Index> cliques(std::size_t{25} * width);  // with repeats, and nodes to skip
    for (Index& node : cliques) node = static_cast<Index>(random() % (nodes + 1)) - 1;
    const Lists graph = clique_graph(cliques, width, nodes);
    for (Index i = 0; i < nodes; ++i) {
      std::vector<Index> expected{i};
      for (Index k = 0; k < length(cliques); ++k) {
        for (Index l = k - (k % width); cliques[k] == i && l / width == k / width; ++l) {
          if (cliques[l] >= 0) expected.push_back(cliques[l]);
        }
      }
      sort_unique(expected);
      CHECK(std::ranges::equal(graph[i], expected));
    }
  }
}

TEST_CASE("Cuthill-McKee lines up shuffled paths") {
  std::vector<Index> name(100);
  std::iota(name.begin(), name.end(), 0);
  std::ranges::shuffle(name, std::mt19937(2));
  std::vector<Index> edges;
  for (int k = 0; k < 99; ++k) {
    if (k != 40) edges.insert(edges.end(), {name[k], name[k + 1]});
  }
  const auto component = connected_components(edges, 2, 100);
  CHECK(std::ranges::count(component, component[name[0]]) == 41);
  CHECK(std::ranges::equal(
      cuthill_mckee(clique_graph(edges, 2, 100), std::vector{name[0], name[41]}), name));
}
