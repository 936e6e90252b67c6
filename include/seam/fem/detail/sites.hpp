// Where coefficients are evaluated: batches of points, each of which knows its place in a cell.
#pragma once

#include <seam/mesh/mesh.hpp>
#include <span>

namespace seam::detail {

/// Writes a number, a Point or a Tensor as doubles, and returns their end.
KOKKOS_INLINE_FUNCTION double* flatten(double value, double* out) {
  *out = value;
  return out + 1;
}

template <Plain T, int N>
KOKKOS_INLINE_FUNCTION double* flatten(const Fixed<T, N>& value, double* out) {
  for (int k = 0; k < N; ++k) out = flatten(value[k], out);
  return out;
}

/// The k-th run of N doubles.
template <int N>
KOKKOS_INLINE_FUNCTION Point<N> unflatten(const double* flat, Index k) {
  Point<N> value;
  for (int axis = 0; axis < N; ++axis) value[axis] = flat[(GlobalIndex{k} * N) + axis];
  return value;
}

/// A batch of points in this rank's cells, in device arrays that may be longer than `count` needs.
/// A formula reads the coordinates. A field reads the cell and the place in it, and so never
/// searches. Only what the coefficients ask for need be filled.
struct Sites {
  Index count = 0;
  Array<double> points{};    // D coordinates each
  Array<Index> cells{};      // one each
  Array<double> lambdas{};   // the D + 1 entries of λ each; see CellTable
  Array<double> solution{};  // u at each, or empty where u is not known
  const void* mesh_data = nullptr;
  Geometry geometry = Geometry::corners;  // of the cells that the coordinates lie in

  template <int D>
  [[nodiscard]] const MeshData<D>& mesh() const {
    return *static_cast<const MeshData<D>*>(mesh_data);
  }
};

/// Grows an array to a size, without keeping its entries.
template <Plain T>
void make_room(Array<T>& array, std::size_t size) {
  if (array.size() < size) array = allocate<T>("seam::sites", size);
}

/// A run of cells: `count` entries of a device list from `first` on, or without a list the cells
/// with those numbers.
struct CellRun {
  const Index* list;
  Index first, count;

  KOKKOS_INLINE_FUNCTION Index operator[](Index k) const {
    return list == nullptr ? first + k : list[first + k];
  }
};

/// Some places in a kind of cell, for place_sites().
template <int D>
Array<MapShapes<D>> places_in(const CellTable& table, std::span<const Point<D + 1>> lambdas) {
  Buffer<MapShapes<D>> places;
  for (const Point<D + 1>& lambda : lambdas) places.push_back({table, lambda, table.node_count});
  return to_device("seam::places", places);
}

/// Calls visit(table, run) for all of a rank's cells, in runs of one kind with at most `most`
/// cells.
template <int D, std::invocable<const CellTable&, CellRun> Visit>
void for_runs_of_one_kind(const MeshData<D>& mesh, Index most, const Visit& visit) {
  const auto in_runs = [&](const CellTable& table, const Index* list, Index begin, Index end) {
    for (Index first = begin; first < end; first += most)
      visit(table, CellRun{list, first, std::min(most, end - first)});
  };
  if (!mesh.traits.kinds.is_mixed())
    return in_runs(mesh.traits.kinds.largest(), nullptr, 0, mesh.cell_count());
  const Lists cells = group_by(mesh.cell_count(), kind_count,
                               [&](Index cell) { return kind_number(mesh.table(cell).kind); });
  const auto list = to_device("seam::cells by kind", cells.items);
  for (int kind = 0; kind < kind_count; ++kind)
    in_runs(cell_tables[kind], list.data(), cells.starts[kind], cells.starts[kind + 1]);
  Kokkos::fence();
}

/// Makes `sites` the same places in each cell of a run, whose cells are of one kind. It reuses
/// their arrays, and fills the cells and λ only `with_cells`, and the coordinates only
/// `with_points`.
template <int D>
void place_sites(const MeshData<D>& mesh, Geometry geometry, CellRun run,
                 const Array<MapShapes<D>>& places, bool with_cells, Sites& sites,
                 bool with_points = true) {
  const Index each = length(places);
  const std::size_t count = static_cast<std::size_t>(run.count) * each;
  sites.count = narrow(count);
  sites.mesh_data = &mesh;
  sites.geometry = geometry;
  make_room(sites.points, with_points ? count * D : 0);
  make_room(sites.cells, with_cells ? count : 0);
  make_room(sites.lambdas, with_cells ? count * (D + 1) : 0);

  const CellMaps<D> maps = mesh.device_maps(geometry);
  const MapShapes<D>* place = places.data();
  double* const points = sites.points.data();
  double* const lambdas = sites.lambdas.data();
  Index* const cells = sites.cells.data();
  for_each(
      "seam::sites", run.count,
      KOKKOS_LAMBDA(Index k) {
        const GlobalIndex first = GlobalIndex{k} * each;
        if (with_points && maps.are_affine()) {
          const auto x = corners(maps.points, maps.cells, run[k]);
          for (Index q = 0; q < each; ++q)
            flatten(combination(place[q].lambda, x), points + ((first + q) * D));
        } else if (with_points) {
          const CellMap<D> map = maps(run[k]);
          for (Index q = 0; q < each; ++q) flatten(map.point(place[q]), points + ((first + q) * D));
        }
        for (Index q = 0; q < each && with_cells; ++q) {
          cells[first + q] = run[k];
          flatten(place[q].lambda, lambdas + ((first + q) * (D + 1)));
        }
      },
      entry_grain / 8);
}

/// Sites that the host lists one by one.
template <int D>
class HostSites {
 public:
  /// Sites that serve a space take its geometry.
  explicit HostSites(const MeshData<D>& mesh, Geometry geometry = Geometry::corners)
      : mesh_(&mesh), geometry_(geometry), maps_(mesh.maps(geometry)) {}

  void add(Index cell, const Point<D + 1>& lambda) {
    cells_.push_back(cell);
    lambdas_.append(lambda.span().begin(), lambda.span().end());
    const Point<D> x =
        maps_.are_affine() ? combination(lambda, corners(*mesh_, cell)) : maps_(cell).point(lambda);
    points_.append(x.span().begin(), x.span().end());
  }

  /// A site at which the solution is u. All sites of a batch have one, or none does.
  void add(Index cell, const Point<D + 1>& lambda, double u) {
    add(cell, lambda);
    solution_.push_back(u);
  }

  void add_centre(Index cell) { add(cell, mesh_->table(cell).template centre<D>()); }

  [[nodiscard]] Index size() const { return length(cells_); }
  [[nodiscard]] Index cell(Index k) const { return cells_[k]; }
  [[nodiscard]] Point<D> point(Index k) const { return unflatten<D>(points_.data(), k); }

  [[nodiscard]] Sites on_device() const {
    return {size(),
            to_device("seam::sites", points_),
            to_device("seam::sites", cells_),
            to_device("seam::sites", lambdas_),
            to_device("seam::sites", solution_),
            mesh_,
            geometry_};
  }

 private:
  const MeshData<D>* mesh_;
  Geometry geometry_;
  CellMaps<D> maps_;
  Buffer<Index> cells_;
  Buffer<double> points_, lambdas_, solution_;
};

}  // namespace seam::detail
