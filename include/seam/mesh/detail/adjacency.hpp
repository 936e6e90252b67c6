#pragma once

#include <seam/mesh/detail/periodic.hpp>
#include <span>
#include <vector>

namespace seam::detail {

/// The cells across each cell's facets, in any subdomain and through periodic sides. A *place* is
/// cell * (D + 1) + opposite vertex.
template <int D>
class Adjacency {
 public:
  /// Collective.
  explicit Adjacency(const MeshData<D>& mesh)
      : facets_(number_entities(mesh, all_facets(mesh))), neighbours_(mesh.cells.size(), -1) {
    Buffer<Index> first(facets_.layout.size(), -1);
    for (Index place = 0; place < length(neighbours_); ++place) {
      const Index other = std::exchange(first[facets_.of_place[place]], place);
      if (other < 0) continue;
      neighbours_[place] = other / (D + 1);
      neighbours_[other] = place / (D + 1);
    }
  }

  /// A cell's neighbours in its own subdomain, or -1.
  [[nodiscard]] std::span<const Index> neighbours(std::size_t cell) const {
    return std::span(neighbours_).subspan(cell * (D + 1), D + 1);
  }

  /// Collective. For each place, the value of the cell beyond it, or -1. No value is negative.
  [[nodiscard]] Buffer<GlobalIndex> across(std::span<const GlobalIndex> values) const {
    Mirror<GlobalIndex> sums(filled<GlobalIndex>("seam::facet sums", facets_.layout.size(), 0));
    Buffer<GlobalIndex> beyond(neighbours_.size());
    for (std::size_t k = 0; k < beyond.size(); ++k)
      sums[facets_.of_place[k]] += values[k / (D + 1)] + 1;
    combine_copies(facets_.layout, sums);
    for (std::size_t k = 0; k < beyond.size(); ++k)
      beyond[k] = sums[facets_.of_place[k]] - values[k / (D + 1)] - 2;
    return beyond;
  }

  /// Collective. For each place, the mean of its value and that of the place beyond it, which is 0
  /// on the outer boundary.
  [[nodiscard]] Buffer<double> means(std::span<const double> values) const {
    Mirror<double> sums(filled<double>("seam::facet sums", facets_.layout.size(), 0));
    for (std::size_t k = 0; k < values.size(); ++k) sums[facets_.of_place[k]] += values[k] / 2;
    combine_copies(facets_.layout, sums);
    Buffer<double> found(values.size());
    for (std::size_t k = 0; k < found.size(); ++k) found[k] = sums[facets_.of_place[k]];
    return found;
  }

 private:
  Numbering facets_;
  Buffer<Index> neighbours_;
};

/// Calls visit(local subdomain, cell) for this rank's cells, in order.
template <int D, std::invocable<Index, Index> Visit>
void for_cells(const MeshData<D>& mesh, const Visit& visit) {
  for (Index s = 0; s + 1 < length(mesh.cell_offsets); ++s) {
    for (Index cell = mesh.cell_offsets[s]; cell < mesh.cell_offsets[s + 1]; ++cell) visit(s, cell);
  }
}

}  // namespace seam::detail
