// The connected pieces of a mesh. Cells hang together by vertices, and by periodic pairs.
#pragma once

#include <seam/mesh/building/cell_share.hpp>
#include <seam/mesh/building/classes.hpp>
#include <seam/mesh/building/routes.hpp>
#include <seam/mesh/detail/periodic.hpp>

namespace seam::detail {

/// A piece is named by the lowest number of its points. Each rank names the pieces of its own
/// cells, and the names that meet at a vertex are then joined.
struct SpreadComponents {
  Buffer<GlobalIndex> of_vertex;
  Index count = 0;

  /// Collective. `open` marks at least the vertices that other ranks have too.
  template <OnUse Use = void>
  SpreadComponents(const Communicator& comm, const CellShare& share, const Buffer<char>& open,
                   const Buffer<GlobalIndex>& images) {
    const auto local = collectively(comm, [&] {
      of_vertex = share.vertices.numbers();
      return connected_components(share.corners, narrow(share.width), share.vertices.size());
    });
    for (Index v = 0; v < length(local); ++v)
      of_vertex[local[v]] = std::min(of_vertex[local[v]], of_vertex[v]);

    Buffer<Pair> names;  // a point, or its image, and its piece on this rank
    for (Index v = 0; v < length(local); ++v) {
      const bool is_paired = !images.empty() && images[v] != no_image;
      if (is_paired || open[v] != 0)
        names.push_back({is_paired ? images[v] : share.vertices[v], of_vertex[local[v]]});
    }
    names = meet(comm, names);
    Buffer<Pair> joins;
    for (std::size_t k = 1; k < names.size(); ++k) {
      if (names[k][0] == names[k - 1][0]) joins.push_back({names[k - 1][1], names[k][1]});
    }
    const NumberClasses classes(comm, std::move(joins));

    Buffer<Pair> pieces;
    for (Index v = 0; v < length(local); ++v) {
      const bool is_first = local[v] == v;
      of_vertex[v] = is_first ? classes.lowest(of_vertex[v], of_vertex[v]) : of_vertex[local[v]];
      if (is_first) pieces.push_back({of_vertex[v], 0});
    }
    count = narrow(sum_over(comm, std::ssize(meet(comm, pieces))));
  }

 private:
  using Pair = std::array<GlobalIndex, 2>;

  /// Collective. The distinct pairs whose first numbers meet at this rank, in rising order.
  template <OnUse Use = void>
  static Buffer<Pair> meet(const Communicator& comm, const Buffer<Pair>& pairs) {
    Mailbox<Pair> mail(comm);
    for (const Pair& pair : pairs) mail.post(meeting_rank(pair[0], comm.size()), pair);
    auto met = mail.deliver();
    sort_unique(met);
    return met;
  }
};

}  // namespace seam::detail
