#pragma once

#include <seam/graph/detail/two_colouring.hpp>
#include <seam/mesh/detail/adjacency.hpp>
#include <vector>

namespace seam::detail {

/// Colours simplices 0 and 1, perfectly if the mesh allows it. No cell has more neighbours of its
/// own colour than of the other, so a *cluster* of triangles of one colour has at most two.
template <int D>
class RedBlack {
 public:
  /// Collective.
  RedBlack(const MeshData<D>& mesh, const Adjacency<D>& adjacency)
      : comm_(mesh.vertices.communicator()),
        adjacency_(&adjacency),
        names_(mesh.cell_count()),
        colours_(mesh.cell_count(), 0) {
    for_cells(mesh, [&](Index s, Index c) {
      names_[c] = Address{mesh.vertices.first_subdomain() + s, c - mesh.cell_offsets[s]}.packed();
    });
    alternate();
    while (any_rank(comm_, improve())) {
    }
  }

  [[nodiscard]] const std::vector<GlobalIndex>& colours() const { return colours_; }

  /// Collective. Gives each cell the least of its cluster's values.
  [[nodiscard]] std::vector<Index> least_in_cluster(std::span<const Index> given) const {
    std::vector<GlobalIndex> values(given.begin(), given.end());
    const auto beyond = adjacency_->across(colours_);
    for (bool changed = true; any_rank(comm_, changed);) {
      const auto offers = adjacency_->across(values);
      changed = false;
      for (std::size_t k = 0; k < offers.size(); ++k) {
        if (beyond[k] != colours_[k / (D + 1)] || offers[k] >= values[k / (D + 1)]) continue;
        values[k / (D + 1)] = offers[k];
        changed = true;
      }
    }
    return {values.begin(), values.end()};
  }

 private:
  /// Lets the colours alternate across the facets.
  void alternate() {
    TwoColouring colouring(
        length(names_), [&](Index cell) { return names_[cell]; },
        [&](Index cell, const auto& visit) {
          for (const Index other : adjacency_->neighbours(cell)) {
            if (other >= 0) visit(other);
          }
        });
    std::vector<GlobalIndex> offers(names_.size());
    for (bool changed = true; any_rank(comm_, changed);) {
      for (Index cell = 0; cell < length(offers); ++cell) offers[cell] = colouring.offer(cell);
      const auto beyond = adjacency_->across(offers);
      changed = false;
      for (Index place = 0; place < length(beyond); ++place) {
        if (beyond[place] < 0) continue;
        changed =
            colouring.consider(place / (D + 1), TwoColouring::opposite(beyond[place])) || changed;
      }
    }
    for (Index cell = 0; cell < length(offers); ++cell) colours_[cell] = colouring.colour(cell);
  }

  /// Flips each cell that would gain by it, unless a neighbour with a higher hash would too.
  bool improve() {
    const auto beyond = adjacency_->across(colours_);
    const auto around = [](const Buffer<GlobalIndex>& places, std::size_t c) {
      return std::span(places).subspan(c * (D + 1), D + 1);
    };
    std::vector<GlobalIndex> wishes(colours_.size(), 0);
    for (std::size_t c = 0; c < wishes.size(); ++c) {
      if (std::ranges::count(around(beyond, c), colours_[c]) >
          std::ranges::count(around(beyond, c), 1 - colours_[c]))
        wishes[c] = 1 + static_cast<GlobalIndex>(scramble(names_[c]) >> 3U);
    }
    const auto rivals = adjacency_->across(wishes);
    bool changed = false;
    for (std::size_t c = 0; c < wishes.size(); ++c) {
      if (wishes[c] == 0 || wishes[c] <= std::ranges::max(around(rivals, c))) continue;
      colours_[c] = 1 - colours_[c];
      changed = true;
    }
    return changed;
  }

  Communicator comm_;
  const Adjacency<D>* adjacency_;
  std::vector<GlobalIndex> names_;
  std::vector<GlobalIndex> colours_;
};

}  // namespace seam::detail
