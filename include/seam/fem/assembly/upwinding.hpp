// The terms that stabilise convection, added to a cell's Galerkin matrix and load.
#pragma once

#include <cmath>
#include <seam/fem/assembly/cell_batch.hpp>

namespace seam::detail {

/// coth(Pe) − 1/Pe for Pe = flow / conductance: the share of full upwinding that is exact in 1D.
KOKKOS_INLINE_FUNCTION double upwind_share(double flow, double conductance) {
  constexpr double large = 20;    // from here on, coth is 1 to the last bit
  constexpr double small = 1e-3;  // below it the difference cancels, and its series is used
  if (flow >= large * conductance) return flow > 0 ? 1 - (conductance / flow) : 0;
  const double peclet = flow / conductance;
  return peclet < small ? peclet / 3 : (1 / std::tanh(peclet)) - (1 / peclet);
}

template <int D, int N>
class UpwindTerms {
 public:
  KOKKOS_INLINE_FUNCTION UpwindTerms(const CellBatch<D>& batch, Index cell, Index first_sample)
      : batch_(&batch),
        x_(corners(batch.points, batch.cells, cell)),
        simplex_(x_),
        first_(first_sample) {
    if (D == 2 && batch.axisymmetric) simplex_.measure *= revolution(true, centroid<D>(x_));
    for (Index q = 0; q < batch.table.points; ++q) {
      const auto a = tensor_at<D>(batch.upwinding.diffusion, first_ + q);
      const auto b = vector_at<D>(batch.upwinding.convection, first_ + q);
      for (int k = 0; k < D; ++k) {
        b_[k] += batch.table.weights(q) * b[k];
        for (int l = 0; l < D; ++l) a_[k][l] += batch.table.weights(q) * a[k][l];
      }
    }
  }

  KOKKOS_INLINE_FUNCTION void add_to(Fixed<Point<N>, N>& matrix, Point<N>& load) const {
    if (batch_->upwinding.kind == Stabilization::scharfetter_gummel) {
      if constexpr (N == D + 1) fit_edges(matrix);
    } else if (dot(b_, b_) > 0) {
      batch_->upwinding.kind == Stabilization::supg ? add_streamline(matrix, load)
                                                    : add_diffusion(matrix);
    }
  }

 private:
  KOKKOS_INLINE_FUNCTION Point<D> gradient(Index q, int i) const {
    return combination(batch_->table.derivatives((q * N) + i), simplex_.gradients);
  }

  /// h / 2|b| times the share of upwinding, for a length h.
  KOKKOS_INLINE_FUNCTION double delay(double h) const {
    const double speed = std::sqrt(dot(b_, b_));
    return h / (2 * speed) *
           upwind_share(speed * h / 2, dot(b_, combination(b_, a_)) / dot(b_, b_));
  }

  KOKKOS_INLINE_FUNCTION void add_diffusion(Fixed<Point<N>, N>& matrix) const {
    const double nu = delay(diameter<D>(x_)) * dot(b_, b_) * simplex_.measure;
    for (Index q = 0; q < batch_->table.points; ++q) {
      Fixed<Point<D>, N> g;
      for (int i = 0; i < N; ++i) g[i] = gradient(q, i);
      for (int k = 0; k < N * N; ++k)
        matrix[k / N][k % N] += nu * batch_->table.weights(q) * dot(g[k / N], g[k % N]);
    }
  }

  /// The divergence of the linear tensor nearest to the diffusion.
  KOKKOS_INLINE_FUNCTION Point<D> diffusion_drift() const {
    Point<D> drift{};
    for (Index q = 0; q < batch_->table.points && batch_->diffusion.stride > 0; ++q) {
      const auto term = combination(combination(batch_->table.lambdas(q), simplex_.gradients),
                                    tensor_at<D>(batch_->diffusion, first_ + q));
      for (int k = 0; k < D; ++k)
        drift[k] += (D + 1) * (D + 2) * batch_->table.weights(q) * term[k];
    }
    return drift;
  }

  /// A : ∇∇φ
  KOKKOS_INLINE_FUNCTION double curvature(Index q, int j) const {
    const auto a = tensor_at<D>(batch_->diffusion, first_ + q);
    const Tensor<D + 1>& second = batch_->table.curvatures((q * N) + j);
    double sum = 0;
    for (int k = 0; k <= D; ++k)
      sum += dot(combination(simplex_.gradients[k], a), combination(second[k], simplex_.gradients));
    return sum;
  }

  /// Tests the whole residual with δ b·∇v, where δ comes from the cell's length along the flow.
  KOKKOS_INLINE_FUNCTION void add_streamline(Fixed<Point<N>, N>& matrix, Point<N>& load) const {
    const Tabulation<D>& table = batch_->table;
    double rate = 0;
    for (int k = 0; k <= D; ++k) rate += magnitude(dot(b_, simplex_.gradients[k]));
    const double delta = delay(2 * std::sqrt(dot(b_, b_)) / rate / table.degree);
    const Point<D> drift = diffusion_drift();
    for (Index q = 0; q < table.points; ++q) {
      const Index sample = first_ + q;
      const auto wind = vector_at<D>(batch_->upwinding.convection, sample);
      auto b = difference(vector_at<D>(batch_->convection, sample), drift);
      if (D == 2 && batch_->axisymmetric) {  // the divergence of a flux q has the term q_r / r
        const Point<D> radial = tensor_at<D>(batch_->diffusion, sample)[0];
        for (int k = 0; k < D; ++k) b[k] -= radial[k] / combination(table.lambdas(q), x_)[0];
      }
      Point<N> test;
      Point<N> trial;
      for (int j = 0; j < N; ++j) {
        const auto g = gradient(q, j);
        test[j] = delta * table.weights(q) * simplex_.measure * dot(wind, g);
        trial[j] = dot(b, g) + (scalar_at(batch_->reaction, sample) * table.values((q * N) + j)) -
                   (table.degree > 1 ? curvature(q, j) : 0);
        load[j] += test[j] * scalar_at(batch_->source, sample);
      }
      for (int k = 0; k < N * N; ++k) matrix[k / N][k % N] += test[k / N] * trial[k % N];
    }
  }

  /// Writes the convection as flows along the edges, and gives each the diffusion that makes it
  /// exact in 1D. That is never negative, even beside an obtuse angle.
  KOKKOS_INLINE_FUNCTION void fit_edges(Fixed<Point<N>, N>& matrix) const {
    const auto& g = simplex_.gradients;
    for (int i = 1; i <= D; ++i) {
      for (int j = 0; j < i; ++j) {
        const double flow =
            -simplex_.measure * dot(g[i], g[j]) * dot(b_, difference(x_[j], x_[i])) / 2;
        const double conductance = magnitude(simplex_.measure * dot(g[i], combination(g[j], a_)));
        double added = magnitude(flow) * upwind_share(magnitude(flow), conductance);
        for (Index q = 0; q < batch_->table.points && batch_->upwinding.lumped.components > 0;
             ++q) {
          const auto& lambda = batch_->table.lambdas(q);
          added += simplex_.measure * batch_->table.weights(q) *
                   scalar_at(batch_->upwinding.lumped, first_ + q) * lambda[i] * lambda[j];
        }
        matrix[i][j] -= added - flow;
        matrix[i][i] += added - flow;
        matrix[j][i] -= added + flow;
        matrix[j][j] += added + flow;
      }
    }
  }

  const CellBatch<D>* batch_;
  Corners<D> x_;
  Simplex<D> simplex_;
  Index first_;
  Tensor<D> a_{};  // the means over the cell
  Point<D> b_{};
};

}  // namespace seam::detail
