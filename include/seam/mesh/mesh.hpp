#pragma once

#include <memory>
#include <numbers>
#include <optional>
#include <seam/algebra/detail/host_csr.hpp>
#include <seam/algebra/layout.hpp>
#include <seam/graph/partitioner.hpp>
#include <seam/mesh/detail/family.hpp>
#include <seam/mesh/geometry.hpp>
#include <seam/mesh/groups.hpp>
#include <seam/mesh/placement.hpp>
#include <variant>
#include <vector>

namespace seam {

struct MeshOptions {
  /// By default, one for each rank. Results depend on this number, and not on the ranks.
  std::optional<Index> subdomains{};

  /// Any Partitioner. By default a box is cut into blocks, and any other mesh by Patches.
  AnyPartitioner partitioner{};

  /// Uniform refinements, made after the mesh is distributed.
  int refine = 0;

  /// Joins the nodes that a Gmsh file's $Periodic section pairs. A Box and MeshArrays say so
  /// themselves.
  bool periodic = false;
};

namespace detail {

/// A facet on the outer boundary or in a group. One inside the domain is listed by one cell only.
struct Facet {
  Index cell;
  Index opposite;  // the cell's vertex, from 0 to D, that is not on the facet
  Index label;
};

/// How a mesh's vertices came from those of a coarser mesh, which came from another in turn.
struct Lineage {
  Layout coarse_vertices;
  Buffer<std::array<Index, 2>> parents;  // an edge's ends, or one vertex twice
  std::shared_ptr<const Lineage> earlier;
  std::optional<HostCsr> weights{};  // in place of the parents, after local bisection

  /// Calls visit(coarse vertex, weight) for the terms that interpolate at a vertex.
  template <std::invocable<Index, double> Visit>
  void for_sources(Index vertex, const Visit& visit) const {
    if (weights) return weights->for_row(vertex, visit);
    for (const Index parent : parents[vertex]) visit(parent, 0.5);
  }
};

/// What holds for a whole mesh, and passes to the meshes that are made from it.
struct MeshTraits {
  MeshPlacement placement{};
  Index pieces = 1;
  bool cut_by_weights = false;  // until it is cut again
  bool axisymmetric = false;
};

/// A rank's subdomains, end to end.
template <int D>
struct MeshData {
  Layout vertices;
  Mirror<Point<D>> points;
  Mirror<Index> cells;  // D + 1 vertex positions each
  std::vector<Index> cell_offsets;
  Buffer<Index> cell_labels;
  Buffer<Facet> facets;
  GroupTable cell_groups;
  GroupTable facet_groups;
  GlobalIndex global_cells = 0;
  std::shared_ptr<const Lineage> lineage{};
  Buffer<GlobalIndex> images{};  // of the vertices, if the mesh is periodic
  Buffer<Index> generations{};   // how often each cell has been bisected, or empty
  MeshTraits traits{};
  Provenance<D> provenance{};

  [[nodiscard]] Index cell_count() const { return cell_offsets.back(); }
  [[nodiscard]] Index cell_at(Address at) const {
    return cell_offsets[at.subdomain - vertices.first_subdomain()] + at.index;
  }
};

/// A cell's corners, from host or device arrays.
template <int D>
KOKKOS_INLINE_FUNCTION Corners<D> corners(const Point<D>* points, const Index* cells,
                                          GlobalIndex cell) {
  Corners<D> x;
  for (int k = 0; k <= D; ++k) {
    // Whole points would be copied through memory, in pieces that stall the loads that follow.
    for (int axis = 0; axis < D; ++axis) x[k][axis] = points[cells[(cell * (D + 1)) + k]][axis];
  }
  return x;
}

template <int D>
Corners<D> corners(const MeshData<D>& mesh, Index cell) {
  return corners(mesh.points.data(), mesh.cells.data(), cell);
}

/// Whether two meshes are copies of one.
template <int D>
bool same_cells(const MeshData<D>& a, const MeshData<D>& b) {
  return a.cells.device().data() == b.cells.device().data();
}

/// The weight of a point in every integral: the length 2πr of its ring on an axisymmetric mesh, and
/// otherwise 1.
template <int D>
KOKKOS_INLINE_FUNCTION double revolution(bool axisymmetric, const Point<D>& x) {
  return axisymmetric ? 2 * std::numbers::pi * x[0] : 1;
}

template <int D>
double revolution(const MeshData<D>& mesh, const Point<D>& x) {
  return revolution(mesh.traits.axisymmetric, x);
}

/// Collective. Ranks that went on with different options would wait for each other, or crash.
inline void require_agreement(const Communicator& comm, Index option, const char* name) {
  if (min_over(comm, option) != max_over(comm, option))
    fail("all ranks must give a mesh the same ", name);
}

/// Collective.
inline Index subdomain_count(const Communicator& comm, const MeshOptions& options) {
  constexpr Index most = 1 << 24;
  const Index count = options.subdomains.value_or(comm.size());
  require_agreement(comm, count, "number of subdomains");
  require_agreement(comm, options.refine, "refinement");
  if (count < 1 || count > most)
    fail("the number of subdomains must lie between 1 and ", most, ", not ", count);
  return count;
}

}  // namespace detail

/// A distributed mesh of intervals, triangles or tetrahedra. It is immutable, and copies are cheap.
/// Get one from read_gmsh(), make_mesh(), box() or refine().
template <int D>
  requires Dimension<D>
class Mesh {
 public:
  static constexpr int dimension = D;

  /// Collective. For seam's own use.
  explicit Mesh(detail::MeshData<D> data) {
    data.global_cells = detail::sum_over(data.vertices.communicator(), data.cell_count());
    data.points.push();
    data.cells.push();
    data.cell_groups.prepare();
    data.facet_groups.prepare();
    data_ = std::make_shared<const detail::MeshData<D>>(std::move(data));
  }

  [[nodiscard]] const Communicator& communicator() const { return data_->vertices.communicator(); }
  [[nodiscard]] Index subdomain_count() const { return data_->vertices.subdomain_count(); }

  /// Over all ranks.
  [[nodiscard]] GlobalIndex cell_count() const { return data_->global_cells; }
  [[nodiscard]] GlobalIndex vertex_count() const { return data_->vertices.global_size(); }

  /// The connected pieces. Cells hang together by their vertices, and through periodic sides.
  [[nodiscard]] Index piece_count() const { return data_->traits.pieces; }

  /// Whether it stands for a body of revolution; see axisymmetric().
  [[nodiscard]] bool is_axisymmetric() const { return data_->traits.axisymmetric; }

  /// Gives the x, y and z that a point of this mesh has in its file.
  [[nodiscard]] const MeshPlacement& placement() const { return data_->traits.placement; }

  [[nodiscard]] const std::vector<Group>& cell_groups() const { return data_->cell_groups.groups; }
  [[nodiscard]] const std::vector<Group>& facet_groups() const {
    return data_->facet_groups.groups;
  }

  /// Throws what a solver would if a Problem chose these groups of cells, or of facets.
  void check_cell_groups(const Selector& on) const {
    static_cast<void>(data_->cell_groups.labels_of(on, "cell"));
  }
  void check_facet_groups(const Selector& on) const {
    static_cast<void>(data_->facet_groups.labels_of(on, "facet"));
  }

  /// This rank's copies of the vertices, their coordinates, and D + 1 of their positions a cell.
  [[nodiscard]] const Layout& vertex_layout() const { return data_->vertices; }
  [[nodiscard]] std::span<const Point<D>> points() const { return data_->points.span(); }
  [[nodiscard]] std::span<const Index> cells() const { return data_->cells.span(); }

  /// Collective. The total length, area or volume, which for an axisymmetric mesh is the body's.
  [[nodiscard]] double measure() const {
    const Point<D>* points = data_->points.device().data();
    const Index* cells = data_->cells.device().data();
    const bool revolves = is_axisymmetric();
    const auto term = KOKKOS_LAMBDA(Index cell) {
      const auto x = detail::corners(points, cells, cell);
      return detail::Simplex<D>(x).measure * detail::revolution(revolves, detail::centroid<D>(x));
    };
    return detail::sum_over(communicator(), detail::BlockSum(data_->cell_offsets).local(term));
  }

  // For seam's own use.
  [[nodiscard]] const detail::MeshData<D>& data() const { return *data_; }

 private:
  std::shared_ptr<const detail::MeshData<D>> data_;
};

/// A mesh whose dimension is known only at run time.
using AnyMesh = std::variant<Mesh<1>, Mesh<2>, Mesh<3>>;

}  // namespace seam
