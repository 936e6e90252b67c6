// Samples a function on a grid of pixels.
#pragma once

#include <seam/fem/point_values.hpp>
#include <seam/io/picture/canvas.hpp>
#include <seam/mesh/detail/adjacency.hpp>
#include <seam/mesh/detail/bounds.hpp>
#include <vector>

namespace seam::detail {

/// A function and the subdomains at each pixel. An interval has one line; a solid is cut in the
/// middle.
struct Raster {
  static constexpr int longest = 420;

  Scale x{}, y{};
  int dimension = 0;
  double z = 0;
  std::vector<double> values{};     // -inf outside the mesh
  std::vector<Index> subdomains{};  // -1 there
  std::string across{}, up{};       // the names of the axes

  [[nodiscard]] std::size_t place(int i, int j) const {
    return (static_cast<std::size_t>(dimension == 1 ? 0 : j) * x.pixels) + i;
  }
};

/// Collective. The box around a mesh, with room in x and y for the bulges of curved cells.
template <int D>
Bounds<D> pictured_box(const Mesh<D>& mesh, Geometry geometry) {
  Bounds<D> box = box_around<D>(mesh.points());
  const CellMaps<D> maps = mesh.data().maps(geometry);
  for (Index cell = 0; cell < mesh.data().cell_count(); ++cell) {
    if (!maps.is_curved(cell)) continue;
    const Bounds<D> own = box_around<D>(maps(cell));
    for (int axis = 0; axis < std::min(D, 2); ++axis) {
      box.low[axis] = std::min(box.low[axis], own.low[axis]);
      box.high[axis] = std::max(box.high[axis], own.high[axis]);
    }
  }
  join_over_ranks<D>(mesh.communicator(), {&box, 1});
  return box;
}

/// Collective. Keeps the mesh's proportions, up to 5 to 1.
template <int D>
Raster blank_raster(const Mesh<D>& mesh, Geometry geometry) {
  std::array<double, 3> low{0, 0, 0};
  std::array<double, 3> high{1, 1, 1};
  const Bounds<D> box = pictured_box(mesh, geometry);
  for (int axis = 0; axis < D; ++axis) {
    low[axis] = box.low[axis];
    high[axis] = box.high[axis];
  }
  const double tall = D == 1 ? 0.7 : std::clamp((high[1] - low[1]) / (high[0] - low[0]), 0.2, 5.0);
  Raster raster{Scale::of(low[0], high[0], static_cast<int>(Raster::longest / std::max(tall, 1.0))),
                Scale::of(low[1], high[1], static_cast<int>(Raster::longest * std::min(tall, 1.0))),
                D, (low[2] + high[2]) / 2};
  raster.values.assign(raster.place(0, raster.y.pixels - 1) + raster.x.pixels, -HUGE_VAL);
  raster.across = axis_name(mesh.placement().axes[0]);
  raster.up = D == 1 ? "" : axis_name(mesh.placement().axes[1]);
  raster.subdomains.assign(raster.values.size(), -1);
  return raster;
}

/// Collective.
template <int D>
Raster rasterise(const Mesh<D>& mesh, Geometry geometry,
                 FunctionRef<double(const Location<D>&)> value_at) {
  Raster raster = blank_raster(mesh, geometry);
  const CellMaps<D> maps = mesh.data().maps(geometry);
  for_cells(mesh.data(), [&](Index s, Index cell) {
    const CellMap<D> map = maps(cell);
    const Bounds<D> box = box_around<D>(map);
    if (D == 3 && (raster.z < box.low[D - 1] || raster.z > box.high[D - 1])) return;
    const auto pixels = [&](int axis, const Scale& scale) {
      if (axis >= D) return std::pair(0, 0);
      return std::pair(scale.pixel(box.low[axis % D]), scale.pixel(box.high[axis % D]));
    };
    const auto [left, right] = pixels(0, raster.x);
    const auto [bottom, top] = pixels(1, raster.y);
    for (int k = 0; k < (right - left + 1) * (top - bottom + 1); ++k) {
      const int i = left + (k % (right - left + 1));
      const int j = bottom + (k / (right - left + 1));
      Point<D> point{};
      std::copy_n(std::array{raster.x.value(i), raster.y.value(j), raster.z}.begin(), D,
                  point.span().begin());
      const auto lambda = locate<D>(map, point, rounding_slack);
      if (!lambda) continue;
      const double value = value_at({cell, *lambda});
      if (std::isfinite(value))
        raster.values[raster.place(i, j)] = std::max(raster.values[raster.place(i, j)], value);
      raster.subdomains[raster.place(i, j)] = mesh.data().vertices.first_subdomain() + s;
    }
  });
  combine_over(mesh.communicator(), raster.values, MPI_MAX);
  combine_over(mesh.communicator(), raster.subdomains, MPI_MAX);
  return raster;
}

/// Collective. The cells are as the function's element sees them.
template <int D>
Raster rasterise(const Function<D>& u) {
  const SpaceData<D>& space = u.space.data();
  require_match(u.values.layout(), space.layout);
  const Mirror<double> nodal(u.values.view());
  return rasterise<D>(space.mesh, space.geometry(),
                      [&](const Location<D>& at) { return value_at_location(space, nodal, at); });
}

/// Collective. The subdomains alone.
template <int D>
Raster rasterise(const Mesh<D>& mesh) {
  return rasterise<D>(mesh, Geometry::curved, [](const Location<D>&) { return 0.0; });
}

}  // namespace seam::detail
