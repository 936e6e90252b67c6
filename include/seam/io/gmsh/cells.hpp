// From the contents of a Gmsh file to the cells, groups and pairs of a mesh.
#pragma once

#include <map>
#include <seam/io/gmsh/fingerprint.hpp>
#include <seam/io/gmsh/periodic.hpp>
#include <seam/io/gmsh/placement.hpp>
#include <seam/mesh/detail/spread_cells.hpp>
#include <string>
#include <vector>

namespace seam::detail {

/// Forgets the elements that are neither cells nor in a group.
template <OnUse Use = void>
void drop_idle_elements(GmshFile& file, int cell_dimension) {
  GmshShare& share = file.share;
  std::array<std::size_t, 4> passed{};
  std::array<std::size_t, 4> kept{};
  for (GmshBlock& block : share.blocks) {
    const int dimension = block.dimension;
    if (dimension == cell_dimension) continue;
    const std::size_t from =
        std::exchange(passed[dimension], passed[dimension] + (block.count * block.corners));
    if (file.groups_of(block).empty()) {
      block.count = 0;
      continue;
    }
    Buffer<GlobalIndex>& corners = share.corners[dimension];
    for (std::size_t k = from; k < passed[dimension]; ++k) corners[kept[dimension]++] = corners[k];
  }
  for (int dimension = 0; dimension < cell_dimension; ++dimension) {
    share.corners[dimension].resize(kept[dimension]);
    share.middles[dimension] = {};  // the cells have them too
    share.other_tags[dimension] = {};
  }
}

/// Collective. Replaces the tags of the elements' nodes by the places of those nodes.
template <OnUse Use = void>
void number_nodes(const Communicator& comm, const TagFinder<>& nodes, int cell_dimension,
                  GmshShare& share) {
  FirstFault fault;
  // `each` tells how many entries of the list an element of a block has.
  const auto number = [&](Buffer<GlobalIndex>& list, int dimension, int GmshBlock::* each) {
    const auto unknown = nodes.look_up(list);
    if (!unknown) return;
    auto before = static_cast<GlobalIndex>(unknown->index);
    for (const GmshBlock& block : share.blocks) {
      if (block.dimension == dimension) before -= block.count * block.*each;
      if (before >= 0) continue;
      fault.note(block.position, 0,
                 text("an element uses node ", unknown->tag, ", which the file does not define"));
      return;
    }
  };
  for (int dimension = 0; dimension <= cell_dimension; ++dimension)
    number(share.corners[dimension], dimension, &GmshBlock::corners);
  number(share.middles[cell_dimension], cell_dimension, &GmshBlock::middles);
  fault.raise(comm);
}

/// The groups of each dimension, in the order in which the file first uses them.
struct GmshGroups {
  std::array<std::vector<Group>, 4> lists;

  /// For each kind of block, by its dimension and groups: its place among the kinds.
  std::map<std::pair<int, int>, Index> kinds;

  /// For each kind, the rising places of its groups in their list.
  std::vector<std::vector<Index>> sets;

  template <OnUse Use = void>
  explicit GmshGroups(const GmshFile& file) {
    std::map<std::pair<int, int>, Index> known;
    for (const GmshBlock& kind : file.kinds) {
      kinds[{kind.dimension, kind.groups}] = length(sets);
      std::vector<Group>& list = lists[kind.dimension];
      std::vector<Index>& set = sets.emplace_back();
      for (const int number : file.groups_of(kind)) {
        const auto [entry, is_new] = known.try_emplace({kind.dimension, number}, length(list));
        const auto name = file.names.find({kind.dimension, number});
        if (is_new) list.push_back({name == file.names.end() ? "" : name->second, number});
        set.push_back(entry->second);
      }
      sort_unique(set);
    }
  }

  [[nodiscard]] Index kind_of(const GmshBlock& block) const {
    return kinds.find({block.dimension, block.groups})->second;
  }
};

/// Gives each kind of cell a label, and returns the labels of this rank's cells.
template <OnUse Use = void>
Buffer<Index> label_cells(const GmshFile& file, const GmshGroups& groups, int dimension,
                          GroupTable& table) {
  table.groups = groups.lists[dimension];
  Buffer<Index> of_kind(file.kinds.size(), 0);
  for (Index kind = 0; kind < length(of_kind); ++kind) {
    if (file.kinds[kind].dimension != dimension || groups.sets[kind].empty()) continue;
    of_kind[kind] = length(table.labels);
    table.labels.push_back(groups.sets[kind]);
  }
  Buffer<Index> labels;
  GlobalIndex count = 0;
  for (const GmshBlock& block : file.share.blocks)
    count += block.dimension == dimension ? block.count : 0;
  labels.reserve(count);
  for (const GmshBlock& block : file.share.blocks) {
    if (block.dimension == dimension)
      labels.resize(labels.size() + block.count, of_kind[groups.kind_of(block)]);
  }
  return labels;
}

/// Moves the nodes and the tags of this rank's cells.
template <int D>
void take_elements(GmshShare& share, SpreadCells<D>& cells) {
  cells.cells = std::move(share.corners[D]);
  cells.middles = std::move(share.middles[D]);
  const GlobalIndex* tag = share.other_tags[D].data();
  for (const GmshBlock& block : share.blocks) {
    if (block.dimension != D) continue;
    cells.runs.push_back({block.count, block.corners, block.middles});
    for (GlobalIndex k = 0; k < block.count && !share.other_tags[D].empty(); ++k)
      cells.cell_tags.push_back(block.is_plain() ? no_tag : *tag++);
  }
}

/// This rank's elements of a dimension that have N corners, once for each group that they are in.
template <int N>
Buffer<GroupMember<N>> group_members(const GmshShare& share, const GmshGroups& groups,
                                     int dimension) {
  Buffer<GroupMember<N>> members;
  const GlobalIndex* corners = share.corners[dimension].data();
  for (const GmshBlock& block : share.blocks) {
    if (block.dimension != dimension) continue;
    if (block.corners != N) {
      corners += block.count * block.corners;
      continue;
    }
    const std::vector<Index>& set = groups.sets[groups.kind_of(block)];
    for (GlobalIndex k = 0; k < block.count; ++k, corners += N) {
      for (const Index group : set) {
        members.push_back({{}, group});
        std::copy_n(corners, N, members.back().vertices.begin());
      }
    }
  }
  return members;
}

/// What a mesh takes from its file besides the elements and the nodes.
struct GmshFindings {
  Buffer<std::array<GlobalIndex, 2>> periodic;
  MeshPlacement placement;
  MeshSource source;
  std::vector<std::string> warnings;
};

/// Collective. Checks that the file holds a mesh of this dimension, and numbers its nodes.
template <OnUse Use = void>
GmshFindings interpret_gmsh(const Communicator& comm, GmshFile& file, int dimension) {
  const int model_dimension = file.facts.model_dimension;
  if (const int found = file.cell_dimension(); found != dimension)
    fail("the mesh is ", found, "D, but it was read as ", dimension, "D",
         found < dimension && model_dimension > found
             ? "; " + only_a_boundary(found, model_dimension)
             : "");
  GmshFindings findings;
  GmshShare& share = file.share;
  if (file.facts.has_views)
    findings.source = {.file = file.full_name, .fingerprint = fingerprint(comm, share)};
  const TagFinder<> nodes(comm, share.node_tags, "node");
  share.node_tags = {};
  drop_idle_elements(file, dimension);
  number_nodes(comm, nodes, dimension, share);
  std::vector<std::string>& warnings = findings.warnings;
  if (file.has_pairs()) findings.periodic = saved_pairs(comm, nodes, file, warnings);
  findings.placement = find_placement(comm, file, nodes.starts(), dimension);
  if (any_rank(comm, share.has_higher_order)) {
    warnings.emplace_back(
        "the mesh has cells of third or higher order; only their corners are used. To keep its "
        "curves, mesh it with order 2");
  }
  if (const auto missing = missing_body(file, dimension, findings.placement))
    warnings.push_back(*missing);
  if (file.facts.has_unread_pairs) {
    warnings.emplace_back(
        "the $Periodic section is not used, so its sides are ordinary boundaries; to join them, "
        "set the mesh's option periodic to true");
  }
  return findings;
}

/// Collective. Uses up the file's contents.
template <int D>
  requires Dimension<D>
SpreadCells<D> to_spread_cells(const Communicator& comm, GmshFile file) {
  GmshFindings findings = interpret_gmsh(comm, file, D);
  SpreadCells<D> cells;
  collectively(comm, [&] {
    GmshShare& share = file.share;
    if constexpr (D == 3) {
      cells.points = std::move(share.nodes);
    } else {
      cells.points.resize(share.nodes.size());
      for (std::size_t v = 0; v < share.nodes.size(); ++v) {
        for (int k = 0; k < D; ++k) cells.points[v][k] = share.nodes[v][findings.placement.axes[k]];
      }
      share.nodes = {};
    }
    GmshGroups groups(file);
    cells.cell_labels = label_cells(file, groups, D, cells.cell_groups);
    take_elements(share, cells);
    cells.facets = group_members<D>(share, groups, D - 1);
    cells.facet_groups.groups = std::move(groups.lists[D - 1]);
    if constexpr (D > 1) {
      cells.marked_points = group_members<1>(share, groups, 0);
      cells.facet_groups.points.groups = std::move(groups.lists[0]);
    }
    if constexpr (D > 2) {
      cells.quadrilaterals = group_members<4>(share, groups, 2);
      cells.edges = group_members<2>(share, groups, 1);
      cells.facet_groups.edges.groups = std::move(groups.lists[1]);
    }
  });
  cells.periodic = std::move(findings.periodic);
  cells.traits.placement = findings.placement;
  cells.source = std::move(findings.source);
  cells.warnings = std::move(findings.warnings);
  cells.may_repeat_cells = file.facts.is_format_2 && cells.cell_groups.groups.size() > 1;
  cells.prefix = file.name + ": ";
  return cells;
}

}  // namespace seam::detail
