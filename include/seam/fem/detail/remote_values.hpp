// A function's values at points that each rank chooses for itself, in or just outside the mesh.
#pragma once

#include <seam/fem/detail/probes.hpp>
#include <seam/fem/space.hpp>

namespace seam::detail {

/// How far a curve may stray from a chord, in lengths of the chord. An arc of the angle θ strays by
/// tan(θ/4) / 2, so this admits a circle that is drawn with only four edges.
inline constexpr double chord_gap = 0.25;

/// A point at which a value is wanted.
template <int D>
struct Inquiry {
  Point<D> x;
  Point<D> side;     // the direction that it is approached from, which counts where u jumps
  double chord = 0;  // the diameter of the edge or face that it lies on, if any
};

template <int D>
double distance_to_segment(const Point<D>& x, const Point<D>& a, const Point<D>& b) {
  const auto along = difference(b, a);
  auto gap = difference(x, a);
  const double share = std::clamp(dot(gap, along) / dot(along, along), 0.0, 1.0);
  for (int axis = 0; axis < D; ++axis) gap[axis] -= share * along[axis];
  return std::sqrt(dot(gap, gap));
}

/// The distance to a straight simplex from a point outside it. The nearest point lies on an edge,
/// or is the foot of the perpendicular on a face that x lies beyond.
template <int D>
double distance_to_simplex(const Point<D>& x, const Corners<D>& cell, const Point<D + 1>& lambda) {
  double least = HUGE_VAL;
  for (int i = 1; i <= D; ++i) {
    for (int j = 0; j < i; ++j) least = std::min(least, distance_to_segment(x, cell[i], cell[j]));
  }
  if constexpr (D == 3) {
    const auto gradients = Simplex<D>(cell).gradients;
    for (int face = 0; face <= D; ++face) {
      const double square = dot(gradients[face], gradients[face]);
      bool on_face = lambda[face] < 0;
      for (int k = 0; k <= D && on_face; ++k)
        on_face =
            k == face || lambda[k] * square >= lambda[face] * dot(gradients[k], gradients[face]);
      if (on_face) least = std::min(least, -lambda[face] / std::sqrt(square));
    }
  }
  return least;
}

/// For a point in a cell, the sine of the greatest angle at which a direction leaves the cell
/// there, or 0 if it does not.
template <int D>
double leaving_sine(const CellMap<D>& cell, const Point<D + 1>& lambda, const Point<D>& direction) {
  const Simplex<D> tangent = cell.tangent(lambda);
  double sine = 0;
  for (int side = 0; side < cell.table->facet_count; ++side) {
    const Point<D> inward = cell.inward(tangent, side);
    const double along = dot(inward, direction);
    if (cell.table->height(side, lambda) > rounding_slack || along >= 0) continue;
    sine = std::max(sine, -along / std::sqrt(dot(inward, inward) * dot(direction, direction)));
  }
  return sine;
}

/// A rank's answer to an inquiry: the value in its nearest cell.
struct NearestValue {
  /// Infinite if no cell is within reach. For a cell that holds the point it is leaving_sine() - 1,
  /// so that the one on the wanted side is the nearest.
  double distance = HUGE_VAL;
  double value = 0;
};

/// Answers from this rank's cells. Of equally near cells, the first counts.
template <int D>
Buffer<NearestValue> nearest_values(const Function<D>& u, std::span<const Inquiry<D>> inquiries) {
  const MeshData<D>& mesh = u.space.mesh().data();
  Buffer<Point<D>> points;
  for (const auto& inquiry : inquiries) points.push_back(inquiry.x);
  Buffer<Location<D>> locations(points.size());
  Buffer<NearestValue> answers(points.size());
  const auto offer = [&](Index k, double distance, const Location<D>& location) {
    if (!(distance < answers[k].distance)) return;
    answers[k].distance = distance;
    locations[k] = location;
  };

  const Geometry geometry = u.space.data().geometry();
  for_points_at_cells<D>(mesh, geometry, points, [&](Index cell, const CellMap<D>& map, Index k) {
    if (answers[k].distance == -1) return;
    if (const auto lambda = locate<D>(map, points[k], rounding_slack))
      offer(k, leaving_sine<D>(map, *lambda, inquiries[k].side) - 1, {cell, *lambda});
  });

  Buffer<typename BoxTree<D>::Item> outside;
  for (Index k = 0; k < length(points); ++k) {
    if (locations[k].cell < 0)
      outside.push_back({box_around<D>({&points[k], 1}, chord_gap * inquiries[k].chord), k});
  }
  const Index cells = outside.empty() ? 0 : mesh.cell_count();
  const BoxTree<D> tree(std::move(outside));
  const CellMaps<D> maps = mesh.maps(geometry);
  for (Index cell = 0; cell < cells; ++cell) {
    const CellMap<D> map = maps(cell);
    const double size = map.diameter();
    tree.search(box_around<D>(map, chord_gap * size), [&](Index k) {
      const Point<D + 1> lambda = place_beside(map, points[k]);
      const double distance = map.is_affine()
                                  ? distance_to_simplex<D>(points[k], map.simplex(), lambda)
                                  : gap_to_cell(map, points[k], lambda);
      if (distance < chord_gap * (size + inquiries[k].chord)) offer(k, distance, {cell, lambda});
    });
  }

  const Mirror<double> nodal(u.values.view());
  for (Index k = 0; k < length(points); ++k) {
    if (locations[k].cell >= 0)
      answers[k].value = value_at_location(u.space.data(), nodal, locations[k]);
  }
  return answers;
}

/// Collective. The nearest value of all ranks for each of this rank's inquiries, which go only to
/// the ranks whose boxes hold them. Ranks hold rising cells, so the lowest rank wins a tie.
template <int D>
Buffer<NearestValue> remote_values(const Function<D>& u, std::span<const Inquiry<D>> inquiries) {
  const Communicator& comm = u.space.mesh().communicator();
  RankFinder<D> finder(u.space.mesh().data(), chord_gap);
  Mailbox<Inquiry<D>> out(comm);
  std::vector<Buffer<Index>> asked(comm.size());
  for (Index k = 0; k < length(inquiries); ++k) {
    for (const Index rank : finder.ranks_near(inquiries[k].x, chord_gap * inquiries[k].chord)) {
      out.post(rank, inquiries[k]);
      asked[rank].push_back(k);
    }
  }
  const auto received = out.deliver();
  const auto answers = collectively(comm, [&] { return nearest_values<D>(u, received); });

  Mailbox<NearestValue> back(comm);
  for (int rank = 0; rank < comm.size(); ++rank) {
    back.post_all(
        rank, std::span(answers.data() + out.start(rank), answers.data() + out.start(rank + 1)));
  }
  const auto replies = back.deliver();
  Buffer<NearestValue> best(inquiries.size());
  for (Index next = 0; const Buffer<Index>& of_rank : asked) {
    for (const Index k : of_rank) {
      const NearestValue& reply = replies[next++];
      if (reply.distance < best[k].distance) best[k] = reply;
    }
  }
  return best;
}

}  // namespace seam::detail
