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
  Array<double> lambdas{};   // D + 1 barycentric coordinates each
  Array<double> solution{};  // u at each, or empty where u is not known
  const void* mesh_data = nullptr;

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

/// Makes `sites` the same places in each cell of a run. It reuses their arrays, and fills the cells
/// and the barycentric coordinates only `with_cells`, and the coordinates only `with_points`.
template <int D>
void place_sites(const MeshData<D>& mesh, CellRun run, const Array<Point<D + 1>>& places,
                 bool with_cells, Sites& sites, bool with_points = true) {
  const Index each = length(places);
  const std::size_t count = static_cast<std::size_t>(run.count) * each;
  sites.count = narrow(count);
  sites.mesh_data = &mesh;
  make_room(sites.points, with_points ? count * D : 0);
  make_room(sites.cells, with_cells ? count : 0);
  make_room(sites.lambdas, with_cells ? count * (D + 1) : 0);

  const Point<D>* vertices = mesh.points.device().data();
  const Index* cell_vertices = mesh.cells.device().data();
  const Point<D + 1>* place = places.data();
  double* const points = sites.points.data();
  double* const lambdas = sites.lambdas.data();
  Index* const cells = sites.cells.data();
  for_each(
      "seam::sites", run.count,
      KOKKOS_LAMBDA(Index k) {
        const GlobalIndex first = GlobalIndex{k} * each;
        if (with_points) {
          const auto x = corners(vertices, cell_vertices, run[k]);
          for (Index q = 0; q < each; ++q)
            flatten(combination(place[q], x), points + ((first + q) * D));
        }
        for (Index q = 0; q < each && with_cells; ++q) {
          cells[first + q] = run[k];
          flatten(place[q], lambdas + ((first + q) * (D + 1)));
        }
      },
      entry_grain / 8);
}

/// Sites that the host lists one by one.
template <int D>
class HostSites {
 public:
  explicit HostSites(const MeshData<D>& mesh) : mesh_(&mesh) {}

  void add(Index cell, const Point<D + 1>& lambda) {
    cells_.push_back(cell);
    lambdas_.append(lambda.span().begin(), lambda.span().end());
    const Point<D> x = combination(lambda, corners(*mesh_, cell));
    points_.append(x.span().begin(), x.span().end());
  }

  /// A site at which the solution is u. All sites of a batch have one, or none does.
  void add(Index cell, const Point<D + 1>& lambda, double u) {
    add(cell, lambda);
    solution_.push_back(u);
  }

  void add_centre(Index cell) {
    Point<D + 1> equal;
    for (double& lambda : equal.span()) lambda = 1.0 / (D + 1);
    add(cell, equal);
  }

  [[nodiscard]] Index size() const { return length(cells_); }
  [[nodiscard]] Index cell(Index k) const { return cells_[k]; }
  [[nodiscard]] Point<D> point(Index k) const { return unflatten<D>(points_.data(), k); }

  [[nodiscard]] Sites on_device() const {
    return {size(),
            to_device("seam::sites", points_),
            to_device("seam::sites", cells_),
            to_device("seam::sites", lambdas_),
            to_device("seam::sites", solution_),
            mesh_};
  }

 private:
  const MeshData<D>* mesh_;
  Buffer<Index> cells_;
  Buffer<double> points_, lambdas_, solution_;
};

}  // namespace seam::detail
