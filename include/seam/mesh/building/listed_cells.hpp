// From the lists of a MeshArrays or a MeshPart to a rank's share of a mesh.
#pragma once

#include <seam/mesh/building/labels.hpp>
#include <seam/mesh/detail/spread_cells.hpp>
#include <string>
#include <vector>

namespace seam::detail {

/// Collective. All ranks' groups, end to end.
template <OnUse Use = void>
std::vector<Group> gather_groups(const Communicator& comm, const std::vector<Group>& own) {
  using Head = std::array<Index, 2>;  // a group's number, and the length of its name
  Buffer<Head> heads;
  Buffer<char> names;
  for (const auto& [name, number] : own) {
    heads.push_back({number, length(name)});
    names.append(name.begin(), name.end());
  }
  names = gather_everywhere<char>(comm, names);
  std::vector<Group> all;
  const char* next = names.begin();
  for (const auto& [number, letters] : gather_everywhere<Head>(comm, heads)) {
    all.push_back({std::string(next, next + letters), number});
    next += letters;
  }
  return all;
}

/// Checks a user's lists, and copies their cells and groups. The numbers of points and of groups
/// are then still those of the lists. `where` ends a count in a message.
template <int D>
class ListReader {
 public:
  ListReader(SpreadCells<D>& share, std::string where) : share_(&share), where_(std::move(where)) {}

  template <class Listed>
    requires requires(const Listed& lists) { lists.edge_groups; }
  void read(const Listed& lists) {
    points_ = length(lists.points);
    read_cells(lists.cells);
    read_other_cells(lists.other_cells);
    LabelMaker maker(share_->cell_groups);
    for (const auto& group : lists.cell_groups)
      read_group(group.name, group.number, group.cells, maker);
    GroupTable& table = share_->facet_groups;
    for (const auto& group : lists.facet_groups) {
      table.groups.push_back({group.name, group.number});
      read_facets<D>(group.facets, share_->facets);
      read_facets<4>(group.quadrilaterals, share_->quadrilaterals);
    }
    for (const auto& [name, number, points] : lists.point_groups) {
      for (const Index v : points)
        share_->marked_points.push_back({{member(name, v)}, length(table.points.groups)});
      table.points.groups.push_back({name, number});
    }
    for (const auto& [name, number, edges] : lists.edge_groups) {
      for (const auto& [from, to] : edges)
        share_->edges.push_back(
            {{member(name, from), member(name, to)}, length(table.edges.groups)});
      table.edges.groups.push_back({name, number});
    }
  }

 private:
  [[nodiscard]] bool is_point(Index v) const { return v >= 0 && v < points_; }

  [[nodiscard]] GlobalIndex member(const std::string& group, Index v) const {
    if (!is_point(v))
      fail("group \"", group, "\" names point ", v, ", but there are ", points_, where_);
    return v;
  }

  /// For the last group.
  template <int N>
  void read_facets(const std::vector<std::array<Index, N>>& facets,
                   Buffer<GroupMember<N>>& members) const {
    const std::vector<Group>& groups = share_->facet_groups.groups;
    for (const auto& facet : facets) {
      GroupMember<N> listed{{}, length(groups) - 1};
      for (int k = 0; k < N; ++k) listed.vertices[k] = member(groups.back().name, facet[k]);
      members.push_back(listed);
    }
  }

  void read_nodes(std::size_t cell, std::span<const Index> nodes, Buffer<GlobalIndex>& list) const {
    for (const Index v : nodes) {
      if (!is_point(v))
        fail("cell ", cell, " names vertex ", v, ", but there are ", points_, " points", where_);
      list.push_back(v);
    }
  }

  void read_cells(const std::vector<std::array<Index, D + 1>>& cells) {
    share_->cells.reserve(cells.size() * (D + 1));
    for (std::size_t cell = 0; cell < cells.size(); ++cell)
      read_nodes(cell, cells[cell], share_->cells);
    share_->runs.push_back({std::ssize(cells), D + 1, 0});
    share_->cell_labels.assign(cells.size(), 0);
  }

  void read_other_cells(const std::vector<std::vector<Index>>& cells) {
    for (const std::span<const Index> nodes : cells) {
      const std::size_t cell = share_->cell_labels.size();
      const auto run = cell_with_nodes(D, length(nodes));
      if (!run) refuse_node_count(cell, length(nodes));
      read_nodes(cell, nodes.first(run->corners), share_->cells);
      read_nodes(cell, nodes.subspan(run->corners), share_->middles);
      ListedRun& last = share_->runs.back();
      if (last.corners == run->corners && last.middles == run->middles) {
        ++last.count;
      } else {
        share_->runs.push_back(*run);
      }
      share_->cell_labels.push_back(0);
    }
  }

  [[noreturn]] void refuse_node_count(std::size_t cell, int nodes) const {
    constexpr std::array pyramids{5, 13, 14};
    std::vector<std::string> counts;
    for (int count = 1; count <= most_nodes<D>; ++count) {
      if (cell_with_nodes(D, count)) counts.push_back(text(count));
    }
    fail("cell ", cell, where_, " has ", nodes, " nodes, but a cell in ", D, "D has one of ",
         join(counts),
         D == 3 && std::ranges::count(pyramids, nodes) > 0
             ? "; seam takes no pyramids, so put prisms between hexahedra and tetrahedra, or split "
               "all cells into tetrahedra"
             : "");
  }

  void read_group(const std::string& name, int number, const std::vector<Index>& cells,
                  LabelMaker& maker) {
    Buffer<Index>& labels = share_->cell_labels;
    const Index group = length(share_->cell_groups.groups);
    share_->cell_groups.groups.push_back({name, number});
    for (const Index cell : cells) {
      if (cell < 0 || cell >= length(labels)) {
        fail("group \"", name, "\" names cell ", cell, ", but there are ", labels.size(), " cells",
             where_);
      }
      labels[cell] = maker.with(labels[cell], group);
    }
  }

  SpreadCells<D>* share_;
  std::string where_;
  Index points_ = 0;
};

}  // namespace seam::detail
