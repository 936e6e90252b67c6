#pragma once

#include <cmath>
#include <seam/fem/detail/space_data.hpp>
#include <seam/mesh/detail/bounds.hpp>

namespace seam::detail {

/// How fine the mesh is at each unknown.
struct NodeSizes {
  Mirror<double> volumes;  // its share of the cells around it
  Mirror<double> across;   // how many such shares would span the domain's longest side
};

/// Collective.
template <int D>
NodeSizes node_sizes(const SpaceData<D>& space) {
  const MeshData<D>& mesh = space.mesh.data();
  NodeSizes sizes{Mirror<double>(filled<double>("seam::node volumes", space.layout.size(), 0)),
                  allocate_mirror<double>("seam::nodes across", space.layout.size())};
  for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
    const CellMap<D> map = mesh.maps(Geometry::corners)(cell);
    const double share = map.central_tangent().measure / length(space.of_cell(cell));
    for (const Index i : space.of_cell(cell)) sizes.volumes[i] += share;
  }
  combine_copies(space.layout, sizes.volumes);

  const Bounds<D> box = bounds_of<D>(space.layout.communicator(), mesh.points.span());
  const double longest = std::ranges::max(difference(box.high, box.low).span());
  for (Index i = 0; i < space.layout.size(); ++i)
    sizes.across[i] = longest / std::pow(sizes.volumes[i], 1.0 / D);
  return sizes;
}

}  // namespace seam::detail
