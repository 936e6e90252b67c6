// The cells that a rank holds while a mesh is built, and how they move.
#pragma once

#include <seam/core/detail/parallel.hpp>
#include <seam/mesh/building/number_table.hpp>
#include <seam/mesh/building/routes.hpp>
#include <seam/mesh/detail/cell_table.hpp>

namespace seam::detail {

struct CellShare {
  std::size_t width = 0;        // the places of a cell; see kind_of_listed()
  GlobalIndex point_count = 0;  // of all ranks
  NumberTable vertices{};       // the numbers of the points that are or were corners here
  Buffer<Index> corners{};      // in `vertices`
  Buffer<Index> labels{};
  Buffer<GlobalIndex> numbers{};  // the cells' places in the source
  int dimension = 0;
  bool is_mixed = false;
  bool is_curved = false;              // on any rank
  Buffer<GlobalIndex> first_bulges{};  // if so, the number of each cell's first bulge, or -1

  [[nodiscard]] Index size() const { return length(labels); }

  /// Without the repeats.
  [[nodiscard]] std::span<const Index> corners_of(std::size_t cell) const {
    const Index* const first = corners.data() + (cell * width);
    std::size_t count = width;
    while (is_mixed && first[count - 1] == first[count - 2]) --count;
    return {first, count};
  }

  [[nodiscard]] const CellTable& table(std::size_t cell) const {
    return cell_table(kind_with_corners(dimension, length(corners_of(cell))));
  }

  /// The least number of the corners that are not on a side.
  [[nodiscard]] GlobalIndex opposite(std::size_t cell, int side) const {
    const EntityMask facet = table(cell).facets[side].corners;
    GlobalIndex least = point_count;
    for (int k = 0; const Index v : corners_of(cell)) {
      if (!has_vertex(facet, k++)) least = std::min(least, vertices[v]);
    }
    return least;
  }
};

/// Appends the numbers of some cells' bulges to a list. Returns where those of each cell begin
/// among the new ones, or -1.
template <int D>
Buffer<Index> list_bulges(std::span<const Index> corners, std::span<const GlobalIndex> first_bulges,
                          Buffer<GlobalIndex>& numbers) {
  Buffer<Index> firsts(first_bulges.size(), -1);
  const std::size_t before = numbers.size();
  for (std::size_t cell = 0; cell < firsts.size(); ++cell) {
    if (first_bulges[cell] < 0) continue;
    const std::size_t width = corners.size() / firsts.size();
    const CellTable& table = cell_table(kind_of_listed<D>(&corners[cell * width], narrow(width)));
    firsts[cell] = narrow(numbers.size() - before);
    for (int k = 0; k < table.node_count - table.corner_count; ++k)
      numbers.push_back(first_bulges[cell] + k);
  }
  return firsts;
}

/// An array for a share, with room for the few more cells that an exchange may leave it with.
template <Plain T>
Buffer<T> with_headroom(std::size_t count) {
  Buffer<T> values;
  values.reserve(count + (count / 8));
  values.resize(count);
  return values;
}

/// Corners by their index in the table, which gains the new ones.
template <OnUse Use = void>
Buffer<Index> local_corners(NumberTable& vertices, std::span<const GlobalIndex> numbers) {
  auto corners = with_headroom<Index>(length(numbers));
  vertices.add_all(numbers, corners.data());
  return corners;
}

/// Collective.
template <OnUse Use = void>
void move_cells(ItemRoutes& routes, CellShare& share) {
  with_cell_width(share.width, [&](auto width) {
    const auto pack = [&](std::span<const Index> cells, GlobalIndex* out) {
      for (const Index cell : cells) {
        for (std::size_t k = 0; k < width; ++k)
          *out++ = share.vertices[share.corners[(cell * width) + k]];
      }
    };
    const auto arrivals = routes.exchange<GlobalIndex>(width, pack);
    run_guarded(routes.communicator(), [&] {
      routes.settle<decltype(width)::value>(share.corners, local_corners(share.vertices, arrivals));
    });
  });
  routes.carry(share.labels);
  routes.carry(share.numbers);
  if (share.is_curved) routes.carry(share.first_bulges);
}

/// The listed items, of `Width` values each.
template <std::size_t Width, Plain T>
Buffer<T> listed_items(const Buffer<T>& values, std::span<const Index> items) {
  auto chosen = with_headroom<T>(items.size() * Width);
  copy_items<Width>(values.data(), items, chosen.data());
  return chosen;
}

/// Keeps the listed cells, in the order of the list.
template <OnUse Use = void>
void select_cells(CellShare& share, std::span<const Index> cells) {
  with_cell_width(share.width, [&](auto width) {
    share.corners = listed_items<decltype(width)::value>(share.corners, cells);
  });
  share.labels = listed_items<1>(share.labels, cells);
  share.numbers = listed_items<1>(share.numbers, cells);
  if (share.is_curved) share.first_bulges = listed_items<1>(share.first_bulges, cells);
}

/// Counts the vertices of some corners as these meet them, and returns the vertices' numbers.
/// `indices` has -1 for each vertex of the table, before and after.
template <OnUse Use = void>
Buffer<GlobalIndex> count_as_met(const NumberTable& vertices, std::span<Index> corners,
                                 Buffer<Index>& indices) {
  Buffer<Index> met;
  met.reserve(std::min(corners.size(), indices.size() + met_at_once));
  index_as_met<Index>(corners, indices.data(), met, corners.data());
  Buffer<GlobalIndex> numbers(met.size());
  for (std::size_t k = 0; k < met.size(); ++k) {
    numbers[k] = vertices[met[k]];
    indices[met[k]] = -1;
  }
  return numbers;
}

/// Forgets the vertices that no cell has, and counts the others as the cells meet them. Cells that
/// are near in the order then have vertices that are near in memory.
template <OnUse Use = void>
void renumber_vertices(CellShare& share) {
  Buffer<Index> indices(share.vertices.size(), -1);
  const auto numbers = count_as_met(share.vertices, share.corners, indices);
  share.vertices = {};
  share.vertices = NumberTable(share.point_count, share.corners.size());
  share.vertices.add_all(numbers, indices.data());
}

}  // namespace seam::detail
