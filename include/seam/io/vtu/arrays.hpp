// A rank's share of each kind of array in a file. None is ever whole in memory: the writer asks
// for some rows at a time.
#pragma once

#include <functional>
#include <memory>
#include <seam/fem/detail/locator.hpp>
#include <seam/io/vtu/points.hpp>

namespace seam::detail {

enum class VtkType : std::uint8_t { uint8, int32, int64, float64 };

struct VtkArray {
  /// fill(first, values) writes the rows from `first` on, as many as fit. Whole numbers pass as
  /// doubles too, which hold them exactly up to 2^53. It may fail on one rank alone.
  using Fill = std::function<void(GlobalIndex first, std::span<double> values)>;

  std::string name;
  GlobalIndex rows = 0;
  int width = 1;  // the values in a row
  Fill fill{};
  VtkType type = VtkType::float64;
  std::string element{};  // of a point array
};

/// The rows that are filled at once: so many that their samples stay in the cache.
inline constexpr GlobalIndex vtk_batch = 2048;

template <int D>
using SharedVtkPoints = std::shared_ptr<const VtkPoints<D>>;

template <int D>
VtkArray position_array(const SharedVtkPoints<D>& points) {
  const auto fill = [points](GlobalIndex point, std::span<double> values) {
    const MeshData<D>& mesh = points->mesh();
    for (double* out = values.data(); out != values.data() + values.size();) {
      const auto [cell, mask] = (*points)[point++];
      const Point<D> x = combination(entity_centre<D>(mask), corners(mesh, cell));
      out = flatten(mesh.traits.placement.position(x), out);
    }
  };
  return {"", points->size(), 3, fill};
}

/// The numbers of each cell's points.
template <int D>
VtkArray connectivity_array(const SharedVtkPoints<D>& points, VtkType type) {
  const auto fill = [points](GlobalIndex first, std::span<double> values) {
    const VtkPoints<D>& own = *points;
    double* out = values.data();
    for (Index cell = narrow(first); out != values.data() + values.size(); ++cell) {
      for (Index k = 0; k < own.per_cell(); ++k) *out++ = static_cast<double>(own.number(cell, k));
    }
  };
  return {"connectivity", points->mesh().cell_count(), points->per_cell(), fill, type};
}

/// The numbers first, first + step, and so on.
inline VtkArray rising_array(std::string name, GlobalIndex rows, VtkType type, GlobalIndex first,
                             Index step) {
  const auto fill = [first, step](GlobalIndex row, std::span<double> values) {
    const auto start = static_cast<double>(first + (row * step));
    for (Index k = 0; k < length(values); ++k) values[k] = start + (k * step);
  };
  return {std::move(name), rows, 1, fill, type};
}

/// For subdomains that begin at these cells, and are numbered from `first`.
inline VtkArray subdomain_array(const std::vector<Index>& offsets, Index first) {
  const auto fill = [offsets, first](GlobalIndex cell, std::span<double> values) {
    while (!values.empty()) {
      const auto end = std::ranges::upper_bound(offsets, cell);
      const auto count = std::min(*end - cell, GlobalIndex{length(values)});
      std::fill_n(values.begin(), count, first + narrow(end - offsets.begin()) - 1);
      values = values.subspan(count);
      cell += count;
    }
  };
  return {"subdomain", offsets.back(), 1, fill, VtkType::int32};
}

/// A function's values at the points. Where a point is a node, the unknown is copied bit for bit.
template <int D>
VtkArray point_array(const std::string& name, const Function<D>& u,
                     const SharedVtkPoints<D>& points) {
  const auto fill = [points, own = u.space, nodal = Mirror<double>(u.values.view())](
                        GlobalIndex point, std::span<double> values) {
    const SpaceData<D>& space = own.data();
    const ReferenceElement& element = space.element;
    for (double& value : values) {
      const auto [cell, mask] = (*points)[point++];
      const auto node = std::ranges::find(element.nodes, mask);
      value = node != element.nodes.end() && !element.has_pairs()
                  ? nodal[space.of_cell(cell)[node - element.nodes.begin()]]
                  : value_at_location<D>(space, nodal, {cell, entity_centre<D>(mask)});
    }
  };
  return {name, points->size(), 1, fill, VtkType::float64, element_name<D>(u.space.data().element)};
}

/// One array with a column for each of several. Those that are left empty give zeros.
template <OnUse Use = void>
VtkArray side_by_side(std::vector<VtkArray> columns) {
  VtkArray all = *std::ranges::find_if(columns, [](const VtkArray& one) { return bool{one.fill}; });
  all.width = length(columns);
  all.fill = [parts = std::move(columns)](GlobalIndex first, std::span<double> values) {
    for (std::size_t c = 0; c < parts.size(); ++c) {
      Buffer<double> column(values.size() / parts.size(), 0.0);
      if (parts[c].fill) parts[c].fill(first, column);
      for (std::size_t row = 0; row < column.size(); ++row)
        values[(row * parts.size()) + c] = column[row];
    }
  };
  return all;
}

/// Each cell's unknowns, in the element's order for the corners as the file has them.
template <int D>
VtkArray array_of_unknowns(const std::string& name, const Function<D>& u,
                           const SharedVtkPoints<D>& points) {
  const auto fill = [points, own = u.space, nodal = Mirror<double>(u.values.view())](
                        GlobalIndex first, std::span<double> values) {
    const SpaceData<D>& space = own.data();
    // The swap is its own inverse, so this also leads from the file's numbers to the mesh's.
    CornerPlaces<D> swap{};
    std::iota(swap.begin(), swap.end(), 0);
    std::swap(swap[D - 1], swap[D]);
    double* out = values.data();
    for (Index cell = narrow(first); out != values.data() + values.size(); ++cell) {
      const bool mirrored = points->is_mirrored(cell);
      for (Index i = 0; i < space.element.size(); ++i)
        *out++ =
            nodal[space.of_cell(cell)[mirrored ? moved_unknown<D>(space.element, i, swap) : i]];
    }
  };
  return {unknowns_array(name), points->mesh().cell_count(), u.space.data().element.size(), fill};
}

/// Fills rows of 1, 3 or 9 values with a coefficient at the cells' centres. Vectors and tensors lie
/// along x, y and z.
template <int D>
struct CentreValues {
  Mesh<D> mesh;
  Coefficient coefficient;
  Sampler<D> sampler;
  int width;
  Array<MapShapes<D>> centre;  // its one entry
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
    const auto attempt = [&](bool with_points) {
      if (varies(coefficient))
        place_sites(mesh.data(), Geometry::corners, cells, centre, coefficient.reads_cells(), sites,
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
                      const Mesh<D>& mesh) {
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
  Point<D + 1> equal;
  std::ranges::fill(equal.span(), 1.0 / (D + 1));
  VtkArray array{name, mesh.data().cell_count(), width,
                 CentreValues<D>{mesh,
                                 coefficient,
                                 {role, is_vector ? Shape::vector : Shape::any},
                                 width,
                                 places_in<D>(cell_table(simplex_kind(D)), {&equal, 1})}};
  if (name == "region") store_as_integers(mesh.communicator(), array);
  return array;
}

}  // namespace seam::detail
