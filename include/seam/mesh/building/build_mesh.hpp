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
#include <seam/mesh/building/shaping.hpp>
#include <seam/mesh/building/side_neighbours.hpp>
#include <seam/mesh/building/touch_warning.hpp>
#include <seam/mesh/detail/spread_cells.hpp>
#include <seam/mesh/refine.hpp>

namespace seam::detail {

/// A checked mesh along the curve, before it is cut.
template <int D>
struct LinkedCells {
  CellShare share;
  SpreadGraph graph;
  Buffer<Facet> facets;
  PeriodicPoints periodic;
  PointHomes<D> bulges;
};

/// Collective. Takes the cells out of the input, and completes its source and its cells' groups.
template <int D>
CellShare take_cells(const PointHomes<D>& homes, SpreadCells<D>& input,
                     Buffer<GlobalIndex> first_bulges) {
  const Communicator& comm = homes.comm;
  const auto starts = starts_by_rank(comm, input.cell_labels.size());
  if (starts.back() == 0) fail("the mesh has no cells");
  CellShare share{.width = static_cast<std::size_t>(input.traits.kinds.largest().corner_count),
                  .point_count = homes.starts.back(),
                  .labels = std::move(input.cell_labels),
                  .numbers = std::move(input.cell_numbers),
                  .dimension = D,
                  .is_mixed = input.traits.kinds.is_mixed(),
                  .is_curved = input.traits.curved};
  share.first_bulges = std::move(first_bulges);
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

template <int N>
void add_claims(const Buffer<GroupMember<N>>& members, Buffer<FacetClaim>& claims) {
  claims.reserve(claims.size() + members.size());
  for (const auto& [vertices, group] : members) {
    FacetName name = no_facet;
    std::copy_n(vertices.begin(), N, name.begin());
    std::span<GlobalIndex> listed(name.data(), N);
    sort_rising(listed);
    claims.push_back({name, FacetClaim::of_group, group, -1});
  }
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
LinkedCells<D> link_cells(const PointHomes<D>& homes, SpreadCells<D>& input) {
  const Communicator& comm = homes.comm;
  ShapedCells<D> shaped = shape_cells(homes, input);
  PointHomes<D> bulges{
      comm, starts_by_rank(comm, shaped.bulges.size()), std::move(shaped.bulges), {}};
  CellShare share = take_cells(homes, input, std::move(shaped.first_bulges));
  SpreadGraph graph{.rank_starts = sort_along_curve(
                        comm, share, checked_distances(homes, share, !input.is_sound)),
                    .degree = input.traits.kinds.largest().facet_count};
  graph.neighbours = collectively(comm, [&] {
    return share.width == D + 1 ? local_neighbours<D>(share) : side_neighbours(share, graph.degree);
  });

  GroupTable& groups = input.facet_groups;
  const PointQuestions vertices(comm, homes.starts, share.vertices.numbers());
  Buffer<FacetClaim> members;
  add_claims(std::exchange(input.facets, {}), members);
  add_claims(std::exchange(input.quadrilaterals, {}), members);
  const auto open = open_vertices(comm, homes.starts, vertices, members);
  auto facets = settle_facets(comm, share, open, members, graph, groups, homes);
  PeriodicPoints periodic(comm, std::move(input.periodic));
  periodic.pair_facets(comm, share, facets, groups, homes);
  groups.points.marks = gather_marks(homes, bulges, share, input.marked_points);
  groups.edges.marks = gather_marks(homes, bulges, share, input.edges);

  if (!input.is_sound) {
    const auto images = periodic.images(share.vertices.numbers());
    SurveyedCells<D> cells{&share, vertices.answers(homes.here), images,
                           SpreadComponents(comm, share, open, images)};
    if (share.is_curved) {
      Buffer<GlobalIndex> numbers;
      cells.first_bulges = list_bulges<D>(share.corners, share.first_bulges, numbers);
      cells.bulges = bulges.fetch(numbers);
    }
    input.traits.pieces = cells.components.count;
    if (const auto warning = survey_touches(homes, cells, facets, input.cell_groups, groups))
      input.warnings.push_back(*warning);
  }
  return {std::move(share), std::move(graph), std::move(facets), std::move(periodic),
          std::move(bulges)};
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
    const Point<D> centre = corner_mean<D>(points, share.corners_of(cell));
    std::ranges::copy(centre.span(), nodes[cell].centre.begin());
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
  LinkedCells<D> cells = [&] {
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
  auto dealt = deal_cells(comm, std::move(cells.share), std::move(cells.facets), std::move(part),
                          parts, in_source_order);
  auto pieces = furnish_pieces(homes, cells.periodic, dealt, parts);
  for (Piece<D>& piece : pieces) piece.width = input.traits.kinds.largest().corner_count;
  if (input.traits.curved) furnish_bulges(cells.bulges, dealt, pieces);
  return pieces;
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
      std::move(input.source), data.first_bulges, data.bulges);
  Mesh<D> mesh(std::move(data));
  trim_heap();
  return refine(std::move(mesh), options.refine);
}

}  // namespace seam::detail
