#pragma once

#include <array>
#include <cstdint>
#include <numeric>
#include <seam/fem/space.hpp>
#include <vector>

namespace seam::detail {

/// A rank's share of a function, in VTK's terms.
struct VtkGrid {
  Buffer<std::array<double, 3>> points;
  Buffer<double> values;
  Buffer<GlobalIndex> connectivity;
  Buffer<Index> subdomains;
  Index nodes_per_cell = 0;
  std::uint8_t cell_type = 0;

  void add_point(const Point<3>& x, double value) {
    points.push_back({x[0], x[1], x[2]});
    values.push_back(value);
  }
};

/// VTK's nodes: the corners, with the last two swapped if `mirrored`, then the edges' midpoints.
template <OnUse Use = void>
std::vector<EntityMask> vtk_nodes(int dimension, bool quadratic, bool mirrored) {
  constexpr std::array<std::array<int, 2>, 6> edges{
      {{0, 1}, {1, 2}, {0, 2}, {0, 3}, {1, 3}, {2, 3}}};
  auto nodes = entity_masks(dimension, 0);
  if (mirrored) std::swap(nodes[dimension - 1], nodes[dimension]);
  for (int e = 0; quadratic && e < dimension * (dimension + 1) / 2; ++e) {
    nodes.push_back(nodes[edges[e][0]] | nodes[edges[e][1]]);
  }
  return nodes;
}

/// Collective over `comm`, which is the mesh's communicator for one grid of all ranks, or this rank
/// alone. P1 and P2 keep their nodes; any other element, or a periodic mesh, is sampled in each
/// cell separately.
template <int D>
VtkGrid vtk_grid(const Function<D>& u, const Communicator& comm) {
  const SpaceData<D>& space = u.space.data();
  const MeshData<D>& mesh = space.mesh.data();
  const MeshPlacement& placement = space.mesh.placement();
  const auto& element = space.element;
  const bool quadratic = element.degree > 1;
  const std::array nodes{vtk_nodes(D, quadratic, false), vtk_nodes(D, quadratic, true)};
  const bool continuous =
      !mesh.facet_groups.is_periodic() && std::ranges::is_permutation(element.nodes, nodes[0]);
  const Mirror<double> nodal(u.values.view());
  constexpr std::array<std::array<std::uint8_t, 3>, 2> types{{{3, 5, 10}, {21, 22, 24}}};
  VtkGrid grid{{}, {}, {}, {}, length(nodes[0]), types[quadratic ? 1 : 0][D - 1]};

  std::vector<GlobalIndex> numbers(space.layout.size());
  if (continuous) {
    const bool whole = comm.size() == space.layout.communicator().size();
    std::iota(numbers.begin(), numbers.end(), 0);
    if (whole) numbers = global_numbers(space.layout);
    for (Index i = 0; const auto& x : u.space.nodes()) {
      if (!whole || space.layout.owns(i)) grid.add_point(placement.position(x), nodal[i]);
      ++i;
    }
  }
  const auto counts = gather_each<GlobalIndex>(comm, mesh.cell_count());
  GlobalIndex next =
      grid.nodes_per_cell * std::reduce(counts.begin(), counts.begin() + comm.rank());
  for (Index cell = 0, s = 0; cell < mesh.cell_count(); ++cell) {
    while (cell >= mesh.cell_offsets[s + 1]) ++s;
    grid.subdomains.push_back(space.layout.first_subdomain() + s);
    const auto x = corners(mesh, cell);
    const auto unknowns = space.of_cell(cell);
    for (const EntityMask node : nodes[Simplex<D>(x).determinant < 0 ? 1 : 0]) {
      if (continuous) {
        grid.connectivity.push_back(
            numbers[unknowns[std::ranges::find(element.nodes, node) - element.nodes.begin()]]);
        continue;
      }
      const auto lambda = entity_centre<D>(node);
      double value = 0;
      for (Index i = 0; i < element.size(); ++i)
        value += nodal[unknowns[i]] * element.shape(i, lambda.span());
      grid.add_point(placement.position(combination(lambda, x)), value);
      grid.connectivity.push_back(next++);
    }
  }
  return grid;
}

}  // namespace seam::detail
