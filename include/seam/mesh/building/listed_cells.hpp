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
    LabelMaker maker(share_->cell_groups);
    for (const auto& group : lists.cell_groups)
      read_group(group.name, group.number, group.cells, maker);
    GroupTable& table = share_->facet_groups;
    for (const auto& [name, number, facets] : lists.facet_groups) {
      table.groups.push_back({name, number});
      for (const auto& facet : facets) {
        GroupMember<D> listed{{}, length(table.groups) - 1};
        for (int k = 0; k < D; ++k) listed.vertices[k] = member(name, facet[k]);
        share_->facets.push_back(listed);
      }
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

  void read_cells(const std::vector<std::array<Index, D + 1>>& cells) {
    share_->cells.reserve(cells.size() * (D + 1));
    for (std::size_t cell = 0; cell < cells.size(); ++cell) {
      for (const Index v : cells[cell]) {
        if (!is_point(v))
          fail("cell ", cell, " names vertex ", v, ", but there are ", points_, " points", where_);
        share_->cells.push_back(v);
      }
    }
    share_->cell_labels.assign(cells.size(), 0);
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
