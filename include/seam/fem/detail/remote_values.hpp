// A function's values at points that each rank chooses for itself, in or just outside the mesh.
#pragma once

#include <seam/fem/detail/locator.hpp>
#include <seam/fem/space.hpp>

namespace seam::detail {

/// How far a curve may stray from a chord, in lengths of the chord. An arc of the angle θ strays by
/// tan(θ/4) / 2, so this admits a circle that is drawn with only four edges.
inline constexpr double chord_gap = 0.25;

/// A point at which a value is wanted, and the length of the chord that it lies on, if any.
template <int D>
struct Inquiry {
  Point<D> x;
  double chord = 0;
};

template <int D>
double distance_to_segment(const Point<D>& x, const Point<D>& a, const Point<D>& b) {
  const auto along = difference(b, a);
  auto gap = difference(x, a);
  const double share = std::clamp(dot(gap, along) / dot(along, along), 0.0, 1.0);
  for (int axis = 0; axis < D; ++axis) gap[axis] -= share * along[axis];
  return std::sqrt(dot(gap, gap));
}

/// The distance to a cell from a point outside it. The nearest point lies on an edge, or is the
/// foot of the perpendicular on a face that x lies beyond.
template <int D>
double distance_to_cell(const Point<D>& x, const Corners<D>& cell, const Point<D + 1>& lambda) {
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

/// A rank's answer to an inquiry: the value in its nearest cell.
struct NearestValue {
  double distance = HUGE_VAL;  // 0 inside the cell, and infinite if no cell is within reach
  double value = 0;
};

/// Answers from this rank's cells. Of equally near cells, the first counts.
template <int D>
Buffer<NearestValue> nearest_values(const Function<D>& u, std::span<const Inquiry<D>> inquiries) {
  const MeshData<D>& mesh = u.space.mesh().data();
  Buffer<Point<D>> points;
  for (const auto& inquiry : inquiries) points.push_back(inquiry.x);
  auto locations = locate_points<D>(mesh, points);

  Buffer<NearestValue> answers(inquiries.size());
  Buffer<typename BoxTree<D>::Item> outside;
  for (Index k = 0; k < length(points); ++k) {
    if (locations[k].cell >= 0) {
      answers[k].distance = 0;
    } else {
      outside.push_back({box_around<D>({&points[k], 1}, chord_gap * inquiries[k].chord), k});
    }
  }
  const Index cells = outside.empty() ? 0 : mesh.cell_count();
  const BoxTree<D> tree(std::move(outside));
  for (Index cell = 0; cell < cells; ++cell) {
    const auto x = corners(mesh, cell);
    const double size = diameter<D>(x);
    tree.search(box_around<D>(x.span(), chord_gap * size), [&](Index k) {
      const auto lambda = locate<D>(x, points[k], HUGE_VAL);
      if (!lambda) return;
      const double distance = distance_to_cell<D>(points[k], x, *lambda);
      if (distance >= answers[k].distance || distance >= chord_gap * (size + inquiries[k].chord))
        return;
      answers[k].distance = distance;
      locations[k] = {cell, *lambda};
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
