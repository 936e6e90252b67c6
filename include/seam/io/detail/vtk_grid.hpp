// A mesh and its fields in VTK's terms.
#pragma once

#include <any>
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
  VtkArray points;
  std::vector<VtkArray> cells;  // their points' numbers, where each ends in that list, their types
  std::vector<VtkArray> point_data;
  std::vector<VtkArray> cell_data;

  [[nodiscard]] GlobalIndex cell_count() const { return cells[0].rows; }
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
  const auto points = std::make_shared<const VtkPoints<D>>(space, shared, joined);
  const Index cells = data.cell_count();
  const GlobalIndex places = (joined ? mesh.cell_count() : cells) * points->per_cell();
  const VtkType index =
      places > std::numeric_limits<std::int32_t>::max() ? VtkType::int64 : VtkType::int32;

  VtkGrid grid{position_array(points), {}, {}, {}};
  grid.cells.push_back(connectivity_array(points, index));
  grid.cells.push_back(
      rising_array("offsets", cells, index, points->place_of(1), points->per_cell()));
  grid.cells.push_back(rising_array("types", cells, VtkType::uint8,
                                    vtk_cell_type(D, space.data().element.degree > 1), 0));
  grid.cell_data.push_back(subdomain_array(data.cell_offsets, data.vertices.first_subdomain()));
  for (const VtkField* field : fields) {
    const Function<D>* const u = function_in(*field, mesh);
    if (u == nullptr) {
      grid.cell_data.push_back(
          centre_array(field->name, field->coefficient, field->is_vector, mesh));
      continue;
    }
    grid.point_data.push_back(point_array<D>(field->name, *u, points));
    if (!has_vtk_nodes(u->space.data().element, D))
      grid.cell_data.push_back(array_of_unknowns(field->name, *u, points));
  }
  return grid;
}

}  // namespace seam::detail
