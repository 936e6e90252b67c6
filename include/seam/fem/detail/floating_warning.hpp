#pragma once

#include <algorithm>
#include <seam/comm/warnings.hpp>
#include <seam/fem/space.hpp>
#include <seam/mesh/detail/piece_warnings.hpp>
#include <string>
#include <vector>

namespace seam::detail {

/// Collective. The box around each of some pieces, given by this rank's unknowns in them.
template <int D>
Buffer<Bounds<D>> piece_boxes(const SpaceData<D>& space, const Lists& pieces) {
  Buffer<Index> piece_of(space.layout.size(), -1);
  for (Index piece = 0; piece < pieces.size(); ++piece) {
    for (const Index i : pieces[piece]) piece_of[i] = piece;
  }
  Buffer<Bounds<D>> boxes(pieces.size());
  for (Index cell = 0; cell < space.mesh.data().cell_count(); ++cell) {
    const Index piece = piece_of[space.of_cell(cell)[0]];
    if (piece < 0) continue;
    for (const Index v : space.mesh.data().vertices_of(cell))
      boxes[piece].add(space.mesh.points()[v]);
  }
  join_over_ranks<D>(space.layout.communicator(), boxes);
  return boxes;
}

/// Collective. Names the floating pieces, unless the whole mesh is one: that is an ordinary Neumann
/// problem, but a piece that floats beside others has probably come loose.
template <int D>
void warn_of_floating_pieces(const SpaceData<D>& space, const Lists& floating) {
  const Communicator& comm = space.layout.communicator();
  if (floating.size() == 0) return;
  if (floating.size() == 1 && !any_rank(comm, length(floating.items) < space.layout.size())) return;
  auto boxes = piece_boxes(space, floating);
  sort_with(boxes, [](const Bounds<D>& a, const Bounds<D>& b) {
    return std::ranges::lexicographical_compare(a.low.span(), b.low.span());
  });
  std::vector<std::string> names;
  for (Index k = 0; k < std::min(length(boxes), most_named); ++k)
    names.push_back(piece_text(space.mesh.placement(), boxes[k]));
  warn(comm, first_of(names, length(boxes)), boxes.size() == 1 ? " floats" : " float",
       ": no Dirichlet, Robin or reaction term acts there, so the solution is given a mean of zero "
       "there; join such a piece to the rest, or give it a condition");
}

}  // namespace seam::detail
