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

/// The means of the diffusion and the convection over a cell, which set the strength.
template <int D>
struct MeanFlow {
  Tensor<D> a{};
  Point<D> b{};

  KOKKOS_INLINE_FUNCTION MeanFlow(const CellBatch<D>& batch, Index first_sample) {
    for (Index q = 0; q < batch.table.points; ++q) {
      const auto diffusion = tensor_at<D>(batch.upwinding.diffusion, first_sample + q);
      const auto convection = vector_at<D>(batch.upwinding.convection, first_sample + q);
      for (int k = 0; k < D; ++k) {
        b[k] += batch.table.weights(q) * convection[k];
        for (int l = 0; l < D; ++l) a[k][l] += batch.table.weights(q) * diffusion[k][l];
      }
    }
  }

  /// h / 2|b| times the share of upwinding, for a length h.
  [[nodiscard]] KOKKOS_INLINE_FUNCTION double delay(double h) const {
    const double speed = std::sqrt(dot(b, b));
    return h / (2 * speed) * upwind_share(speed * h / 2, dot(b, combination(b, a)) / dot(b, b));
  }
};

/// A : ∇∇φ for the second derivatives of φ with respect to λ, if λ is affine with these gradients.
template <int D>
KOKKOS_INLINE_FUNCTION double contract_curvature(const Tensor<D>& a, const Tensor<D + 1>& second,
                                                 const Fixed<Point<D>, D + 1>& gradients) {
  double sum = 0;
  for (int k = 0; k <= D; ++k)
    sum += dot(combination(gradients[k], a), combination(second[k], gradients));
  return sum;
}

/// What multiplies ∇u in the residual at a point x: the convection, less the divergence of the
/// diffusion, which is the `drift`.
template <int D>
KOKKOS_INLINE_FUNCTION Point<D> residual_velocity(const CellBatch<D>& batch, Index sample,
                                                  const Point<D>& drift, const Point<D>& x) {
  Point<D> b = difference(vector_at<D>(batch.convection, sample), drift);
  if (D == 2 && batch.axisymmetric) {  // the divergence of a flux q has the term q_r / r
    const Point<D> radial = tensor_at<D>(batch.diffusion, sample)[0];
    for (int k = 0; k < D; ++k) b[k] -= radial[k] / x[0];
  }
  return b;
}

/// The terms of a straight simplex.
template <int D, int N>
class UpwindTerms {
 public:
  KOKKOS_INLINE_FUNCTION UpwindTerms(const CellBatch<D>& batch, Index cell, Index first_sample)
      : batch_(&batch),
        x_(batch.corners_of(cell)),
        simplex_(x_),
        first_(first_sample),
        mean_(batch, first_sample) {
    if (D == 2 && batch.axisymmetric) simplex_.measure *= revolution(true, centroid<D>(x_));
  }

  KOKKOS_INLINE_FUNCTION void add_to(Fixed<Point<N>, N>& matrix, Point<N>& load) const {
    if (batch_->upwinding.kind == Stabilization::scharfetter_gummel) {
      if constexpr (N == D + 1) fit_edges(matrix);
    } else if (dot(mean_.b, mean_.b) > 0) {
      batch_->upwinding.kind == Stabilization::supg ? add_streamline(matrix, load)
                                                    : add_diffusion(matrix);
    }
  }

 private:
  KOKKOS_INLINE_FUNCTION Point<D> gradient(Index q, int i) const {
    return combination(batch_->table.derivatives((q * N) + i), simplex_.gradients);
  }

  KOKKOS_INLINE_FUNCTION void add_diffusion(Fixed<Point<N>, N>& matrix) const {
    const double nu = mean_.delay(diameter<D>(x_)) * dot(mean_.b, mean_.b) * simplex_.measure;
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
    return contract_curvature<D>(tensor_at<D>(batch_->diffusion, first_ + q),
                                 batch_->table.curvatures((q * N) + j), simplex_.gradients);
  }

  /// Tests the whole residual with δ b·∇v, where δ comes from the cell's length along the flow.
  KOKKOS_INLINE_FUNCTION void add_streamline(Fixed<Point<N>, N>& matrix, Point<N>& load) const {
    const Tabulation<D>& table = batch_->table;
    double rate = 0;
    for (int k = 0; k <= D; ++k) rate += magnitude(dot(mean_.b, simplex_.gradients[k]));
    const double delta = mean_.delay(2 * std::sqrt(dot(mean_.b, mean_.b)) / rate / table.degree);
    const Point<D> drift = diffusion_drift();
    for (Index q = 0; q < table.points; ++q) {
      const Index sample = first_ + q;
      const auto wind = vector_at<D>(batch_->upwinding.convection, sample);
      const auto b = residual_velocity(*batch_, sample, drift, combination(table.lambdas(q), x_));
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
            -simplex_.measure * dot(g[i], g[j]) * dot(mean_.b, difference(x_[j], x_[i])) / 2;
        const double conductance =
            magnitude(simplex_.measure * dot(g[i], combination(g[j], mean_.a)));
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
  MeanFlow<D> mean_;
};

}  // namespace seam::detail
