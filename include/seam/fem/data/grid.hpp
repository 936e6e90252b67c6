// Fields that are constant in each cell of a regular grid. A rank keeps the block of the grid that
// lies around its cells.
#pragma once

#include <limits>
#include <seam/fem/data/by_origin.hpp>
#include <seam/fem/detail/locator.hpp>

namespace seam::detail {

/// One axis of a grid.
struct DataAxis {
  Index cells = 1;
  double lower = 0;
  double density = 1;  // cells in a unit of length
  double slack = 0;    // in cells: a point that is this near a grid line lies on it

  DataAxis() = default;
  DataAxis(Index count, double from, double to)
      : cells(count), lower(from), density(count / (to - from)) {
    constexpr double of_cell = 1e-6;  // covers coordinates that were saved with few digits
    constexpr double of_grid = 1e-9;  // Gmsh misplaces nodes by about 1e-11 of a curve's length
    constexpr double of_distance = 16 * std::numeric_limits<double>::epsilon();
    constexpr double most = 0.25;  // so that no point is on two lines
    slack = std::min(most, of_cell + (of_grid * count) +
                               (of_distance * std::max(std::abs(from), std::abs(to)) * density));
  }

  /// A coordinate in cells from the lower end.
  [[nodiscard]] KOKKOS_INLINE_FUNCTION double scaled(double x) const {
    return (x - lower) * density;
  }

  [[nodiscard]] bool holds(double x, double margin) const {
    return scaled(x + margin) >= -slack && scaled(x - margin) <= cells + slack;
  }

  /// The cell at a scaled coordinate, or the nearest one.
  [[nodiscard]] KOKKOS_INLINE_FUNCTION Index cell_at(double t) const {
    return static_cast<Index>(Min{}(Max{}(t, 0.0), cells - 1.0));
  }
};

/// A grid as a mesh sees it: along the mesh's own axes, and cut by its plane or line.
template <int D>
struct GridSlice {
  Fixed<DataAxis, D> axes{};
  Fixed<GlobalIndex, D> strides{};  // in the user's values
  GlobalIndex offset = 0;
  double room = 0;  // how far curved cells may reach beyond their corners

  /// The grid cells from `first` on along each axis.
  struct Window {
    Fixed<Index, D> first{};
    Fixed<Index, D> count{};
  };

  /// All cells that a point in the bounds may be given to. Twice the slack allows for rounding.
  [[nodiscard]] Window window(const Bounds<D>& bounds) const {
    Window around;
    for (int k = 0; k < D && bounds.low[k] <= bounds.high[k]; ++k) {
      const DataAxis& axis = axes[k];
      around.first[k] = axis.cell_at(axis.scaled(bounds.low[k] - room) - (2 * axis.slack));
      around.count[k] =
          axis.cell_at(axis.scaled(bounds.high[k] + room) + (2 * axis.slack)) + 1 - around.first[k];
    }
    return around;
  }

  /// The numbers of a window's cells, with the first axis fastest.
  [[nodiscard]] Buffer<GlobalIndex> numbers(const Window& around) const {
    Buffer<GlobalIndex> all{offset};
    for (int k = D - 1; k >= 0; --k) {
      Buffer<GlobalIndex> finer;
      finer.reserve(all.size() * around.count[k]);
      for (const GlobalIndex start : all) {
        for (Index i = 0; i < around.count[k]; ++i)
          finer.push_back(start + ((around.first[k] + i) * strides[k]));
      }
      all = std::move(finer);
    }
    return all;
  }
};

template <int D>
struct GridValues {
  std::shared_ptr<const DataTable<D>> table;
  GridSlice<D> slice;
  int components;

  void operator()(const Sites& sites, const Array<double>& out) const {
    const MeshData<D>& mesh = sites.mesh<D>();
    const double* const rows = table->rows_for(mesh);
    const auto window = slice.window(mesh.provenance.origins->bounds);
    const auto axes = slice.axes;
    const CellMaps<D> maps = mesh.device_maps(sites.geometry);
    const Index* const cells = sites.cells.data();
    const double* const points = sites.points.data();
    const GlobalIndex width = components;
    double* const first = out.data();
    for_each(
        "seam::grid data", sites.count, KOKKOS_LAMBDA(Index k) {
          GlobalIndex row = 0;
          for (int a = D - 1; a >= 0; --a) {
            const DataAxis& axis = axes[a];
            const double t = axis.scaled(points[(GlobalIndex{k} * D) + a]);
            Index i = axis.cell_at(t + axis.slack);
            if (t - i <= axis.slack && i > 0) {
              // On the grid line i, the centre of the mesh's cell tells the side.
              const Point<D> centre = maps.are_affine()
                                          ? centroid<D>(corners(maps.points, maps.cells, cells[k]))
                                          : maps(cells[k]).centre();
              if (axis.scaled(centre[a]) < i) --i;
            }
            row =
                (row * window.count[a]) + Min{}(Max{}(i - window.first[a], 0), window.count[a] - 1);
          }
          for (GlobalIndex c = 0; c < width; ++c) first[(k * width) + c] = rows[(row * width) + c];
        });
  }
};

/// Collective. A bound on how far any cell of a family reaches beyond the box of its corners.
template <int D>
double room_for_bulges(const Family<D>& family) {
  double most = 0;
  for (const Point<D>& bulge : family.root().bulges.span())
    most = std::max(most, largest_coordinate(bulge));
  return bulge_reach * max_over(family.root().comm, most);
}

/// Collective. The field of rank 0's checked values for `count` grid cells.
template <int D>
Coefficient grid_field(const MeshData<D>& mesh, const GridSlice<D>& slice, GlobalIndex count,
                       std::span<const double> values, int components) {
  const Communicator& comm = mesh.vertices.communicator();
  std::vector<GlobalIndex> starts;
  for (int rank = 0; rank <= comm.size(); ++rank) starts.push_back(count * rank / comm.size());
  Buffer<GlobalIndex> share(starts[comm.rank() + 1] - starts[comm.rank()]);
  std::iota(share.begin(), share.end(), starts[comm.rank()]);
  auto own = fetch_from_root(comm, values, components, std::exchange(share, {}));
  const auto table = DataTable<D>::make(
      mesh, "a field from grid_data()", std::move(starts), std::move(own), components,
      [slice](const OriginSet<D>& set) { return slice.numbers(slice.window(set.bounds)); });
  return make_field<D>(components, GridValues<D>{table, slice, components},
                       filling(0, components * D));
}

}  // namespace seam::detail
