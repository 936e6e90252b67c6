#pragma once

#include <seam/mesh/detail/periodic.hpp>
#include <span>
#include <vector>

namespace seam::detail {

/// The cells across each cell's facets, in any subdomain and through periodic sides. A *place* is
/// cell * width() + side. In a mixed mesh, nothing lies beyond the places that a cell has to spare.
template <int D>
class Adjacency {
 public:
  /// Collective.
  explicit Adjacency(const MeshData<D>& mesh)
      : facets_(number_entities(mesh, all_facets(mesh))),
        width_(mesh.facet_width()),
        neighbours_(facets_.of_place.size(), -1) {
    Buffer<Index> first(facets_.layout.size(), -1);
    for_facets([&](Index cell, Index place) {
      const Index other = std::exchange(first[facets_.of_place[place]], place);
      if (other < 0) return;
      neighbours_[place] = other / width_;
      neighbours_[other] = cell;
    });
  }

  [[nodiscard]] Index width() const { return width_; }
  [[nodiscard]] std::size_t places() const { return neighbours_.size(); }

  /// A cell's neighbours in its own subdomain, or -1.
  [[nodiscard]] std::span<const Index> neighbours(std::size_t cell) const {
    return std::span(neighbours_).subspan(cell * width_, width_);
  }

  /// Collective. For each place, the value of the cell beyond it, or -1. No value is negative.
  [[nodiscard]] Buffer<GlobalIndex> across(std::span<const GlobalIndex> values) const {
    Mirror<GlobalIndex> sums(filled<GlobalIndex>("seam::facet sums", facets_.layout.size(), 0));
    for_facets([&](Index cell, Index k) { sums[facets_.of_place[k]] += values[cell] + 1; });
    combine_copies(facets_.layout, sums);
    Buffer<GlobalIndex> beyond(places(), -1);
    for_facets(
        [&](Index cell, Index k) { beyond[k] = sums[facets_.of_place[k]] - values[cell] - 2; });
    return beyond;
  }

  /// Collective. For each place, the mean of its value and that of the place beyond it, which is 0
  /// on the outer boundary.
  [[nodiscard]] Buffer<double> means(std::span<const double> values) const {
    Mirror<double> sums(filled<double>("seam::facet sums", facets_.layout.size(), 0));
    for_facets([&](Index /*cell*/, Index k) { sums[facets_.of_place[k]] += values[k] / 2; });
    combine_copies(facets_.layout, sums);
    Buffer<double> found(places(), 0);
    for_facets([&](Index /*cell*/, Index k) { found[k] = sums[facets_.of_place[k]]; });
    return found;
  }

 private:
  /// Calls visit(cell, place), but not for the spare places, which repeat their cell's last facet.
  template <std::invocable<Index, Index> Visit>
  void for_facets(const Visit& visit) const {
    const Index count = length(neighbours_);
    for (Index cell = 0, first = 0; first < count; ++cell, first += width_) {
      Index end = first + width_;
      while (facets_.of_place[end - 1] == facets_.of_place[end - 2]) --end;
      for (Index place = first; place < end; ++place) visit(cell, place);
    }
  }

  Numbering facets_;
  Index width_;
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
