// The cells that a rank holds while a mesh is built, and how they move.
#pragma once

#include <seam/core/detail/parallel.hpp>
#include <seam/mesh/building/number_table.hpp>
#include <seam/mesh/building/routes.hpp>

namespace seam::detail {

struct CellShare {
  std::size_t width = 0;        // the corners of a cell
  GlobalIndex point_count = 0;  // of all ranks
  NumberTable vertices{};       // the numbers of the points that are or were corners here
  Buffer<Index> corners{};      // in `vertices`
  Buffer<Index> labels{};
  Buffer<GlobalIndex> numbers{};  // the cells' places in the source

  [[nodiscard]] Index size() const { return length(labels); }
  [[nodiscard]] std::span<const Index> corners_of(std::size_t cell) const {
    return {corners.data() + (cell * width), width};
  }
};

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
  for (std::size_t k = 0; k < numbers.size(); ++k) corners[k] = vertices.add(numbers[k]);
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
    const auto arrivals = local_corners(share.vertices, routes.exchange<GlobalIndex>(width, pack));
    routes.settle<decltype(width)::value>(share.corners, arrivals);
  });
  routes.carry(share.labels);
  routes.carry(share.numbers);
}

/// Keeps the listed items, of `Width` values each, in the order of the list.
template <std::size_t Width, Plain T>
void select_items(Buffer<T>& values, std::span<const Index> items) {
  auto selected = with_headroom<T>(items.size() * Width);
  copy_items<Width>(values.data(), items, selected.data());
  values = std::move(selected);
}

template <OnUse Use = void>
void select_cells(CellShare& share, std::span<const Index> cells) {
  with_cell_width(share.width,
                  [&](auto width) { select_items<decltype(width)::value>(share.corners, cells); });
  select_items<1>(share.labels, cells);
  select_items<1>(share.numbers, cells);
}

/// Forgets the vertices that no cell has, and counts the others as the cells meet them. Cells that
/// are near in the order then have vertices that are near in memory.
template <OnUse Use = void>
void renumber_vertices(CellShare& share) {
  NumberTable kept(share.point_count, share.corners.size());
  Buffer<Index> renumbered(share.vertices.size(), -1);
  for (Index& corner : share.corners) {
    if (renumbered[corner] < 0) renumbered[corner] = kept.add(share.vertices[corner]);
    corner = renumbered[corner];
  }
  share.vertices = std::move(kept);
}

}  // namespace seam::detail
