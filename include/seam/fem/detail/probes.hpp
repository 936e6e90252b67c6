// Finds the one cell that answers for a point which a user has named.
#pragma once

#include <seam/fem/detail/locator.hpp>
#include <vector>

namespace seam::detail {

/// How far a true boundary may pass outside a curved cell, in diameters of the cell. A parabola
/// through three points of a quarter circle misses it by less than half of this.
inline constexpr double parabola_gap = 0.02;

/// For the points with an infinite gap, finds this rank's nearest cell among the curved ones that
/// hold them or miss them by a hair. The place is that in the space's own geometry.
template <int D>
void locate_beside_curves(const SpaceData<D>& space, std::span<const Point<D>> points,
                          std::span<Location<D>> locations, std::span<double> gaps) {
  Buffer<Index> lost;
  Buffer<Point<D>> positions;
  for (Index k = 0; k < length(points); ++k) {
    if (gaps[k] < HUGE_VAL) continue;
    lost.push_back(k);
    positions.push_back(points[k]);
  }
  const BoxTree<D> tree = point_tree<D>(positions);
  const MeshData<D>& mesh = space.mesh.data();
  const CellMaps<D> curved = mesh.maps(Geometry::curved);
  for (Index cell = 0; cell < mesh.cell_count() && !lost.empty(); ++cell) {
    if (!curved.is_curved(cell)) continue;
    const CellMap<D> map = curved(cell);
    const double reach = parabola_gap * map.diameter();
    tree.search(box_around<D>(map, reach), [&](Index n) {
      const Preimage<D> place = preimage<D>(map, positions[n]);
      const double gap = place.is_found ? gap_to_cell(map, positions[n], place.lambda) : HUGE_VAL;
      if (gap > reach || !(gap < gaps[lost[n]])) return;
      const Preimage<D> seen = preimage<D>(space.maps()(cell), positions[n]);
      gaps[lost[n]] = gap;
      locations[lost[n]] = {cell, seen.is_found ? seen.lambda : place.lambda};
    });
  }
}

/// Points that every rank passes, each located on one rank alone.
template <int D>
struct Probes {
  Buffer<Location<D>> locations;
  Index first_lost = -1;  // the first that no rank has, if any
};

/// Collective. The first cell that holds a point answers, which is the same cell on any number of
/// ranks. A point on the true boundary of a curved mesh may lie in no cell, and gets the nearest.
template <int D>
Probes<D> find_probes(const SpaceData<D>& space, std::span<const Point<D>> points) {
  const Communicator& comm = space.layout.communicator();
  const Index count = length(points);
  Buffer<Location<D>> locations = locate_points<D>(space.mesh.data(), points, space.geometry());
  std::vector<int> finders(count);
  for (Index k = 0; k < count; ++k) finders[k] = locations[k].cell < 0 ? comm.size() : comm.rank();
  combine_over(comm, finders, MPI_MIN);

  if (space.mesh.is_curved()) {
    std::vector<double> gaps(count);
    for (Index k = 0; k < count; ++k) gaps[k] = finders[k] < comm.size() ? 0 : HUGE_VAL;
    locate_beside_curves<D>(space, points, locations, gaps);
    std::vector<double> least = gaps;
    combine_over(comm, least, MPI_MIN);
    for (Index k = 0; k < count; ++k) {
      if (finders[k] == comm.size() && locations[k].cell >= 0 && gaps[k] == least[k])
        finders[k] = comm.rank();
    }
    combine_over(comm, finders, MPI_MIN);
  }

  Index first_lost = -1;
  for (Index k = 0; k < count; ++k) {
    if (finders[k] == comm.size() && first_lost < 0) first_lost = k;
    if (finders[k] != comm.rank()) locations[k].cell = -1;
  }
  return {std::move(locations), first_lost};
}

/// Collective. The same, but a point outside the mesh is an error.
template <int D>
Buffer<Location<D>> locate_probes(const SpaceData<D>& space, std::span<const Point<D>> points) {
  const Communicator& comm = space.layout.communicator();
  if (max_over(comm, length(points)) != min_over(comm, length(points)))
    fail("evaluate() needs the same points on every rank");
  Probes<D> probes = find_probes<D>(space, points);
  if (probes.first_lost >= 0)
    fail("the point ", point_text(points[probes.first_lost].span()), " lies outside the mesh");
  return std::move(probes.locations);
}

}  // namespace seam::detail
