#pragma once

#include <cstddef>
#include <optional>
#include <seam/algebra/vector_operations.hpp>
#include <seam/mesh/tensor_grid.hpp>
#include <vector>

namespace seam {

/// The caller's host array for one block. The value for node `first + (i, j, k)` is at
/// origin[i strides[0] + j strides[1] + k strides[2]], so ghost layers and any order will do.
/// Without strides, the array is packed with the first axis fastest.
template <class T>
  requires std::same_as<const T, const double>
struct BlockArray {
  T* origin = nullptr;
  std::array<std::ptrdiff_t, 3> strides{};
};

/// A constant, or an array for each of this rank's blocks.
struct GridField {
  // NOLINTBEGIN(*-explicit-*): coefficients are written as plain values
  GridField(double value = 0) : constant(value) {}
  GridField(BlockArray<const double> array) : arrays{array} {}
  GridField(std::vector<BlockArray<const double>> each) : arrays(std::move(each)) {}
  // NOLINTEND(*-explicit-*)

  std::optional<double> constant;
  std::vector<BlockArray<const double>> arrays;
};

namespace detail {

/// A grid's nodes as a Layout. Each block also has copies of the nodes just above it, so that it
/// holds whole cells: cell i lies between nodes i and i + 1.
template <int D>
class GridNodes {
 public:
  using At = std::array<Index, D>;

  /// Collective.
  GridNodes(const Communicator& comm, TensorGrid<D> grid)
      : grid_(std::move(grid)), layout_(comm, collectively(comm, [&] { return number(); })) {
    GlobalIndex nodes = 1;
    for (const GridAxis& axis : grid_.axes) nodes *= axis.size();
    const auto owners = gather(1.0, "");
    if (any_rank(comm, std::ranges::count(owners, 1.0) != std::ssize(owners)) ||
        layout_.global_size() != nodes)
      fail("the blocks of all ranks must hold each node of the grid exactly once");
  }

  [[nodiscard]] const Layout& layout() const { return layout_; }
  [[nodiscard]] const GridAxis& axis(int a) const { return grid_.axes[a]; }
  [[nodiscard]] Index blocks() const { return length(grid_.blocks); }

  /// A block's cells.
  [[nodiscard]] Block<D> cells(Index b) const {
    Block<D> box{grid_.blocks[b].first, grid_.blocks[b].last};
    for (int a = 0; a < D; ++a)
      box.last[a] = std::max(box.first[a], std::min(box.last[a], length(axis(a).nodes) - 1));
    return box;
  }

  /// Where a corner of a block's cells lies in the layout.
  [[nodiscard]] Index position(Index b, const At& at) const {
    const auto& [first, extent] = shapes_[b];
    Index place = 0;
    for (int a = D; a-- > 0;)
      place = (place * extent[a]) + (at[a] - first[a] == extent[a] ? 0 : at[a] - first[a]);
    return layout_.offsets()[b] + place;
  }

  /// Calls visit(node) for each position, in order.
  template <std::invocable<At> Visit>
  void for_positions(Index b, const Visit& visit) const {
    Block<D> box{shapes_[b][0], shapes_[b][0]};
    for (int a = 0; a < D; ++a) box.last[a] += shapes_[b][1][a];
    if (std::ranges::count(shapes_[b][1], 0) > 0) return;
    box.for_all(0, [&](At at) {
      for (int a = 0; a < D; ++a) at[a] %= axis(a).size();
      visit(at);
    });
  }

  /// Calls visit(position, element) for each node of the caller's arrays.
  template <class T, std::invocable<Index, T&> Visit>
    requires std::same_as<const T, const double>
  void for_elements(std::span<const BlockArray<T>> arrays, const char* role,
                    const Visit& visit) const {
    if (length(arrays) != blocks())
      fail(role, " has ", arrays.size(), " arrays for ", blocks(), " blocks");
    for (Index b = 0; b < blocks(); ++b) {
      const Block<D> own{grid_.blocks[b].first, grid_.blocks[b].last};
      if (own.cell_count() == 0) continue;
      if (arrays[b].origin == nullptr) fail(role, " has a null array");
      auto strides = arrays[b].strides;
      const bool packed = strides == decltype(strides){};
      for (int a = 0; a < D && packed; ++a)
        strides[a] = a == 0 ? 1 : strides[a - 1] * (own.last[a - 1] - own.first[a - 1]);
      own.for_all(0, [&](const At& at) {
        std::ptrdiff_t offset = 0;
        for (int a = 0; a < D; ++a) offset += (at[a] - own.first[a]) * strides[a];
        visit(position(b, at), arrays[b].origin[offset]);
      });
    }
  }

  /// Collective. A field's value at every position. Nothing is said here about whether it is
  /// finite, since an array of cell values has unused entries.
  [[nodiscard]] std::vector<double> gather(const GridField& field, const char* role) const {
    Vector<Distributed> own(layout_);
    const Mirror<double> values(own.view());
    collectively(layout_.communicator(), [&] {
      const auto store = [&](Index i, double value) { values[i] = value; };
      if (!field.constant) return for_elements<const double>(field.arrays, role, store);
      for (Index b = 0; b < blocks(); ++b) {
        const Block<D> box{grid_.blocks[b].first, grid_.blocks[b].last};
        if (box.cell_count() > 0)
          box.for_all(0, [&](const At& at) { store(position(b, at), *field.constant); });
      }
    });
    values.push();
    return accumulate(own).to_host();
  }

 private:
  std::vector<std::vector<GlobalIndex>> number() {
    for (GridAxis& one : grid_.axes) one = checked_axis(std::move(one));
    std::vector<std::vector<GlobalIndex>> numbers(grid_.blocks.size());
    for (Index b = 0; b < blocks(); ++b) {
      const auto& [first, last] = grid_.blocks[b];
      At extent{};
      for (int a = 0; a < D; ++a) {
        if (first[a] < 0 || last[a] < first[a] || last[a] > axis(a).size())
          fail("a block from ", first[a], " to ", last[a], " does not fit an axis of ",
               axis(a).size(), " nodes");
        if (last[a] > first[a] && cells(b).last[a] == first[a])
          fail(
              "a block holds only the last node of an axis; give that layer to the block below it");
        extent[a] =
            last[a] == first[a] ? 0 : std::min(cells(b).last[a] - first[a] + 1, axis(a).size());
      }
      shapes_.push_back({first, extent});
      for_positions(b, [&](const At& at) {
        GlobalIndex name = 0;
        for (int a = D; a-- > 0;) name = (name * axis(a).size()) + at[a];
        numbers[b].push_back(name);
      });
    }
    return numbers;
  }

  TensorGrid<D> grid_;
  std::vector<std::array<At, 2>>
      shapes_;  // of each block with its copies: the first node, the extent
  Layout layout_;
};

}  // namespace detail
}  // namespace seam
