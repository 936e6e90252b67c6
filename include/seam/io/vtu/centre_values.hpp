// The cell array of a coefficient.
#pragma once

#include <seam/io/vtu/arrays.hpp>

namespace seam::detail {

/// Fills rows of 1, 3 or 9 values with a coefficient at the cells' centres. Vectors and tensors lie
/// along x, y and z.
template <int D>
struct CentreValues {
  Mesh<D> mesh;
  Geometry geometry;
  Coefficient coefficient;
  Sampler<D> sampler;
  int width;
  Array<MapShapes<D>> centre;  // its one entry, for a mesh of one kind
  Sites sites{};

  void operator()(GlobalIndex first, std::span<double> values) {
    const Index count = length(values) / width;
    const Samples samples = sample({nullptr, narrow(first), count});
    if (samples.components < width) std::ranges::fill(values, 0);
    for (int k = 0; k < samples.components; ++k) {
      const int place = width == 1 ? 0
                                   : vtk_component(mesh.placement(),
                                                   samples.components == 9 ? 3 : D, width == 9, k);
      for (Index row = 0; row < count; ++row) values[(row * width) + place] = samples[row][k];
    }
  }

  /// Coordinates cost more than some fields do. Those get them only for the sake of a complaint.
  Samples sample(CellRun cells) {
    if (mesh.data().traits.kinds.is_mixed()) {
      HostSites<D> centres(mesh.data(), geometry);
      for (Index k = 0; k < cells.count; ++k) centres.add_centre(cells[k]);
      return sampler.sample_on_host(coefficient, centres);
    }
    const auto attempt = [&](bool with_points) {
      if (varies(coefficient))
        place_sites(mesh.data(), geometry, cells, centre, coefficient.reads_cells(), sites,
                    with_points);
      return sampler.sample(coefficient, sites).on_host();
    };
    if (coefficient.reads_coordinates()) return attempt(true);
    try {
      return attempt(false);
    } catch (const Error&) {
      return attempt(true);
    }
  }
};

/// Collective. Turns an array into one of integers, if all its values are whole.
template <OnUse Use = void>
void store_as_integers(const Communicator& comm, VtkArray& array) {
  const auto whole = std::make_shared<Buffer<std::int32_t>>();
  bool is_whole = true;
  collectively(comm, [&] {
    whole->reserve(array.rows * array.width);
    Buffer<double> values;
    for (GlobalIndex row = 0; row < array.rows && is_whole; row += vtk_batch) {
      values.resize(std::min(vtk_batch, array.rows - row) * array.width);
      array.fill(row, values);
      is_whole = std::ranges::all_of(values, [](double value) {
        return value == std::trunc(value) &&
               std::abs(value) <= std::numeric_limits<std::int32_t>::max();
      });
      if (is_whole) whole->append(values.begin(), values.end());
    }
  });
  if (any_rank(comm, !is_whole)) return;
  array.type = VtkType::int32;
  array.fill = [whole, width = array.width](GlobalIndex first, std::span<double> values) {
    std::copy_n(whole->data() + (first * width), values.size(), values.begin());
  };
}

/// Collective. A coefficient at the cells' centres.
template <int D>
VtkArray centre_array(const std::string& name, const Coefficient& coefficient, bool as_vector,
                      const Mesh<D>& mesh, Geometry geometry) {
  const int count =
      varies(coefficient) ? coefficient.evaluator(D).components : length(coefficient.constant());
  const bool is_vector = as_vector || (count == D && D > 1);
  const bool is_tensor = !is_vector && (count == 9 || (D == 2 && count == 4));
  const std::string role = text("the field \"", name, '"');
  collectively(mesh.communicator(), [&] {
    if (!coefficient.is_given()) fail(role, " has no value");
    if (coefficient.depends_on_solution())
      fail(role, " depends on u; make u one of its fields, by Coefficient::of()");
    if (count > 1 && !is_vector && !is_tensor) {
      fail(role, " has ", count, " components, and so is no scalar, vector or tensor in ", D, "D");
    }
  });
  const int width = (is_vector ? 3 : 1) * (is_tensor ? 9 : 1);
  const CellTable& table = mesh.data().traits.kinds.largest();
  const Point<D + 1> centre = table.centre<D>();
  VtkArray array{name, mesh.data().cell_count(), width,
                 CentreValues<D>{mesh,
                                 geometry,
                                 coefficient,
                                 {role, is_vector ? Shape::vector : Shape::any},
                                 width,
                                 places_in<D>(table, {&centre, 1})}};
  if (name == "region") store_as_integers(mesh.communicator(), array);
  return array;
}

}  // namespace seam::detail
