// From the contents of a Gmsh file to a whole mesh.
#pragma once

#include <seam/io/gmsh/order.hpp>
#include <seam/io/gmsh/parser.hpp>
#include <seam/io/gmsh/periodic.hpp>
#include <seam/io/gmsh/placement.hpp>
#include <seam/mesh/arrays.hpp>
#include <set>
#include <string>
#include <vector>

namespace seam::detail {

/// Finds a node, or an element, by its tag. Tags may come in any order, and with gaps.
template <OnUse Use = void>
class NodeFinder {
 public:
  explicit NodeFinder(std::span<const GlobalIndex> tags, const char* item = "node") {
    for (Index k = 0; k < length(tags); ++k) sorted_.emplace_back(tags[k], k);
    if (!std::ranges::is_sorted(sorted_)) sort_rising(sorted_);
    const auto* const twice =
        std::ranges::adjacent_find(sorted_, {}, &std::pair<GlobalIndex, Index>::first);
    if (twice != sorted_.end()) fail(item, " ", twice->first, " is defined twice");
  }

  /// A node's place in the file, or -1.
  [[nodiscard]] Index search(GlobalIndex tag) const {
    if (tag >= 1 && tag <= std::ssize(sorted_) && sorted_[tag - 1].first == tag)
      return sorted_[tag - 1].second;
    const auto* const found = std::ranges::lower_bound(sorted_, std::pair(tag, 0));
    return found == sorted_.end() || found->first != tag ? -1 : found->second;
  }

  Index operator()(GlobalIndex tag) const {
    const Index node = search(tag);
    if (node < 0) fail("an element uses node ", tag, ", which the file does not define");
    return node;
  }

 private:
  Buffer<std::pair<GlobalIndex, Index>> sorted_;
};

inline int cell_dimension(const GmshFile& file) {
  int dimension = 0;
  for (const auto& block : file.blocks)
    dimension = std::max(dimension, block.corners.empty() ? 0 : block.dimension);
  if (dimension == 0)
    fail("the file has no lines, triangles or tetrahedra; generate the mesh before saving it");
  return dimension;
}

/// Keeps the first of each set of equal cells, with the groups of all. Returns what each cell has
/// become.
template <int D>
Buffer<Index> merge_repeated_cells(MeshArrays<D>& arrays) {
  constexpr EntityMask whole = (2U << unsigned{D}) - 1;
  Buffer<std::pair<std::array<Index, 4>, Index>> sorted;
  for (const auto& cell : arrays.cells)
    sorted.emplace_back(EntityVertices::of<D>(cell.data(), whole), length(sorted));
  sort_rising(sorted);
  Buffer<Index> kept(sorted.size());
  for (std::size_t k = 0; k < sorted.size(); ++k) {
    kept[sorted[k].second] = k > 0 && sorted[k].first == sorted[k - 1].first
                                 ? kept[sorted[k - 1].second]
                                 : sorted[k].second;
  }
  Index count = 0;
  for (Index cell = 0; cell < length(kept); ++cell) {
    if (kept[cell] == cell) arrays.cells[count] = arrays.cells[cell];
    kept[cell] = kept[cell] == cell ? count++ : kept[kept[cell]];
  }
  arrays.cells.resize(count);
  for (auto& group : arrays.cell_groups) {
    for (Index& cell : group.cells) cell = kept[cell];
  }
  return kept;
}

/// Gmsh also lists the pairs in parts of the model that it does not save.
template <OnUse Use = void>
std::vector<std::array<Index, 2>> saved_pairs(const GmshFile& file, const NodeFinder<>& find,
                                              std::vector<std::string>& warnings) {
  std::vector<std::array<Index, 2>> pairs;
  std::set<Index> alone;
  for (const auto& [one, other] : file.pairs) {
    const std::array pair{find.search(one), find.search(other)};
    if (std::ranges::min(pair) >= 0) {
      pairs.push_back(pair);
    } else if (std::ranges::max(pair) >= 0) {
      alone.insert(std::ranges::max(pair));
    }
  }
  if (pairs.empty()) {
    fail(
        "the mesh pairs no nodes that the file holds; put the cells on both periodic sides in "
        "physical groups, or do not ask for a periodic mesh");
  }
  for (const auto& pair : pairs) {
    for (const Index node : pair) alone.erase(node);
  }
  if (!alone.empty()) {
    warnings.push_back(text("the periodic side at ", point_text(file.nodes[*alone.begin()]),
                            " stays open, since the file does not hold its partner; put the cells "
                            "there in a physical group"));
  }
  return pairs;
}

/// The cells, groups and pairs, without the points.
template <int D>
MeshArrays<D> to_arrays(const GmshFile& file, std::vector<std::string>& warnings) {
  if (const int found = cell_dimension(file); found != D)
    fail("the mesh is ", found, "D, but it was read as ", D, "D",
         found < D && file.model_dimension > found
             ? "; " + only_a_boundary(found, file.model_dimension)
             : "");
  MeshArrays<D> arrays;
  const NodeFinder<> find(file.node_tags);
  std::map<std::pair<int, int>, std::size_t> known;
  const auto group_of = [&](auto& groups, int dimension, int number) -> auto& {
    const auto [entry, is_new] = known.try_emplace({dimension, number}, groups.size());
    const auto name = file.names.find({dimension, number});
    if (is_new) groups.push_back({name == file.names.end() ? "" : name->second, number, {}});
    return groups[entry->second];
  };
  const auto append = [&](const GmshBlock& block, auto& simplices) {
    for (const auto* tag = block.corners.begin(); tag != block.corners.end();) {
      for (Index& vertex : simplices.emplace_back()) vertex = find(*tag++);
    }
  };
  const auto add_to_group = [&](const GmshBlock& block, int number, Index first_cell) {
    if (block.dimension == D) {
      auto& cells = group_of(arrays.cell_groups, D, number).cells;
      for (Index cell = first_cell; cell < length(arrays.cells); ++cell) cells.push_back(cell);
    } else if (block.dimension == D - 1) {
      append(block, group_of(arrays.facet_groups, D - 1, number).facets);
    } else if (block.dimension == 1) {
      append(block, group_of(arrays.edge_groups, 1, number).edges);
    } else {
      std::ranges::transform(block.corners,
                             std::back_inserter(group_of(arrays.point_groups, 0, number).points),
                             std::cref(find));
    }
  };
  for (const GmshBlock& block : file.blocks) {
    if (block.corners.empty()) continue;
    const Index first = length(arrays.cells);
    if (block.dimension == D) append(block, arrays.cells);
    for (const int number : block.groups) add_to_group(block, number, first);
  }
  if (!file.pairs.empty()) arrays.periodic = saved_pairs(file, find, warnings);
  return arrays;
}

/// Frees the file's contents before it builds the mesh.
template <int D>
WholeMesh<D> to_whole_mesh(GmshFile file) {
  std::vector<std::string> warnings;
  MeshArrays<D> arrays = to_arrays<D>(file, warnings);
  const bool may_repeat = file.is_format_2 && arrays.cell_groups.size() > 1;
  CellOrder order =
      cell_order(file, D, may_repeat ? merge_repeated_cells(arrays) : Buffer<Index>());
  MeshSource source{.repeats = std::move(order.repeats),
                    .fingerprint = file.data.empty() ? 0 : fingerprint(file)};
  const MeshPlacement placement = find_placement<D>(file, arrays.cells);
  arrays.points.reserve(file.nodes.size());
  for (const auto& x : file.nodes) {
    Point<D>& point = arrays.points.emplace_back();
    for (int k = 0; k < D; ++k) point[k] = x[placement.axes[k]];
  }
  if (file.has_higher_order)
    warnings.emplace_back("the mesh has higher-order cells; only their corners are used");
  if (const auto missing = missing_body(file, D, placement)) warnings.push_back(*missing);
  if (file.has_unread_pairs) {
    warnings.emplace_back(
        "the $Periodic section is not used, so its sides are ordinary boundaries; to join them, "
        "set the mesh's option periodic to true");
  }
  const bool may_lack_pairs = !file.pairs.empty() && pairs_only_groups(file, D);
  file = {};

  WholeMesh<D> whole = from_arrays(arrays, placement);
  whole.piece.cell_numbers = std::move(order.numbers);
  whole.source = std::move(source);
  if (const auto lost = may_lack_pairs ? lost_direction(whole) : std::nullopt)
    warnings.push_back(*lost);
  whole.warnings.insert(whole.warnings.begin(), warnings.begin(), warnings.end());
  return whole;
}

}  // namespace seam::detail
