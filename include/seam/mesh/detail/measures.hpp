// The lengths, areas or volumes of cells.
#pragma once

#include <seam/algebra/detail/block_sum.hpp>
#include <seam/mesh/detail/mesh_data.hpp>
#include <seam/mesh/detail/rules.hpp>

namespace seam::detail {

/// Gives kernels the measure of a cell, which on an axisymmetric mesh is that of its ring.
template <int D>
class CellMeasures {
 public:
  CellMeasures(const MeshData<D>& mesh, Geometry geometry)
      : maps_(mesh.device_maps(geometry)), axisymmetric_(mesh.traits.axisymmetric) {
    if (maps_.are_affine()) return;
    // The determinant multiplies D derivatives of the map, and the ring's length is one more
    // factor.
    const int map_degree = geometry == Geometry::curved && mesh.traits.curved ? 2 : 1;
    const int degree = ((D + (axisymmetric_ ? 1 : 0)) * map_degree) - 1;
    Buffer<Site> sites;
    for (const CellTable& table : cell_tables) {
      const Rule rule = mesh.traits.kinds.has(table.kind) ? cell_rule(table, degree) : Rule{};
      for (Index q = 0; q < rule.size(); ++q)
        sites.push_back({{table, rule.lambda<D>(q), table.node_count}, rule.weights[q]});
      starts_[kind_number(table.kind) + 1] = length(sites);
    }
    sites_ = to_device("seam::quadrature points", sites);
  }

  KOKKOS_INLINE_FUNCTION double operator()(Index cell) const {
    const CellMap<D> map = maps_(cell);
    if (map.is_affine()) {
      const Corners<D> x = map.simplex();
      return Simplex<D>(x).measure * revolution(axisymmetric_, centroid<D>(x));
    }
    const int kind = kind_number(map.table->kind);
    double sum = 0;
    for (Index q = starts_[kind]; q < starts_[kind + 1]; ++q) {
      const Site& site = sites_(q);
      const double ring = axisymmetric_ ? revolution(true, map.point(site.shapes)) : 1;
      sum += site.weight * map.tangent(site.shapes).measure * ring;
    }
    return sum;
  }

  struct Site {
    MapShapes<D> shapes;
    double weight;
  };

 private:
  CellMaps<D> maps_;
  bool axisymmetric_;
  Fixed<Index, kind_count + 1> starts_{};
  Array<Site> sites_;
};

/// Collective.
template <int D>
double total_measure(const MeshData<D>& mesh, Geometry geometry) {
  return sum_over(mesh.vertices.communicator(),
                  BlockSum(mesh.cell_offsets).local(CellMeasures<D>(mesh, geometry)));
}

}  // namespace seam::detail
