#pragma once

#include <memory>
#include <optional>
#include <seam/graph/partitioner.hpp>
#include <seam/mesh/cell_kind.hpp>
#include <seam/mesh/detail/measures.hpp>
#include <seam/mesh/detail/mesh_data.hpp>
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

/// A distributed mesh, with cells of one or several kinds. It is immutable, and copies are cheap.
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
    data.first_bulges.push();
    data.bulges.push();
    data.device_tables = detail::to_device("seam::cell tables", detail::cell_tables);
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

  /// Whether any rank has a cell of this kind.
  [[nodiscard]] bool has_cells(CellKind kind) const { return data_->traits.kinds.has(kind); }

  /// Whether any cell is of second order, with nodes off its straight edges and faces.
  [[nodiscard]] bool is_curved() const { return data_->traits.curved; }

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

  /// This rank's copies of the vertices, their coordinates, and cell_width() positions a cell.
  [[nodiscard]] const Layout& vertex_layout() const { return data_->vertices; }
  [[nodiscard]] std::span<const Point<D>> points() const { return data_->points.span(); }
  [[nodiscard]] std::span<const Index> cells() const { return data_->cells.span(); }

  /// The corners of the largest kind of cell, which for simplices are D + 1. In cells(), a cell
  /// with fewer repeats its last one.
  [[nodiscard]] int cell_width() const { return data_->width(); }

  /// Likewise the facets of the largest kind, for which PartitionWeights has places in each cell.
  [[nodiscard]] int facet_width() const { return data_->facet_width(); }

  /// The kind of one of this rank's cells.
  [[nodiscard]] CellKind cell_kind(Index cell) const { return data_->table(cell).kind; }

  /// Collective. The total length, area or volume, which for an axisymmetric mesh is the body's.
  /// Curved cells count as they are; FunctionSpace::measure() tells what an element sees of them.
  [[nodiscard]] double measure() const {
    return detail::total_measure(*data_, detail::Geometry::curved);
  }

  // For seam's own use.
  [[nodiscard]] const detail::MeshData<D>& data() const { return *data_; }

 private:
  std::shared_ptr<const detail::MeshData<D>> data_;
};

/// A mesh whose dimension is known only at run time.
using AnyMesh = std::variant<Mesh<1>, Mesh<2>, Mesh<3>>;

}  // namespace seam
