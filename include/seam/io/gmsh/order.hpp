// The order in which a Gmsh file lists its cells. The parser sorts those of format 2 into blocks by
// group, but data for the cells come in the file's order.
#pragma once

#include <bit>
#include <seam/io/gmsh/parser.hpp>

namespace seam::detail {

/// Calls visit(block, element in the block) for the elements of a dimension, in the file's order.
template <std::invocable<Index, Index> Visit>
void for_listed_cells(const GmshFile& file, int dimension, const Visit& visit) {
  Buffer<Index> next(file.blocks.size(), 0);
  for (const auto& [block, count] : file.runs) {
    if (file.blocks[block].dimension != dimension) continue;
    for (GlobalIndex k = 0; k < count; ++k) visit(block, next[block]++);
  }
}

struct CellOrder {
  Buffer<GlobalIndex> numbers;                 // of the cells, counted as they first appear
  Buffer<std::array<GlobalIndex, 2>> repeats;  // as in MeshSource
};

/// For the cells of the blocks end to end, of which cell c has since become merged[c], unless that
/// list is empty.
template <OnUse Use = void>
CellOrder cell_order(const GmshFile& file, int dimension, const Buffer<Index>& merged) {
  Buffer<Index> starts{0};
  for (const GmshBlock& block : file.blocks) {
    const std::size_t cells =
        block.dimension == dimension ? block.corners.size() / (dimension + 1) : 0;
    starts.push_back(narrow(starts.back() + cells));
  }
  CellOrder order;
  order.numbers.assign(merged.empty() ? starts.back() : std::ranges::max(merged) + 1, -1);
  Buffer<Index> first_places;
  Index place = 0;
  for_listed_cells(file, dimension, [&](Index block, Index element) {
    const Index cell = starts[block] + element;
    GlobalIndex& number = order.numbers[merged.empty() ? cell : merged[cell]];
    if (number < 0) {
      number = length(first_places);
      first_places.push_back(place);
    } else {
      order.repeats.push_back({place, first_places[number]});
    }
    ++place;
  });
  return order;
}

/// A hash of the nodes and the elements, by which a file is known when it is read again.
template <OnUse Use = void>
std::uint64_t fingerprint(const GmshFile& file) {
  std::uint64_t hash = 0;
  std::uint64_t place = 0;
  const auto add = [&](std::uint64_t bits) { hash += scramble(bits + scramble(++place)); };
  for (const GlobalIndex tag : file.node_tags) add(tag);
  for (const auto& node : file.nodes) {
    for (const double x : node) add(std::bit_cast<std::uint64_t>(x));
  }
  for (const GmshBlock& block : file.blocks) {
    for (const GlobalIndex corner : block.corners) add(corner);
  }
  for (const auto& [block, count] : file.runs) add(scramble(block) + count);
  return hash;
}

}  // namespace seam::detail
