// A rank's cells as the source lists them, with the positions of their nodes.
#pragma once

#include <limits>
#include <seam/mesh/building/number_table.hpp>
#include <seam/mesh/building/point_homes.hpp>
#include <seam/mesh/detail/spread_cells.hpp>
#include <string>

namespace seam::detail {

struct GivenCell {
  Index index;  // on this rank
  const CellTable* table;
  std::span<const Index> corners, middles;  // in GivenCells::nodes
};

/// Of the cells with some fault, the one that the source has first.
struct CellFault {
  GlobalIndex number = std::numeric_limits<GlobalIndex>::max();
  std::string sentence;

  /// Collective. The sentence about the first such cell of any rank, or nothing.
  [[nodiscard]] std::string agreed(const Communicator& comm) const {
    const bool is_first = min_over(comm, number) == number;
    const auto letters =
        gather_everywhere<char>(comm, std::span(sentence).first(is_first ? sentence.size() : 0));
    return {letters.begin(), letters.end()};
  }
};

template <int D>
class GivenCells {
 public:
  NumberTable nodes;
  Buffer<Point<D>> points;  // of the nodes

  /// Collective. Takes the lists of nodes out of the input.
  GivenCells(const PointHomes<D>& homes, SpreadCells<D>& input)
      : homes_(&homes),
        input_(&input),
        first_(starts_by_rank(homes.comm, input.cell_labels.size())[homes.comm.rank()]) {
    collectively(homes.comm, [&] {
      nodes = NumberTable(homes.starts.back(), input.cells.size() + input.middles.size());
      corners_.resize(length(input.cells));
      nodes.add_all(std::exchange(input.cells, {}), corners_.data());
      middles_.resize(length(input.middles));
      nodes.add_all(std::exchange(input.middles, {}), middles_.data());
    });
    points = homes.fetch(nodes.numbers());
  }

  template <std::invocable<const GivenCell&> Visit>
  void for_each(const Visit& visit) const {
    const Index* corner = corners_.data();
    const Index* middle = middles_.data();
    for (Index index = 0; const ListedRun& run : input_->runs) {
      const CellTable& table = cell_table(kind_with_corners(D, run.corners));
      for (GlobalIndex k = 0; k < run.count; ++k, corner += run.corners, middle += run.middles) {
        visit(GivenCell{
            index++, &table, {corner, corner + run.corners}, {middle, middle + run.middles}});
      }
    }
  }

  /// The cell's place in the source.
  [[nodiscard]] GlobalIndex number(const GivenCell& cell) const {
    return input_->cell_numbers.empty() ? first_ + cell.index : input_->cell_numbers[cell.index];
  }

  [[nodiscard]] CellMap<D> straight_map(const GivenCell& cell) const {
    CellMap<D> map{cell.table, {}, nullptr};
    for (int k = 0; const Index v : cell.corners) map.corners[k++] = points[v];
    return map;
  }

  /// Notes what is wrong with a cell, as the end of a sentence about it.
  void find_fault(const GivenCell& cell, const char* fault, CellFault& first) const {
    if (number(cell) >= first.number) return;
    const GlobalIndex tag = input_->cell_tags.empty() ? no_tag : input_->cell_tags[cell.index];
    const std::string name = tag == no_tag ? text("cell ", number(cell), " (counted from 0)")
                                           : text(input_->tag_word, " ", tag);
    first = {number(cell),
             text(name, ", the ", cell.table->name, " at ",
                  position_text(homes_->placement, straight_map(cell).centre()), ", ", fault)};
  }

 private:
  const PointHomes<D>* homes_;
  const SpreadCells<D>* input_;
  GlobalIndex first_;
  Buffer<Index> corners_, middles_;
};

}  // namespace seam::detail
