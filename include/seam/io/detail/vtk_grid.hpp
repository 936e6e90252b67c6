// A mesh and its fields in VTK's terms.
#pragma once

#include <any>
#include <seam/fem/space.hpp>
#include <seam/io/vtu/centre_values.hpp>
#include <vector>

namespace seam::detail {

struct VtkField {
  std::string name;
  Coefficient coefficient;
  /// In place of the coefficient: a Function<D>, which is cheaper to make, or a std::vector of
  /// them.
  std::any function;
  bool is_vector = false;
};

using VtkFields = std::vector<const VtkField*>;

/// A rank's share of a file.
struct VtkGrid {
  VtkArray points;
  std::vector<VtkArray> cells;  // their points' numbers, where each ends in that list, their types
  std::vector<VtkArray> point_data;
  std::vector<VtkArray> cell_data;

  [[nodiscard]] GlobalIndex cell_count() const { return cells.back().rows; }
};

/// The Function that a field is, or its components, or none. They must be of this mesh.
template <int D>
std::span<const Function<D>> functions_in(const VtkField& field, const Mesh<D>& mesh) {
  const Function<D>* one = field.coefficient.function<D>();
  if (one == nullptr && !field.function.has_value()) return {};
  if (one == nullptr) one = std::any_cast<Function<D>>(&field.function);
  std::span<const Function<D>> all(one, one == nullptr ? 0 : 1);
  if (const auto* several = std::any_cast<std::vector<Function<D>>>(&field.function))
    all = *several;
  const auto is_foreign = [&](const Function<D>& u) {
    return !same_cells(u.space.mesh().data(), mesh.data());
  };
  if (all.empty() || std::ranges::any_of(all, is_foreign)) {
    fail("the field \"", field.name, "\" belongs to another mesh than the file; bring it over ",
         "with transfer(), or write it to a file of its own");
  }
  for (const Function<D>& u : all) {
    require_match(u.values.layout(), u.space.layout());
    if (!u.space.data().is_like(all[0].space.data()))
      fail("the components of the field \"", field.name, "\" have different elements");
  }
  return all;
}

/// Adds the point array of a function's components. If they are as many as the mesh has axes, they
/// are a vector, and lie along x, y and z.
template <int D>
void add_functions(VtkGrid& grid, const std::string& name, std::span<const Function<D>> functions,
                   const SharedVtkPoints<D>& points) {
  const int count = length(functions);
  std::vector<VtkArray> columns(count == D && D > 1 ? 3 : count);
  for (int c = 0; c < count; ++c) {
    const int column = count == D && D > 1 ? points->mesh().traits.placement.axes[c] : c;
    columns[column] = point_array<D>(name, functions[c], points);
    if (has_vtk_nodes(functions[c].space.data().element)) continue;
    grid.cell_data.push_back(
        array_of_unknowns(count == 1 ? name : text(name, '[', column, ']'), functions[c], points));
  }
  grid.point_data.push_back(count == 1 ? columns[0] : side_by_side(std::move(columns)));
}

/// Collective. The ranks' shares make one grid if `joined`, and else each is a grid of its own.
/// Cells are quadratic if any function is more than linear. They share their points if all
/// functions are P1 or P2, and the mesh is not periodic. A curved mesh has curved cells, unless it
/// has functions and all of these keep to the corners.
template <int D>
VtkGrid vtk_grid(const Mesh<D>& mesh, const VtkFields& fields, bool joined) {
  const Communicator& comm = mesh.communicator();
  const MeshData<D>& data = mesh.data();
  std::optional<FunctionSpace<D>> richest;
  bool shared = !data.facet_groups.is_periodic();
  Geometry geometry = Geometry::corners;
  collectively(comm, [&] {
    for (const VtkField* field : fields) {
      const auto functions = functions_in(*field, mesh);
      if (functions.empty()) continue;
      const Function<D>* const u = functions.data();
      if (field->is_vector) fail("the field \"", field->name, "\" is a Function, and no vector");
      const ReferenceElement& element = u->space.data().element;
      shared = shared && has_vtk_nodes(element);
      geometry = std::max(geometry, element.geometry());
      if (!richest || element.degree > richest->data().element.degree) richest = u->space;
    }
  });
  if (!richest) {
    richest = mesh.is_curved() ? FunctionSpace<D>(mesh, P2{}) : FunctionSpace<D>(mesh, P1{});
    geometry = richest->data().geometry();
  }
  const auto points = std::make_shared<const VtkPoints<D>>(*richest, geometry, shared, joined);

  VtkGrid grid{position_array(points), arrays_of_cells(points), {}, {}};
  grid.cell_data.push_back(subdomain_array(data.cell_offsets, data.vertices.first_subdomain()));
  for (const VtkField* field : fields) {
    if (const auto functions = functions_in(*field, mesh); !functions.empty()) {
      add_functions(grid, field->name, functions, points);
    } else {
      grid.cell_data.push_back(
          centre_array(field->name, field->coefficient, field->is_vector, mesh, geometry));
    }
  }
  return grid;
}

}  // namespace seam::detail
