#pragma once

#include <seam/mesh/detail/adjacency.hpp>
#include <vector>

namespace seam::detail {

/// Colours the cells 0 and 1, perfectly if the mesh allows it. No cell has more neighbours of its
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
  /// Colours each connected piece of a subdomain breadth first; then the lowest piece's choice
  /// spreads.
  void alternate() {
    std::vector<Index> root(names_.size(), -1);
    std::vector<GlobalIndex> choice(
        names_.size());  // at a root: twice the leader's name, plus a flip
    std::vector<Index> queue;
    for (Index start = 0; start < length(root); ++start) {
      if (root[start] >= 0) continue;
      root[start] = start;
      choice[start] = 2 * names_[start];
      queue = {start};
      for (std::size_t head = 0; head < queue.size(); ++head) {
        for (const Index other : adjacency_->neighbours(queue[head])) {
          if (other < 0 || std::exchange(root[other], start) >= 0) continue;
          colours_[other] = 1 - colours_[queue[head]];
          queue.push_back(other);
        }
      }
    }
    std::vector<GlobalIndex> offers(root.size());
    for (bool changed = true; any_rank(comm_, changed);) {
      for (std::size_t c = 0; c < offers.size(); ++c) offers[c] = choice[root[c]] ^ colours_[c];
      const auto beyond = adjacency_->across(offers);
      changed = false;
      for (std::size_t k = 0; k < beyond.size(); ++k) {
        GlobalIndex& own = choice[root[k / (D + 1)]];
        if (beyond[k] < 0 || beyond[k] / 2 >= own / 2) continue;
        own = beyond[k] ^ colours_[k / (D + 1)] ^ 1;
        changed = true;
      }
    }
    for (std::size_t c = 0; c < offers.size(); ++c) colours_[c] ^= choice[root[c]] % 2;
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
