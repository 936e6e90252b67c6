// A mesh and its fields in VTK's terms.
#pragma once

#include <any>
#include <numeric>
#include <seam/fem/space.hpp>
#include <seam/io/vtu/arrays.hpp>
#include <vector>

namespace seam::detail {

struct VtkField {
  std::string name;
  Coefficient coefficient;
  std::any function;  // a Function<D> in place of the coefficient, which is cheaper to make
  bool is_vector = false;
};

using VtkFields = std::vector<const VtkField*>;

/// A rank's share of a file.
struct VtkGrid {
  Buffer<Point<3>> points;
  Buffer<GlobalIndex> connectivity;
  std::vector<VtkArray> point_data;
  std::vector<VtkArray> cell_data;
  Index cell_count = 0;
  Index nodes_per_cell = 0;
  std::uint8_t cell_type = 0;
};

/// The Function that a field is, or null. It must be of this mesh.
template <int D>
const Function<D>* function_in(const VtkField& field, const Mesh<D>& mesh) {
  const Function<D>* u = field.coefficient.function<D>();
  if (u == nullptr && !field.function.has_value()) return nullptr;
  if (u == nullptr) u = std::any_cast<Function<D>>(&field.function);
  if (u == nullptr || !same_cells(u->space.mesh().data(), mesh.data())) {
    fail("the field \"", field.name, "\" belongs to another mesh than the file; bring it over ",
         "with transfer(), or write it to a file of its own");
  }
  require_match(u->values.layout(), u->space.layout());
  return u;
}

/// Collective. Gives the grid the nodes of a P1 or P2 space for its points, and returns them.
template <int D>
Buffer<VtkPoint> share_points(const SpaceData<D>& space, bool joined, VtkGrid& grid) {
  const MeshData<D>& mesh = space.mesh.data();
  const auto& masks = space.element.nodes;
  std::vector<GlobalIndex> numbers(space.layout.size());
  std::iota(numbers.begin(), numbers.end(), 0);
  if (joined) numbers = global_numbers(space.layout);

  const bool quadratic = space.element.degree > 1;
  const std::array orders{vtk_nodes(D, quadratic, false), vtk_nodes(D, quadratic, true)};
  Buffer<VtkPoint> nodes(space.layout.size());
  for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
    for (const EntityMask mask : orders[is_mirrored(mesh, cell) ? 1 : 0]) {
      const Index unknown = space.of_cell(cell)[std::ranges::find(masks, mask) - masks.begin()];
      nodes[unknown] = {cell, mask};
      grid.connectivity.push_back(numbers[unknown]);
    }
  }
  Index kept = 0;
  for (Index i = 0; i < space.layout.size(); ++i) {
    if (!joined || space.layout.owns(i)) nodes[kept++] = nodes[i];
  }
  nodes.resize(kept);
  return nodes;
}

/// Collective. Gives each cell of the grid points of its own, and returns them.
template <int D>
Buffer<VtkPoint> separate_points(const MeshData<D>& mesh, bool quadratic, bool joined,
                                 VtkGrid& grid) {
  const Communicator& comm = mesh.vertices.communicator();
  const auto counts = gather_each<GlobalIndex>(comm, mesh.cell_count());
  GlobalIndex next =
      joined ? grid.nodes_per_cell * std::reduce(counts.begin(), counts.begin() + comm.rank()) : 0;
  const std::array orders{vtk_nodes(D, quadratic, false), vtk_nodes(D, quadratic, true)};
  Buffer<VtkPoint> nodes;
  for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
    for (const EntityMask mask : orders[is_mirrored(mesh, cell) ? 1 : 0]) {
      nodes.push_back({cell, mask});
      grid.connectivity.push_back(next++);
    }
  }
  return nodes;
}

/// Collective. The ranks' shares make one grid if `joined`, and else each is a grid of its own.
/// Cells are quadratic if any function is more than linear. They share their points if all
/// functions are P1 or P2, and the mesh is not periodic.
template <int D>
VtkGrid vtk_grid(const Mesh<D>& mesh, const VtkFields& fields, bool joined) {
  const Communicator& comm = mesh.communicator();
  const MeshData<D>& data = mesh.data();
  std::optional<FunctionSpace<D>> richest;
  bool shared = !data.facet_groups.is_periodic();
  collectively(comm, [&] {
    for (const VtkField* field : fields) {
      const Function<D>* const u = function_in(*field, mesh);
      if (u == nullptr) continue;
      if (field->is_vector) fail("the field \"", field->name, "\" is a Function, and no vector");
      const ReferenceElement& element = u->space.data().element;
      shared = shared && has_vtk_nodes(element, D);
      if (!richest || element.degree > richest->data().element.degree) richest = u->space;
    }
  });
  const FunctionSpace<D> space = richest ? *richest : FunctionSpace<D>(mesh, P1{});
  const bool quadratic = space.data().element.degree > 1;

  VtkGrid grid;
  grid.cell_count = data.cell_count();
  grid.nodes_per_cell = length(vtk_nodes(D, quadratic, false));
  grid.cell_type = vtk_cell_type(D, quadratic);
  const Buffer<VtkPoint> nodes = shared ? share_points(space.data(), joined, grid)
                                        : separate_points(data, quadratic, joined, grid);
  for (const auto& [cell, mask] : nodes) {
    grid.points.push_back(
        mesh.placement().position(combination(entity_centre<D>(mask), corners(data, cell))));
  }

  grid.cell_data.push_back(subdomain_array(data));
  for (const VtkField* field : fields) {
    const Function<D>* const u = function_in(*field, mesh);
    if (u == nullptr) {
      grid.cell_data.push_back(
          centre_array(field->name, field->coefficient, field->is_vector, mesh));
      continue;
    }
    grid.point_data.push_back(point_array<D>(field->name, *u, nodes));
    if (!has_vtk_nodes(u->space.data().element, D))
      grid.cell_data.push_back(array_of_unknowns(field->name, *u));
  }
  return grid;
}

}  // namespace seam::detail
