// The warning about parts of a mesh that touch.
#pragma once

#include <optional>
#include <seam/mesh/building/point_homes.hpp>
#include <seam/mesh/building/split_faces.hpp>
#include <seam/mesh/building/touches.hpp>
#include <seam/mesh/detail/piece_warnings.hpp>
#include <string>
#include <vector>

namespace seam::detail {

/// Collective. The distinct entries of all ranks' lists, in rising order, on every rank.
template <Plain T>
void unite_over_ranks(const Communicator& comm, Buffer<T>& list) {
  sort_unique(list);
  list = gather_everywhere<T>(comm, list);
  sort_unique(list);
}

/// Collective.
template <OnUse Use = void>
std::string places_text(const Buffer<GlobalIndex>& points, PointText point) {
  std::vector<std::string> names;
  for (const GlobalIndex number : points) {
    if (length(names) < most_named) names.push_back(point(number));
  }
  return first_of(names, length(points));
}

/// Collective. The groups of a piece's cells, as the end of its name.
template <OnUse Use = void>
std::string groups_text(const Communicator& comm, const CellShare& share,
                        const SpreadComponents& components, const GroupTable& groups,
                        GlobalIndex piece) {
  std::vector<int> is_in(groups.groups.size(), 0);
  for (Index cell = 0; cell < share.size(); ++cell) {
    if (components.of_vertex[share.corners_of(cell)[0]] != piece) continue;
    for (const Index group : groups.labels[share.labels[cell]]) is_in[group] = 1;
  }
  combine_over(comm, is_in, MPI_MAX);
  std::vector<std::string> names;
  Index count = 0;
  for (std::size_t group = 0; group < is_in.size(); ++group) {
    const auto& [name, number] = groups.groups[group];
    if (is_in[group] != 0 && count++ < most_named)
      names.push_back(name.empty() ? text("group ", number) : text('"', name, '"'));
  }
  return names.empty() ? "" : " in " + first_of(names, count);
}

/// Collective. The warning about all ranks' touches, if there are any. piece() is collective too.
template <OnUse Use = void>
std::optional<std::string> touch_warning(const Communicator& comm, Touches touches, Index pieces,
                                         PointText point,
                                         FunctionRef<std::string(GlobalIndex)> piece) {
  if (!any_rank(comm, !touches.pieces.empty())) return std::nullopt;
  unite_over_ranks(comm, touches.pieces);
  unite_over_ranks(comm, touches.points);
  unite_over_ranks(comm, touches.twins);
  unite_over_ranks(comm, touches.split_faces);
  std::vector<std::string> pairs;
  for (const auto& [one, other] : touches.pieces) {
    if (length(pairs) == most_named) break;
    const std::string first = piece(one);
    pairs.push_back(first + " touches " + (one == other ? "itself" : piece(other)));
  }
  std::string warning =
      text("the mesh, in ", pieces, pieces == 1 ? " piece" : " pieces",
           ", has parts that touch without sharing nodes, so nothing flows between them: ",
           first_of(pairs, length(touches.pieces)), ". ");

  NumberTable coincident;
  Buffer<GlobalIndex> places;  // each by its lowest point
  for (const auto& [twin, lowest] : touches.twins) {
    if (coincident.add(twin) == length(places)) places.push_back(lowest);
  }
  sort_unique(places);
  if (!places.empty()) {
    warning += text("There are ", coincident.size(), " coincident nodes, at ",
                    places_text(places, point), ". ");
  }
  Buffer<GlobalIndex> unmatched;
  for (const GlobalIndex number : touches.points) {
    if (coincident.find(number) < 0) unmatched.push_back(number);
  }
  if (!unmatched.empty()) {
    warning += text("Nodes lie on or inside cells that have no node there, at ",
                    places_text(unmatched, point), ". ");
  }
  if (!touches.split_faces.empty()) {
    warning += text("Quadrilateral faces meet triangular ones, which cannot be joined to them, at ",
                    places_text(touches.split_faces, point), ". ");
  }
  return warning +
         "Unless a crack is meant, join the parts before meshing, in Gmsh by BooleanFragments or "
         "Coherence";
}

/// Collective. Searches for touches, and words the warning.
template <int D>
std::optional<std::string> survey_touches(const PointHomes<D>& homes, const SurveyedCells<D>& cells,
                                          const Buffer<Facet>& facets,
                                          const GroupTable& cell_groups,
                                          const GroupTable& facet_groups) {
  const Communicator& comm = homes.comm;
  const TouchSearch<D> search(comm, cells, facets, facet_groups);
  const auto name_piece = [&](GlobalIndex piece) {
    Bounds<D> box;
    for (std::size_t v = 0; v < cells.points.size(); ++v) {
      if (cells.components.of_vertex[v] == piece) box.add(cells.points[v]);
    }
    join_over_ranks<D>(comm, {&box, 1});
    return piece_text(homes.placement, box) +
           groups_text(comm, *cells.share, cells.components, cell_groups, piece);
  };
  Touches touches = collectively(comm, [&] { return search.run(); });
  if (D == 3 && cells.share->width > D + 1)
    find_split_faces(comm, cells, facets, facet_groups, touches);
  return touch_warning(comm, std::move(touches), cells.components.count, homes, name_piece);
}

}  // namespace seam::detail
