// The views of a mesh's Gmsh file as coefficients; fem/data.hpp says which meshes they serve.
//
// Of several time steps the last is taken. A vector or a tensor keeps its components along the
// mesh's axes. The mesh does not keep its views: the ranks read the file again, which must still
// hold that mesh.
#pragma once

#include <seam/fem/data.hpp>
#include <seam/io/gmsh/fingerprint.hpp>
#include <seam/io/gmsh/parser.hpp>
#include <seam/io/gmsh/views.hpp>
#include <string_view>

namespace seam {
namespace detail {

/// Drops the components along the axes that a mesh does not have.
template <OnUse Use = void>
void keep_mesh_axes(GmshView& view, const MeshPlacement& placement, int dimension) {
  if (view.components == 1) return;
  Buffer<int> kept;
  for (int i = 0; i < dimension; ++i) {
    if (view.components == 3) kept.push_back(placement.axes[i]);
    for (int j = 0; j < dimension && view.components == 9; ++j)
      kept.push_back((3 * placement.axes[i]) + placement.axes[j]);
  }
  std::size_t next = 0;  // the axes rise, so no value is overwritten before it is read
  for (std::size_t row = 0; row < view.values.size(); row += view.components) {
    for (const int c : kept) view.values[next++] = view.values[row + c];
  }
  view.values.resize(next);
  view.components = length(kept);
}

/// Collective. Only rank 0's source is read.
template <OnUse Use = void>
GmshView load_view(const Communicator& comm, const MeshSource& source, std::string_view name,
                   ViewKind kind) {
  const bool is_first = comm.rank() == 0;
  if (any_rank(comm, is_first && source.file.empty())) {
    fail("the mesh has no view \"", name,
         "\", nor any other; views are the $ElementData and $NodeData of its Gmsh file");
  }
  const InputFile input(comm, source.file);
  return naming(input.name(), [&] {
    GmshFile file = parse_gmsh(input, {.element_tags = true});
    if (const auto found = fingerprint(comm, file.share);
        any_rank(comm, is_first && found != source.fingerprint))
      fail("the file holds another mesh than when it was read, so its views do not fit");
    GmshView view = GmshViewReader<>(input, file, name).read(kind, source.repeats);
    collectively(comm, [&] {
      if (is_first && !view.on_nodes && !source.repeats.empty())
        view.values = without_repeats(view.values, view.components, source);
    });
    return view;
  });
}

/// Collective.
template <int D>
Coefficient view_field(const Mesh<D>& mesh, std::string_view name, ViewKind kind) {
  GmshView view = load_view(mesh.communicator(), mesh.data().provenance.source(), name, kind);
  keep_mesh_axes(view, mesh.placement(), D);
  const std::string title = text("the view \"", name, "\"");
  const SpreadRows rows{view.starts, view.values, static_cast<std::size_t>(view.components)};
  return view.on_nodes ? node_field(mesh.data(), title, rows)
                       : cell_field(mesh.data(), title, rows);
}

}  // namespace detail

/// Collective. The $ElementData view of this name. It must cover every cell.
template <int D>
  requires Dimension<D>
Coefficient cell_data(const Mesh<D>& mesh, std::string_view view) {
  return detail::view_field(mesh, view, detail::ViewKind::cells);
}

/// Collective. The $NodeData view of this name. It must cover every corner of a cell.
template <int D>
  requires Dimension<D>
Coefficient node_data(const Mesh<D>& mesh, std::string_view view) {
  return detail::view_field(mesh, view, detail::ViewKind::nodes);
}

/// Collective. The view of this name, of either kind.
template <int D>
  requires Dimension<D>
Coefficient view_data(const Mesh<D>& mesh, std::string_view view) {
  return detail::view_field(mesh, view, detail::ViewKind::either);
}

}  // namespace seam
