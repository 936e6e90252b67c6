// Stabilises convection on the cells whose tangent varies. The terms are those of upwinding.hpp.
#pragma once

#include <seam/fem/assembly/point_shapes.hpp>
#include <seam/fem/assembly/upwinding.hpp>

namespace seam::detail {

template <int D>
class MappedUpwinding {
 public:
  KOKKOS_INLINE_FUNCTION MappedUpwinding(const CellBatch<D>& batch, const CellMap<D>& map,
                                         Index first_sample)
      : batch_(&batch),
        map_(&map),
        first_(first_sample),
        mean_(batch, first_sample),
        centre_(map.central_tangent()) {}

  KOKKOS_INLINE_FUNCTION void add_to(SizedSystem<D>& local) const {
    const double square = dot(mean_.b, mean_.b);
    if (!(square > 0)) return;
    const bool is_supg = batch_->upwinding.kind == Stabilization::supg;
    const double delta = mean_.delay(is_supg ? chord() / batch_->table.degree : map_->diameter());
    const Point<D> drift = diffusion_drift();
    const ShapeTable<D> table = batch_->table.view();
    PointShapes<D> shapes;
    for (Index q = 0; q < table.points; ++q) {
      const Frame<D> frame = table.frame(*map_, q);
      shapes.set(table, frame, q);
      const double weight = delta * table.weights[q] * frame.tangent.measure *
                            revolution(batch_->axisymmetric, frame.x);
      if (is_supg) {
        add_streamline(local, shapes, frame, q, weight, drift);
      } else {
        add_diffusion(local, shapes, weight * square);
      }
    }
  }

 private:
  using Row = typename SizedSystem<D>::Row;

  /// The cell's greatest length along the flow. The flow leaves it by the factor that it crosses
  /// soonest.
  [[nodiscard]] KOKKOS_INLINE_FUNCTION double chord() const {
    Point<D> rates{};
    for (int side = 0; side < map_->table->facet_count; ++side)
      rates[map_->table->facets[side].factor] +=
          magnitude(dot(mean_.b, map_->inward(centre_, side)));
    for (int k = 1; k < D; ++k) rates[0] = Max{}(rates[0], rates[k]);
    return 2 * std::sqrt(dot(mean_.b, mean_.b)) / rates[0];
  }

  /// The divergence of the linear tensor nearest to the diffusion, factor by factor.
  [[nodiscard]] KOKKOS_INLINE_FUNCTION Point<D> diffusion_drift() const {
    Point<D> drift{};
    for (int side = 0; side < map_->table->facet_count && batch_->diffusion.stride > 0; ++side) {
      const int d = map_->table->facets[side].factor_dimension;
      const Point<D> inward = map_->inward(centre_, side);
      for (Index q = 0; q < batch_->table.points; ++q) {
        const Point<D> term = combination(inward, tensor_at<D>(batch_->diffusion, first_ + q));
        const double weight = (d + 1) * (d + 2) * batch_->table.weights(q) *
                              map_->table->height(side, batch_->table.lambdas(q));
        for (int k = 0; k < D; ++k) drift[k] += weight * term[k];
      }
    }
    return drift;
  }

  KOKKOS_INLINE_FUNCTION static void add_diffusion(SizedSystem<D>& local,
                                                   const PointShapes<D>& shapes, double nu) {
    Fixed<Row, D> fluxes = shapes.gradients;
    for (int axis = 0; axis < D; ++axis) {
      for (int j = 0; j < local.size; ++j) fluxes[axis][j] *= nu;
    }
    local.add_products(shapes.gradients, fluxes);
  }

  /// A : ∇∇φ has a term more than on a straight simplex, since the map bends: −∇φ · (A : ∂∂x).
  KOKKOS_INLINE_FUNCTION void add_streamline(SizedSystem<D>& local, const PointShapes<D>& shapes,
                                             const Frame<D>& frame, Index q, double weight,
                                             const Point<D>& drift) const {
    const Tabulation<D>& table = batch_->table;
    const Index sample = first_ + q;
    const Tensor<D> a = tensor_at<D>(batch_->diffusion, sample);
    const auto& gradients = frame.tangent.gradients;
    Point<D> bend{};
    for (int k = 1; k < map_->size(); ++k) {
      const double part =
          contract_curvature<D>(a, table.map_curvatures((q * most_nodes<D>)+k), gradients);
      for (int axis = 0; axis < D; ++axis) bend[axis] += part * map_->term(k)[axis];
    }
    Fixed<Row, 1> test;
    Fixed<Row, 1> trial;
    shapes.combine(0, vector_at<D>(batch_->upwinding.convection, sample), local.size, test[0]);
    shapes.combine(scalar_at(batch_->reaction, sample),
                   residual_velocity(*batch_, sample, drift, frame.x), local.size, trial[0]);
    for (int j = 0; j < local.size; ++j) {
      trial[0][j] -= contract_curvature<D>(a, table.curvatures((q * table.shapes) + j), gradients) -
                     dot(frame.mapped_gradient(table.view().shape(q, j)), bend);
      test[0][j] *= weight;
      local.load[j] += test[0][j] * scalar_at(batch_->source, sample);
    }
    local.add_products(test, trial);
  }

  const CellBatch<D>* batch_;
  const CellMap<D>* map_;
  Index first_;
  MeanFlow<D> mean_;
  Simplex<D> centre_;
};

}  // namespace seam::detail
