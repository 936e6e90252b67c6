// Builds a mesh from cells that are spread over the ranks in any way.
//
// The cells are sorted along a Hilbert curve, which gives each rank a compact region. There they
// find their neighbours, are checked and partitioned, and then move to their subdomains. No step's
// result depends on the ranks, and no rank holds more than its share, unless a partitioner needs
// the whole graph.
#pragma once

#include <seam/comm/warnings.hpp>
#include <seam/graph/patches.hpp>
#include <seam/mesh/building/curve_order.hpp>
#include <seam/mesh/building/dealing.hpp>
#include <seam/mesh/building/gathered_graph.hpp>
#include <seam/mesh/building/marks.hpp>
#include <seam/mesh/building/neighbours.hpp>
#include <seam/mesh/building/repeats.hpp>
#include <seam/mesh/building/touch_warning.hpp>
#include <seam/mesh/detail/spread_cells.hpp>
#include <seam/mesh/refine.hpp>

namespace seam::detail {

/// A checked mesh along the curve, before it is cut.
struct LinkedCells {
  CellShare share;
  SpreadGraph graph;
  Buffer<Facet> facets;
  PeriodicPoints periodic;
};

/// Collective. Takes the cells out of the input, and completes its source and its cells' groups.
template <int D>
CellShare take_cells(const PointHomes<D>& homes, SpreadCells<D>& input) {
  const Communicator& comm = homes.comm;
  const auto starts = starts_by_rank(comm, input.cell_labels.size());
  if (starts.back() == 0) fail("the mesh has no cells");
  CellShare share{.width = D + 1,
                  .point_count = homes.starts.back(),
                  .labels = std::move(input.cell_labels),
                  .numbers = std::move(input.cell_numbers)};
  collectively(comm, [&] {
    share.vertices = NumberTable(share.point_count, input.cells.size());
    share.corners = local_corners(share.vertices, std::exchange(input.cells, {}));
    if (!share.numbers.empty()) return;
    share.numbers = with_headroom<GlobalIndex>(share.size());
    std::iota(share.numbers.begin(), share.numbers.end(), starts[comm.rank()]);
  });
  agree_on_labels(comm, input.cell_groups, share.labels);
  if (input.may_repeat_cells) input.source.repeats = merge_repeats(comm, share, input.cell_groups);
  input.source.cells = sum_over(comm, share.size());
  input.source.nodes = share.point_count;
  return share;
}

template <int D>
Buffer<FacetClaim> claims_of_groups(const Buffer<GroupMember<D>>& members) {
  Buffer<FacetClaim> claims;
  claims.reserve(members.size());
  for (const auto& [vertices, group] : members) {
    FacetName name{-1, -1, -1};
    std::copy_n(vertices.begin(), D, name.begin());
    std::span<GlobalIndex> listed(name.data(), D);
    sort_rising(listed);
    claims.push_back({name, FacetClaim::of_group, group, -1});
  }
  return claims;
}

/// Collective. 1 for each of this rank's vertices that another rank has too, or a group's facet.
template <OnUse Use = void>
Buffer<char> open_vertices(const Communicator& comm, const Buffer<GlobalIndex>& starts,
                           const PointQuestions& vertices, const Buffer<FacetClaim>& members) {
  NumberTable named(starts.back(), members.size());
  for (const FacetClaim& member : members) {
    for (const GlobalIndex number : member.name) {
      if (number >= 0) named.add(number);
    }
  }
  auto open = PointQuestions(comm, starts, named.numbers()).asked_for(1);
  const auto shared = vertices.asked_for(2);
  for (std::size_t v = 0; v < open.size(); ++v) open[v] = std::max(open[v], shared[v]);
  return vertices.answers(open);
}

/// Collective. Orders, links and checks the cells, and completes the input's groups, traits and
/// warnings.
template <int D>
LinkedCells link_cells(const PointHomes<D>& homes, SpreadCells<D>& input) {
  const Communicator& comm = homes.comm;
  CellShare share = take_cells(homes, input);
  SpreadGraph graph{.rank_starts = sort_along_curve(
                        comm, share, checked_distances(homes, share, !input.is_sound)),
                    .degree = D + 1};
  graph.neighbours = collectively(comm, [&] { return local_neighbours<D>(share); });

  GroupTable& groups = input.facet_groups;
  const PointQuestions vertices(comm, homes.starts, share.vertices.numbers());
  const auto members = claims_of_groups<D>(std::exchange(input.facets, {}));
  const auto open = open_vertices(comm, homes.starts, vertices, members);
  auto facets = settle_facets(comm, share, open, members, graph, groups, homes);
  PeriodicPoints periodic(comm, std::move(input.periodic));
  periodic.pair_facets(comm, share, facets, groups, homes);
  groups.points.marks = gather_marks(homes, share, input.marked_points);
  groups.edges.marks = gather_marks(homes, share, input.edges);

  if (!input.is_sound) {
    const auto images = periodic.images(share.vertices.numbers());
    const SurveyedCells<D> cells{&share, vertices.answers(homes.here), images,
                                 SpreadComponents(comm, share, open, images)};
    input.traits.pieces = cells.components.count;
    if (const auto warning = survey_touches(homes, cells, facets, input.cell_groups, groups))
      input.warnings.push_back(*warning);
  }
  return {std::move(share), std::move(graph), std::move(facets), std::move(periodic)};
}

/// Collective. The subdomain of each of this rank's cells.
template <int D>
Buffer<Index> choose_subdomains(const PointHomes<D>& homes, const CellShare& share,
                                SpreadGraph graph, const AnyPartitioner& partitioner, Index parts) {
  if (parts == 1 && (!partitioner || is_patches(partitioner))) return all_in_one_part(share.size());
  if (cuts_spread(partitioner, graph.rank_starts.back()))
    return partition_spread(homes.comm, graph, parts);
  const auto points = homes.fetch(share.vertices.numbers());
  Buffer<CellNode> nodes(share.size());
  for (Index cell = 0; cell < share.size(); ++cell) {
    for (const Index v : share.corners_of(cell)) {
      for (int axis = 0; axis < D; ++axis) nodes[cell].centre[axis] += points[v][axis] / (D + 1);
    }
  }
  return partition_gathered(homes.comm, std::move(graph), share.numbers, std::move(nodes),
                            partitioner ? partitioner : AnyPartitioner(Patches{}), parts);
}

/// Collective. Everything up to this rank's subdomains, whose vertices are not ordered yet.
template <int D>
std::vector<Piece<D>> cut_into_pieces(const Communicator& comm, SpreadCells<D>& input,
                                      const MeshOptions& options) {
  const Index parts = subdomain_count(comm, options);
  const PointHomes<D> homes{comm, starts_by_rank(comm, input.points.size()),
                            std::move(input.points), input.traits.placement};
  LinkedCells cells = [&] {
    try {
      return link_cells(homes, input);
    } catch (const Error& error) {
      fail(input.prefix, error.what());
    }
  }();
  const bool is_spread = cuts_spread(options.partitioner, input.source.cells);
  require_agreement(comm, is_spread ? 1 : 0, "partitioner");
  auto part =
      choose_subdomains(homes, cells.share, std::move(cells.graph), options.partitioner, parts);
  // Cells that were partitioned in the source's order keep it.
  const bool in_source_order = !is_spread;
  return furnish_pieces(homes, cells.periodic,
                        deal_cells(comm, std::move(cells.share), std::move(cells.facets),
                                   std::move(part), parts, in_source_order),
                        parts);
}

inline void append_and_free(Buffer<GlobalIndex>& all, Buffer<GlobalIndex>& more) {
  if (all.empty()) std::swap(all, more);
  all.append(more.begin(), more.end());
  more = {};
}

/// Collective. Checks, partitions, distributes and refines a mesh.
template <int D>
Mesh<D> build_mesh(const Communicator& comm, SpreadCells<D> input, const MeshOptions& options) {
  auto pieces = cut_into_pieces(comm, input, options);
  for (const std::string& warning : input.warnings) warn(comm, input.prefix, warning);
  SourceNumbers numbers;
  collectively(comm, [&] {
    for_each_task("seam::reorder", length(pieces),
                  [&](Index s) { pieces[s] = reorder(std::move(pieces[s])); });
    for (Piece<D>& piece : pieces) {
      append_and_free(numbers.cells, piece.cell_numbers);
      append_and_free(numbers.nodes, piece.node_numbers);
    }
  });
  auto data =
      join(comm, std::move(pieces), std::move(input.cell_groups), std::move(input.facet_groups));
  data.traits = input.traits;
  data.provenance = found_family<D>(
      comm, data.points, data.cells, data.width(), [kept = std::move(numbers)] { return kept; },
      std::move(input.source));
  Mesh<D> mesh(std::move(data));
  trim_heap();
  return refine(std::move(mesh), options.refine);
}

}  // namespace seam::detail
