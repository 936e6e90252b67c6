// Where points and segments lie among the cells of a mesh.
#pragma once

#include <algorithm>
#include <seam/comm/detail/mailbox.hpp>
#include <seam/fem/assembly/clipping.hpp>
#include <seam/fem/detail/probes.hpp>
#include <span>

namespace seam::detail {

/// This rank's crossings, cell by cell and without their shares.
template <int D>
Buffer<Crossing<D>> local_crossings(const SpaceData<D>& space,
                                    std::span<const Segment<D>> segments) {
  Buffer<typename BoxTree<D>::Item> boxes(segments.size());
  for (Index s = 0; s < length(segments); ++s) boxes[s] = {segments[s].box(), s};
  const BoxTree<D> tree(std::move(boxes));
  const MeshData<D>& mesh = space.mesh.data();
  const CellMaps<D> maps = space.maps();
  Buffer<Crossing<D>> found;
  for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
    const CellMap<D> map = maps(cell);
    tree.search(box_around<D>(map), [&](Index s) {
      if (segments[s].is_curved()) {
        clip_by_edges<D>(segments[s], mesh.maps(Geometry::curved)(cell), {s, cell}, found);
      } else if (map.is_affine()) {
        clip_by_simplex<D>(segments[s], map, {s, cell}, found);
      } else {
        MappedClipping<D>(segments[s], map).clip({s, cell}, found);
      }
    });
  }
  return found;
}

/// From t up to the next entry of a sorted list, this many cells hold the segment.
struct Cover {
  Index segment;
  Index cells;
  double t;

  bool operator<(const Cover& other) const {
    return segment != other.segment ? segment < other.segment : t < other.t;
  }
};

/// Collective. How all ranks' cells cover each segment, from its t = 0 to its t = 1.
template <int D>
Buffer<Cover> covers_of(const Communicator& comm, Index segments,
                        std::span<const Crossing<D>> crossings) {
  Buffer<Cover> changes;
  for (const Crossing<D>& crossing : crossings) {
    changes.push_back({crossing.segment, 1, crossing.enter});
    changes.push_back({crossing.segment, -1, crossing.leave});
  }
  changes = gather_everywhere<Cover>(comm, changes);
  for (Index s = 0; s < segments; ++s) {
    changes.push_back({s, 0, 0});
    changes.push_back({s, 0, 1});
  }
  sort_rising(changes);
  Buffer<Cover> covers;
  for (Index cells = 0; const Cover& change : changes) {
    if (covers.empty() || covers.back() < change) covers.push_back(change);
    covers.back().cells = cells += change.cells;
  }
  return covers;
}

/// Collective. This rank's crossings, with their shares, for what no cell covers: where a segment
/// grazes a facet that is not flat, or reaches a true boundary just outside a curved mesh. Such a
/// gap goes in a few parts to the cells that would answer for a probe. Any other gap is an error.
template <int D>
Buffer<Crossing<D>> mend_gaps(const SpaceData<D>& space, std::span<const Segment<D>> segments,
                              std::span<const Cover> covers) {
  constexpr Index parts = 8;
  Buffer<Crossing<D>> gaps;
  Buffer<Point<D>> middles;
  for (Index c = 0; c < length(covers); ++c) {
    if (covers[c].cells > 0 || covers[c].t == 1) continue;
    const double step = (covers[c + 1].t - covers[c].t) / parts;
    for (Index k = 0; k < parts; ++k) {
      const double enter = covers[c].t + (k * step);
      gaps.push_back({covers[c].segment, -1, enter, enter + step, step});
      middles.push_back(segments[covers[c].segment].at(enter + (step / 2)));
    }
  }
  Buffer<Crossing<D>> own;
  if (gaps.empty()) return own;
  const Probes<D> probes = find_probes<D>(space, middles);
  if (probes.first_lost >= 0) {
    const Crossing<D>& gap = gaps[probes.first_lost];
    const Segment<D>& lost = segments[gap.segment];
    if (lost.is_point())
      fail("the point source at ", point_text(lost.from.span()), " lies outside the mesh");
    fail("the line source from ", point_text(lost.from.span()), " to ", point_text(lost.to.span()),
         " runs outside the mesh at ", point_text(lost.at(gap.enter).span()));
  }
  for (Index k = 0; k < length(gaps); ++k) {
    gaps[k].cell = probes.locations[k].cell;
    if (gaps[k].cell >= 0) own.push_back(gaps[k]);
  }
  return own;
}

/// Collective. This rank's crossings with segments that every rank passes. What lies on a vertex,
/// an edge or a face is split equally among the cells that meet there, so the shares of a segment
/// sum to 1 and do not depend on the partition. A segment that leaves the mesh is an error.
template <int D>
Buffer<Crossing<D>> find_crossings(const SpaceData<D>& space,
                                   std::span<const Segment<D>> segments) {
  Buffer<Crossing<D>> crossings = local_crossings(space, segments);
  const Buffer<Cover> covers =
      covers_of<D>(space.layout.communicator(), length(segments), crossings);
  for (Crossing<D>& crossing : crossings) {
    const Cover first{crossing.segment, 0, crossing.enter};
    for (const Cover* part = std::lower_bound(covers.begin(), covers.end(), first);
         part->t < crossing.leave; ++part)
      crossing.share += (part[1].t - part->t) / part->cells;
  }
  for (const Crossing<D>& gap : mend_gaps<D>(space, segments, covers)) crossings.push_back(gap);
  return crossings;
}

}  // namespace seam::detail
