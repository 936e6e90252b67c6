// A seam without curved cells refined a second-order mesh along the chords of its edges. The files
// that it wrote have the cells of today's mesh, but with the new vertices off the curve.
#pragma once

#include <seam/mesh/detail/curved_refinement.hpp>
#include <seam/mesh/detail/mesh_data.hpp>

namespace seam::detail {

/// Moves each vertex to where linear interpolation from the coarsest mesh puts it.
template <int D>
void straighten(const Lineage* step, std::span<Point<D>> points) {
  if (step == nullptr) return;
  Buffer<Point<D>> coarse(step->coarse_vertices.size(), Point<D>{});
  for (Index v = 0; v < length(points); ++v) {
    Index least = std::numeric_limits<Index>::max();
    Index greatest = -1;
    step->for_sources(v, [&](Index source, double) {
      least = std::min(least, source);
      greatest = std::max(greatest, source);
    });
    if (least == greatest) coarse[least] = points[v];
  }
  straighten<D>(step->earlier.get(), coarse);
  for (Index v = 0; v < length(points); ++v) {
    points[v] = {};
    step->for_sources(v, [&](Index source, double weight) {
      for (int axis = 0; axis < D; ++axis) points[v][axis] += weight * coarse[source][axis];
    });
  }
}

/// Whether such files may belong to a mesh, and differ from it in their corners.
template <int D>
bool is_refined_along_curves(const MeshData<D>& mesh) {
  return mesh.traits.curved && mesh.has_simplices_only() && mesh.lineage != nullptr;
}

/// The mesh as those files have it, for the host.
template <int D>
MeshData<D> straightened(const MeshData<D>& mesh) {
  MeshData<D> straight = without_bulges(mesh);
  straight.points = allocate_mirror<Point<D>>("seam::straightened points", mesh.points.size());
  std::ranges::copy(mesh.points.span(), straight.points.data());
  straighten<D>(mesh.lineage.get(), {straight.points.data(), straight.points.size()});
  return straight;
}

}  // namespace seam::detail
