// Makes a Function or a cell field of a stored array.
#pragma once

#include <seam/comm/warnings.hpp>
#include <seam/fem/space.hpp>
#include <seam/io/vtu/matching.hpp>

namespace seam::detail {

/// Names an array and its file at the start of a message.
inline std::string array_text(const std::filesystem::path& path, std::string_view array) {
  return text(path.string(), ": the array \"", array, '"');
}

/// Unknown i of a cell, from the stored values of that cell. An unknown that is not stored, as in
/// version 1, which has simplices only, is the value at its node of VTK's polynomial.
template <int D>
double stored_unknown(const StoredArray<D>& array, const std::vector<EntityMask>& vtk_masks,
                      const ReferenceElement& element, Index cell, Index i) {
  const auto values = array.of_cell(cell);
  const Index moved = moved_unknown(element, i, array.places[cell]);
  if (array.form.kind == StoredForm::Kind::unknowns) return values[moved];
  const auto node = std::ranges::find(vtk_masks, element.nodes[moved]);
  if (node != vtk_masks.end() && !element.has_pairs()) return values[node - vtk_masks.begin()];

  const Point<D + 1> lambda = element.centre<D>(moved);
  double sum = 0;
  for (std::size_t k = 0; k < vtk_masks.size(); ++k) {
    double a = 1;  // the product of λ over the node's one or two vertices
    for (int v = 0; v <= D; ++v) a *= has_vertex(vtk_masks[k], v) ? lambda[v] : 1;
    const double quadratic = k <= D ? a * ((2 * a) - 1) : 4 * a;
    sum += values[k] * (array.form.quadratic ? quadratic : a);
  }
  return sum;
}

template <int D>
struct Restored {
  Function<D> function;
  bool jumps;  // whether the cells around some node disagree on its value by more than rounding
};

/// Collective. Where cells disagree on an unknown, it is halfway between their extremes, which does
/// not depend on the partition.
template <int D>
Restored<D> restore(const FunctionSpace<D>& space, const StoredArray<D>& array) {
  constexpr double rounding = 1e-12;
  const SpaceData<D>& data = space.data();
  const Index size = data.layout.size();
  const MeshData<D>& mesh = data.mesh.data();
  std::array<std::vector<EntityMask>, kind_count> vtk_masks;
  mesh.traits.kinds.for_each([&](const CellTable& table) {
    vtk_masks[kind_number(table.kind)] = vtk_nodes(table, array.form.quadratic);
  });
  std::vector<double> values(size);
  Mirror<double> low(filled<double>("seam::least stored", size, HUGE_VAL));
  Mirror<double> high(filled<double>("seam::greatest stored", size, -HUGE_VAL));
  for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
    const ReferenceElement& element = data.element_of(cell);
    const std::vector<EntityMask>& masks = vtk_masks[kind_number(element.table->kind)];
    for (Index i = 0; const Index unknown : data.of_cell(cell)) {
      values[unknown] = stored_unknown(array, masks, element, cell, i++);
      low[unknown] = std::min(low[unknown], values[unknown]);
      high[unknown] = std::max(high[unknown], values[unknown]);
    }
  }
  combine_copies(data.layout, low, Min{});
  combine_copies(data.layout, high, Max{});
  double jump = 0;
  double scale = 0;
  for (Index k = 0; k < size; ++k) {
    if (std::isfinite(values[k])) scale = std::max(scale, std::abs(high[k]));
    if (!(low[k] < high[k])) continue;
    jump = std::max(jump, high[k] - low[k]);
    values[k] = std::midpoint(low[k], high[k]);
  }
  const Communicator& comm = data.layout.communicator();
  jump = max_over(comm, jump);
  return {{space, Vector<Accumulated>(data.layout, values)},
          jump > rounding * max_over(comm, scale)};
}

/// Collective. The function of a point array in `space`, which must be that of its element.
template <int D>
Function<D> stored_function(const FunctionSpace<D>& space, const StoredArray<D>& array,
                            const std::string& subject) {
  const ReferenceElement& element = space.data().element;
  const std::string name = element_name<D>(element);
  const bool is_cubic_in_version_1 = array.form.version == 1 && element.has_pairs();
  const bool suits = array.form.version == 1 ? (element.degree > 1) == array.form.quadratic
                                             : name == array.element;
  if (!suits || array.form.kind == StoredForm::Kind::cells) {
    const std::string degree = array.form.quadratic ? "quadratic" : "linear";
    const std::string stored = array.form.version == 1 ? degree : array.element;
    fail(subject, " is ", array.form.kind == StoredForm::Kind::cells ? "cell data" : stored,
         ", but the space is ", name,
         "; to convert it, interpolate() what read_vtu(mesh, ...) gives");
  }
  const bool is_complete = array.form.kind == StoredForm::Kind::unknowns
                               ? array.form.width == element.size()
                               : array.form.version == 1 || has_vtk_nodes(element);
  if (!is_complete) fail(subject, " lacks its unknowns, so the file is damaged");

  auto [u, jumps] = restore(space, array);
  if (is_cubic_in_version_1) {
    warn(space.mesh().communicator(), subject, " is in version 1 of the format, which holds only ",
         "the means of a P1Mod function on the edges; its slopes along them are estimated");
  } else if (jumps) {
    fail(subject, " jumps between cells where a ", name, " function of this mesh does not; it was ",
         "written with another element, or on a mesh with other cracks or periodic sides");
  }
  return std::move(u);
}

/// Collective. The space that a point array was written from. Version 1 does not say, but only
/// seam's nonconforming elements jump at VTK's nodes.
template <int D>
FunctionSpace<D> stored_space(const Mesh<D>& mesh, const StoredArray<D>& array,
                              const std::string& subject) {
  const auto space_of = [&](std::string_view name) {
    const auto element = element_named<D>(name);
    if (!element) {
      fail(subject, " has an element that is not seam's own, of ", name,
           "; pass its FunctionSpace to read_vtu()");
    }
    return FunctionSpace<D>(mesh, *element);
  };
  if (array.form.version > 1) return space_of(array.element);
  auto conforming = space_of(array.form.quadratic ? "P2" : "P1");
  if (!restore(conforming, array).jumps) return conforming;
  if (!array.form.quadratic) return space_of("CR");
  return D == 2 && !mesh.data().facet_groups.is_periodic() ? space_of("P1Mod") : conforming;
}

/// Reads a row of values for each cell of one mesh.
template <int D>
struct StoredCellValues {
  Mesh<D> mesh;
  std::string subject;
  Array<double> rows;
  int components;

  void operator()(const Sites& sites, const Array<double>& out) const {
    if (sites.count > 0 && !same_cells(sites.mesh<D>(), mesh.data()))
      fail(subject, " was read for another mesh, and serves that one alone");
    const double* const values = rows.data();
    const Index* const cells = sites.cells.data();
    const GlobalIndex width = components;
    for_each(
        "seam::stored cell values", sites.count, KOKKOS_LAMBDA(Index k) {
          for (int c = 0; c < width; ++c) out((k * width) + c) = values[(cells[k] * width) + c];
        });
  }
};

/// A cell array, with vectors and tensors back along the mesh's axes.
template <int D>
Coefficient stored_cell_field(const Mesh<D>& mesh, const StoredArray<D>& array,
                              const std::string& subject) {
  const bool is_scalar = array.form.width == 1;
  const bool is_tensor = array.form.width == 9;
  const int components = (is_scalar ? 1 : D) * (is_tensor ? D : 1);
  Buffer<double> rows;
  for (Index cell = 0; cell < mesh.data().cell_count(); ++cell) {
    for (int k = 0; k < components; ++k) {
      rows.push_back(
          array.of_cell(cell)[is_scalar ? 0 : vtk_component(mesh.placement(), D, is_tensor, k)]);
    }
  }
  return make_field<D>(
      components,
      StoredCellValues<D>{mesh, subject, to_device("seam::stored cell values", rows), components},
      is_scalar ? filling(0, D) : SiteKernel());
}

}  // namespace seam::detail
