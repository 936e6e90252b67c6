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
  const auto fill = [points](GlobalIndex first, std::span<double> values) {
    const VtkPoints<D>& own = *points;
    const MeshPlacement& placement = own.mesh().traits.placement;
    double* out = values.data();
    own.for_points(first, length(values) / 3, [&](VtkPoint point) {
      out = flatten(placement.position(own.position(point)), out);
    });
  };
  return {"", points->size(), 3, fill};
}

/// The numbers of the cells' points, where each cell ends in that list, and the cells' types.
template <int D>
std::vector<VtkArray> arrays_of_cells(const SharedVtkPoints<D>& points) {
  const auto numbers = [points](GlobalIndex first, std::span<double> values) {
    points->list_numbers(first, values);
  };
  const auto ends = [points](GlobalIndex first, std::span<double> values) {
    for (Index cell = narrow(first); double& value : values)
      value = static_cast<double>(points->end_in_file(cell++));
  };
  const auto types = [points](GlobalIndex first, std::span<double> values) {
    for (Index cell = narrow(first); double& value : values) value = points->type(cell++);
  };
  const bool is_huge = points->places_in_file() > std::numeric_limits<std::int32_t>::max();
  const VtkType index = is_huge ? VtkType::int64 : VtkType::int32;
  const Index cells = points->mesh().cell_count();
  return {{"connectivity", points->place_count(), 1, numbers, index},
          {"offsets", cells, 1, ends, index},
          {"types", cells, 1, types, VtkType::uint8}};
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
                        GlobalIndex first, std::span<double> values) {
    const SpaceData<D>& space = own.data();
    double* out = values.data();
    points->for_points(first, length(values), [&](VtkPoint point) {
      const ReferenceElement& element = space.element_on(points->table(point.cell));
      const auto node = std::ranges::find(element.nodes, element.table->nodes[point.node].corners);
      *out++ = node != element.nodes.end() && !element.has_pairs() && !element.is_rotated()
                   ? nodal[space.of_cell(point.cell)[node - element.nodes.begin()]]
                   : value_at_location<D>(space, nodal, {point.cell, points->lambda(point)});
    });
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

/// Each cell's unknowns, in the element's order for the corners as the file has them. A smaller
/// cell repeats its last.
template <int D>
VtkArray array_of_unknowns(const std::string& name, const Function<D>& u,
                           const SharedVtkPoints<D>& points) {
  const auto fill = [points, own = u.space, nodal = Mirror<double>(u.values.view())](
                        GlobalIndex first, std::span<double> values) {
    const SpaceData<D>& space = own.data();
    double* out = values.data();
    for (Index cell = narrow(first); out != values.data() + values.size(); ++cell) {
      const ReferenceElement& element = space.element_on(points->table(cell));
      // Being its own inverse, the mirror also leads from the file's numbers to the mesh's.
      const CornerPlaces& mirror = vtk_kind(*element.table).mirror;
      const bool mirrored = points->is_mirrored(cell);
      for (Index i = 0; i < element.size(); ++i)
        *out++ = nodal[space.of_cell(cell)[mirrored ? moved_unknown(element, i, mirror) : i]];
      const double last = out[-1];
      out = std::fill_n(out, space.element.size() - element.size(), last);
    }
  };
  return {unknowns_array(name), points->mesh().cell_count(), u.space.data().element.size(), fill};
}

}  // namespace seam::detail
