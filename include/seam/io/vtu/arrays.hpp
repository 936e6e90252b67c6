// A rank's share of each kind of array in a file.
#pragma once

#include <seam/fem/detail/locator.hpp>
#include <seam/fem/space.hpp>
#include <seam/io/vtu/format.hpp>

namespace seam::detail {

struct VtkArray {
  std::string name;
  int components = 1;
  std::string element{};  // of a point array
  bool is_integer = false;
  Buffer<double> values{};
};

/// A point of a file: a corner of a cell, or the midpoint of one of its edges.
struct VtkPoint {
  Index cell;
  EntityMask mask;
};

/// Whether a cell's last two corners change places in a file, so that its volume is positive.
template <int D>
bool is_mirrored(const MeshData<D>& mesh, Index cell) {
  return Simplex<D>(corners(mesh, cell)).determinant < 0;
}

template <int D>
VtkArray subdomain_array(const MeshData<D>& mesh) {
  VtkArray array{.name = "subdomain", .is_integer = true};
  for (Index s = 0; s + 1 < length(mesh.cell_offsets); ++s)
    array.values.resize(mesh.cell_offsets[s + 1], mesh.vertices.first_subdomain() + s);
  return array;
}

/// A function's values at the points. Where a point is a node, the unknown is copied bit for bit.
template <int D>
VtkArray point_array(const std::string& name, const Function<D>& u,
                     std::span<const VtkPoint> points) {
  const SpaceData<D>& space = u.space.data();
  const ReferenceElement& element = space.element;
  const Mirror<double> nodal(u.values.view());
  VtkArray array{.name = name, .element = element_name<D>(element)};
  array.values.reserve(points.size());
  for (const auto& [cell, mask] : points) {
    const auto node = std::ranges::find(element.nodes, mask);
    array.values.push_back(
        node != element.nodes.end() && !element.has_pairs()
            ? nodal[space.of_cell(cell)[node - element.nodes.begin()]]
            : value_at_location<D>(space, nodal, {cell, entity_centre<D>(mask)}));
  }
  return array;
}

/// Each cell's unknowns, in the element's order for the corners as the file has them.
template <int D>
VtkArray array_of_unknowns(const std::string& name, const Function<D>& u) {
  const SpaceData<D>& space = u.space.data();
  const MeshData<D>& mesh = space.mesh.data();
  const Mirror<double> nodal(u.values.view());
  VtkArray array{.name = unknowns_array(name), .components = space.element.size()};
  // The swap is its own inverse, so this also leads from the file's numbers to the mesh's.
  CornerPlaces<D> swap{};
  std::iota(swap.begin(), swap.end(), 0);
  std::swap(swap[D - 1], swap[D]);
  for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
    const bool mirrored = is_mirrored(mesh, cell);
    for (Index i = 0; i < array.components; ++i) {
      array.values.push_back(
          nodal[space.of_cell(cell)[mirrored ? moved_unknown<D>(space.element, i, swap) : i]]);
    }
  }
  return array;
}

/// Collective. A coefficient at the cells' centres, with vectors and tensors along x, y and z.
template <int D>
VtkArray centre_array(const std::string& name, const Coefficient& coefficient, bool as_vector,
                      const Mesh<D>& mesh) {
  constexpr Index batch = 4096;  // cells whose samples stay in the cache
  const Index cells = mesh.data().cell_count();
  const int count =
      varies(coefficient) ? coefficient.evaluator(D).components : length(coefficient.constant());
  const bool is_vector = as_vector || (count == D && D > 1);
  const bool is_tensor = !is_vector && count == D * D && D > 1;
  VtkArray array{.name = name, .components = (is_vector ? 3 : 1) * (is_tensor ? 9 : 1)};
  collectively(mesh.communicator(), [&] {
    const std::string role = text("the field \"", name, '"');
    if (!coefficient.is_given()) fail(role, " has no value");
    if (coefficient.depends_on_solution())
      fail(role, " depends on u; make u one of its fields, by Coefficient::of()");
    if (count > 1 && !is_vector && !is_tensor) {
      fail(role, " has ", count, " components, and so is no scalar, vector or tensor in ", D, "D");
    }
    Sampler<D> sampler(role, is_vector ? Shape::vector : Shape::scalar_or_tensor);
    array.values.assign(static_cast<std::size_t>(cells) * array.components, 0);
    for (Index first = 0, last = 0; first < cells; first = last) {
      last = first + std::min(batch, cells - first);
      HostSites<D> at(mesh.data());
      for (Index cell = first; cell < last; ++cell) at.add_centre(cell);
      const Samples samples = sampler.sample_on_host(coefficient, at);
      for (Index cell = first; cell < last; ++cell) {
        double* const row = &array.values[static_cast<std::size_t>(cell) * array.components];
        for (int k = 0; k < samples.components; ++k) {
          row[array.components == 1 ? 0 : vtk_component(mesh.placement(), D, is_tensor, k)] =
              samples[cell - first][k];
        }
      }
    }
  });
  const auto is_whole = [](double value) {
    return value == std::trunc(value) &&
           std::abs(value) <= std::numeric_limits<std::int32_t>::max();
  };
  array.is_integer = name == "region" &&
                     !any_rank(mesh.communicator(), !std::ranges::all_of(array.values, is_whole));
  return array;
}

}  // namespace seam::detail
