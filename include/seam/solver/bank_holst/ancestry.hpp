// Which edge each vertex of a bisected mesh halves.
#pragma once

#include <array>
#include <bit>
#include <map>
#include <seam/mesh/detail/bisector.hpp>
#include <seam/solver/detail/refine_alone.hpp>
#include <vector>

namespace seam::detail {

template <int D>
Position<D> position_of(const Point<D>& x) {
  return std::bit_cast<Position<D>>(x);
}

[[noreturn]] inline void fail_unrelated() {
  fail(
      "the fine mesh does not come from the coarse one by bisection; make it with refine_parts() "
      "or bisect(), and do not repartition it afterwards");
}

/// The descent of one subdomain's fine vertices, which are named by their positions on this rank.
/// A mesh keeps only the weights that interpolate from the mesh before it. So this walks down from
/// each coarse cell, by the Bisector's rule, for as long as the fine mesh has the next midpoint.
template <int D>
class Ancestry {
 public:
  struct Birth {
    Index vertex;
    std::array<Index, 2> parents;  // the ends of the edge, or -1 for a coarse vertex
  };

  /// For the local subdomain s. Fails unless the walk ends in exactly the fine cells.
  Ancestry(const MeshData<D>& coarse, const MeshData<D>& fine, Index s)
      : points_(fine.points.span()), first_(fine.vertices.offsets()[s]) {
    for (Index v = first_; v < fine.vertices.offsets()[s + 1]; ++v) {
      if (!at_.emplace(position_of(points_[v]), v).second) {
        fail(
            "GradedBankHolst tells a subdomain's vertices apart by where they lie, but two lie at ",
            point_text(points_[v].span()), ", as on a slit; use BankHolst");
      }
    }
    order_.assign(at_.size(), -1);
    Buffer<Cell> reached;
    for (Index c = coarse.cell_offsets[s]; c < coarse.cell_offsets[s + 1]; ++c) {
      const Corners<D> x = corners(coarse, c);
      Cell cell{};
      for (int k = 0; k <= D; ++k) record({cell[k] = vertex_at(x[k]), {-1, -1}});
      curved_.add(coarse, c, cell);
      descend(cell, coarse.generations.empty() ? 0 : coarse.generations[c], reached);
    }
    Buffer<Cell> given;
    for (Index c = fine.cell_offsets[s]; c < fine.cell_offsets[s + 1]; ++c) {
      Cell& cell = given.emplace_back();
      std::copy_n(&fine.cells[static_cast<std::size_t>(c) * (D + 1)], D + 1, cell.begin());
    }
    for (Buffer<Cell>* cells : {&reached, &given}) {
      for (Cell& cell : *cells) sort_rising(cell);
      sort_rising(*cells);
    }
    if (!std::ranges::equal(reached, given)) fail_unrelated();
  }

  /// Of all vertices, each after its parents.
  [[nodiscard]] const Buffer<Birth>& births() const { return births_; }

  [[nodiscard]] std::array<Index, 2> parents(Index vertex) const {
    return births_[order_[vertex - first_]].parents;
  }

  [[nodiscard]] Index vertex_at(const Point<D>& x) const {
    const auto found = at_.find(position_of(x));
    if (found == at_.end()) fail_unrelated();
    return found->second;
  }

 private:
  using Cell = std::array<Index, D + 1>;

  void record(const Birth& birth) {
    Index& place = order_[birth.vertex - first_];
    if (place >= 0) return;
    place = length(births_);
    births_.push_back(birth);
  }

  /// Puts the longest edge among the vertices 0 to k between these two.
  void turn(Cell& cell, int k) const {
    const auto rank = [&](int i, int j) {
      return edge_rank<D>(points_[cell[i]], points_[cell[j]]);
    };
    std::pair longest(0, k);
    for (int j = 1; j <= k; ++j) {
      for (int i = 0; i < j; ++i) {
        if (rank(i, j) > rank(longest.first, longest.second)) longest = {i, j};
      }
    }
    std::swap(cell[0], cell[longest.first]);
    std::swap(cell[k], cell[longest.second]);
  }

  // NOLINTNEXTLINE(misc-no-recursion): as deep as a cell has been bisected
  void descend(Cell cell, Index generation, Buffer<Cell>& reached) {
    const int k = D - (generation % D);
    if (generation < D) turn(cell, k);
    const Point<D> middle = curved_.middle(cell[0], cell[k], points_[cell[0]], points_[cell[k]]);
    const auto found = at_.find(position_of(middle));
    // The midpoint of an edge that is too short to be cut rounds to one of its ends.
    if (found == at_.end() || found->second == cell[0] || found->second == cell[k])
      return reached.push_back(cell);

    record({found->second, {cell[0], cell[k]}});
    curved_.split(cell, k, found->second);
    Cell far = cell;
    for (int i = 0; i < k; ++i) far[i] = cell[i + 1];
    cell[k] = far[k] = found->second;
    descend(cell, generation + 1, reached);
    descend(far, generation + 1, reached);
  }

  std::span<const Point<D>> points_;
  Index first_;
  std::map<Position<D>, Index> at_;
  CurvedEdges<D> curved_;
  Buffer<Birth> births_;
  Buffer<Index> order_;  // where each vertex stands among the births
};

/// Collective. Those of this rank's subdomains.
template <int D>
std::vector<Ancestry<D>> trace_ancestry(const MeshData<D>& coarse, const MeshData<D>& fine) {
  return collectively(fine.vertices.communicator(), [&] {
    const Subdomains& before = coarse.vertices.shape().subdomains;
    const Subdomains& after = fine.vertices.shape().subdomains;
    if (before.total() != after.total() || before.first() != after.first() ||
        before.here() != after.here())
      fail_unrelated();
    std::vector<Ancestry<D>> all;
    for (Index s = 0; s < after.here(); ++s) all.emplace_back(coarse, fine, s);
    return all;
  });
}

}  // namespace seam::detail
