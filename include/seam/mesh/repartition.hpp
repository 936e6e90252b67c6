#pragma once

#include <cmath>
#include <optional>
#include <seam/graph/metis.hpp>
#include <seam/mesh/detail/migration.hpp>
#include <seam/mesh/detail/spread_partition.hpp>
#include <vector>

namespace seam {

/// Positive weights for this rank's cells. An empty list stands for ones.
struct PartitionWeights {
  /// Subdomains get equal sums of these.
  std::vector<double> cells{};
  /// For each cell, the cost of cutting each facet, which on a simplex lie opposite the vertices.
  /// The two sides' mean counts. All cells have as many entries as the largest kind has facets.
  std::vector<double> facets{};
};

/// Mixes two kinds of weights for one mesh.
inline PartitionWeights operator*(PartitionWeights a, const PartitionWeights& b) {
  for (const auto member : {&PartitionWeights::cells, &PartitionWeights::facets}) {
    if ((a.*member).empty()) (a.*member).assign((b.*member).size(), 1.0);
    if (!(b.*member).empty() && (b.*member).size() != (a.*member).size())
      detail::fail("weights for different meshes do not mix");
    for (std::size_t k = 0; k < (b.*member).size(); ++k) (a.*member)[k] *= (b.*member)[k];
  }
  return a;
}

struct RepartitionOptions {
  /// By default, as many as before.
  std::optional<Index> subdomains{};
  AnyPartitioner partitioner = Metis{};
  PartitionWeights weights{};
};

namespace detail {

/// Collective. The weights over their largest, so that no sum of them overflows.
inline std::vector<double> checked_weights(const Communicator& comm, std::vector<double> weights,
                                           std::size_t count, const char* kind) {
  double most = 0;
  collectively(comm, [&] {
    if (weights.empty()) weights.assign(count, 1.0);
    if (weights.size() != count)
      fail("the mesh needs ", count, " ", kind, " weights on this rank, not ", weights.size());
    for (const double weight : weights) {
      if (!(weight > 0) || !std::isfinite(weight))
        fail("a ", kind, " weight must be positive and finite, not ", weight);
      most = std::max(most, weight);
    }
  });
  most = max_over(comm, most);
  for (double& weight : weights) weight = std::max(weight / most, 1e-100);
  return weights;
}

/// Collective. A rank without cells cannot tell by itself.
inline bool are_given(const Communicator& comm, const PartitionWeights& weights) {
  return any_rank(comm, !weights.cells.empty() || !weights.facets.empty());
}

/// Connected patches of cells, numbered subdomain by subdomain over all ranks.
struct CellPatches {
  std::vector<GlobalIndex> of_cell;
  GlobalIndex first = 0;
  Index count = 0;

  /// Collective.
  template <int D>
  CellPatches(const MeshData<D>& mesh, const Adjacency<D>& adjacency, std::size_t size)
      : of_cell(mesh.cell_count(), -1) {
    std::vector<Index> members;
    for (Index seed = 0; seed < mesh.cell_count(); ++seed) {
      if (of_cell[seed] >= 0) continue;
      of_cell[seed] = count++;
      members = {seed};
      for (std::size_t head = 0; head < members.size(); ++head) {
        for (const Index other : adjacency.neighbours(members[head])) {
          if (other < 0 || of_cell[other] >= 0 || members.size() == size) continue;
          of_cell[other] = of_cell[seed];
          members.push_back(other);
        }
      }
    }
    const Communicator& comm = mesh.vertices.communicator();
    const auto counts = gather_each<GlobalIndex>(comm, count);
    first = std::reduce(counts.begin(), counts.begin() + comm.rank());
    for (GlobalIndex& patch : of_cell) patch += first;
  }
};

/// Collective. The graph of the patches, on rank 0.
template <int D>
DualGraph patch_graph(const MeshData<D>& mesh, const Adjacency<D>& adjacency,
                      const CellPatches& patches, const PartitionWeights& weights) {
  const Communicator& comm = mesh.vertices.communicator();
  const auto loads = checked_weights(comm, weights.cells, mesh.cell_count(), "cell");
  const auto costs = checked_weights(comm, weights.facets, adjacency.places(), "facet");
  const auto beyond = adjacency.across(patches.of_cell);
  const Lists members = group_by(mesh.cell_count(), patches.count, [&](Index c) {
    return narrow(patches.of_cell[c] - patches.first);
  });

  const CellMaps<D> maps = mesh.maps(Geometry::corners);
  const Index width = adjacency.width();
  Mailbox<CellNode> nodes(comm);
  Mailbox<Triplet> halves(comm);
  Buffer<Triplet> own;
  for (Index p = 0; p < patches.count; ++p) {
    const Index patch = narrow(patches.first + p);
    CellNode node{.weight = 0};
    std::ranges::copy(maps(members[p][0]).centre().span(), node.centre.begin());
    own.clear();
    for (const Index cell : members[p]) {
      node.weight += loads[cell];
      for (Index place = cell * width; place < (cell + 1) * width; ++place) {
        if (beyond[place] < 0 || beyond[place] == patch) continue;
        const auto known = std::ranges::find(own, beyond[place], &Triplet::column);
        (known == own.end() ? own.emplace_back(Triplet{patch, narrow(beyond[place]), 0}) : *known)
            .value += costs[place] / 2;
      }
    }
    nodes.post(0, node);
    halves.post_all(0, own);
  }

  const auto all = nodes.deliver();
  const HostCsr half = from_triplets(length(all), length(all), halves.deliver());
  GraphArrays graph{.nodes = {all.begin(), all.end()}};
  for (Index i = 0; i < half.rows(); ++i) {
    half.for_row(i, [&](Index j, double mine) {
      half.for_row(j, [&](Index back, double theirs) {
        if (back == i) graph.link(i, j, mine + theirs);
      });
    });
  }
  return graph.finish();
}

/// Collective. The parts that Patches gives this rank's cells, with no graph on one rank.
template <int D>
Buffer<Index> partition_in_parallel(const MeshData<D>& mesh, const Adjacency<D>& adjacency,
                                    Index parts, const PartitionWeights& weights) {
  const Communicator& comm = mesh.vertices.communicator();
  const auto loads = checked_weights(comm, weights.cells, mesh.cell_count(), "cell");
  const auto costs =
      adjacency.means(checked_weights(comm, weights.facets, adjacency.places(), "facet"));
  const auto positions = curve_positions(
      comm, centre_distances<D>(comm, mesh.points.span(), mesh.cells.span(), mesh.width()));
  return partition_placed(
      comm, {adjacency.width(), positions, adjacency.across(positions), loads, costs}, parts);
}

/// Collective. The new subdomain of each of this rank's cells.
template <int D>
std::vector<Index> partition_cells(const Mesh<D>& mesh, const Adjacency<D>& adjacency, Index parts,
                                   const AnyPartitioner& partitioner,
                                   const PartitionWeights& weights) {
  if (partitioner && cuts_spread(partitioner, mesh.cell_count())) {
    const auto part = partition_in_parallel(mesh.data(), adjacency, parts, weights);
    return {part.begin(), part.end()};
  }
  const Communicator& comm = mesh.communicator();
  const GlobalIndex most_nodes = std::max<GlobalIndex>(200000, GlobalIndex{200} * parts);
  const CellPatches patches(mesh.data(), adjacency, 1 + (mesh.cell_count() / most_nodes));
  const DualGraph graph = patch_graph(mesh.data(), adjacency, patches, weights);
  auto part = collectively(comm, [&] {
    return comm.rank() == 0 ? partitioner.partition(graph, parts) : std::vector<Index>();
  });
  broadcast(comm, part);
  std::vector<Index> destinations;
  for (const GlobalIndex patch : patches.of_cell) destinations.push_back(part[patch]);
  return destinations;
}

/// Collective.
template <int D>
Rebuilt<D> redistribute(const Mesh<D>& mesh, const RepartitionOptions& options) {
  const Index parts = subdomain_count(
      mesh.communicator(), {.subdomains = options.subdomains.value_or(mesh.subdomain_count())});
  return migrate(
      mesh.data(),
      partition_cells(mesh, Adjacency<D>(mesh.data()), parts, options.partitioner, options.weights),
      parts);
}

}  // namespace detail

/// Collective. The same cells in new subdomains. They move from rank to rank. Patches works on all
/// ranks; for any other partitioner, rank 0 sees the cells' graph, or for a large mesh a graph of
/// patches. The result offers multigrid no coarser meshes, so refine afterwards.
template <int D>
  requires Dimension<D>
Mesh<D> repartition(const Mesh<D>& mesh, const RepartitionOptions& options = {}) {
  detail::MeshData<D> moved = detail::redistribute(mesh, options).mesh;
  moved.traits.cut_by_weights = detail::are_given(mesh.communicator(), options.weights);
  return Mesh<D>(std::move(moved));
}

}  // namespace seam
