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
