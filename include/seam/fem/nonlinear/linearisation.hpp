#pragma once

#include <cmath>
#include <optional>
#include <seam/fem/assembly/cell_terms.hpp>
#include <seam/fem/nonlinear/tangent.hpp>
#include <string>
#include <vector>

namespace seam::detail {

/// Replaces a batch's coefficients by those of the tangent problem at u, whose solution is Newton's
/// next iterate. So the matrix is the Jacobian J, and J u minus the load is the residual at u.
///
/// For a term g(u), and for a diffusivity k(s) with s = ∇u·A∇u and the flux q = A∇u:
///   reaction  c + g′,              source  f − g + g′ u
///   diffusion k A + 2 k′ q qᵀ,     and the load 2 k′ s q, which is tested with the gradients.
///
/// A value that overflows is passed on, for the caller to take a shorter step.
template <int D>
class Linearisation {
 public:
  /// Where the nonlinear term falls, it says so in `falls`, and takes the term as level.
  Linearisation(const SpaceData<D>& space, const Array<double>& u,
                std::optional<std::string>& falls)
      : space_(&space), u_(u), falls_(&falls) {}

  void operator()(CellBatch<D>& batch, const Region& given, std::span<const Index> cells) {
    const Index points = batch.table.points;
    const Index count = length(cells) * points;
    const bool reacts = given.nonlinear.is_given();
    const bool diffuses = given.diffusivity.is_given();
    if (diffuses && batch.upwinding.kind != Stabilization::none)
      fail("a diffusivity cannot be combined with a stabilization");
    reaction_ = allocate_mirror<double>("seam::tangent", reacts ? count : 0);
    source_ = allocate_mirror<double>("seam::tangent", reacts ? count : 0);
    diffusion_ = allocate_mirror<double>("seam::tangent", diffuses ? count * D * D : 0);
    flux_ = allocate_mirror<double>("seam::tangent", diffuses ? count * D : 0);

    const Mirror<Point<D + 1>> lambdas(batch.table.lambdas);
    const Mirror<double> shapes(batch.table.values);
    const Mirror<Point<D + 1>> derivatives(batch.table.derivatives);
    for (Index sample = 0; const Index cell : cells) {
      const auto x = corners(space_->mesh.data(), cell);
      for (Index q = 0; q < points; ++q, ++sample) {
        double value = 0;
        Point<D + 1> slopes{};
        for (Index at = q * batch.table.shapes; const Index i : space_->of_cell(cell)) {
          value += u_[i] * shapes[at];
          for (int k = 0; k <= D && diffuses; ++k) slopes[k] += u_[i] * derivatives[at][k];
          ++at;
        }
        const Point<D> point = combination(lambdas[q], x);
        if (reacts) linearise_reaction(batch, given.nonlinear, sample, point, value);
        if (diffuses)
          linearise_diffusion(batch, given.diffusivity, sample, point,
                              combination(slopes, Simplex<D>(x).gradients));
      }
    }

    const auto samples = [](const Mirror<double>& values, int components) {
      values.push();
      return Samples{values.device().data(), components, components, values.data()};
    };
    if (reacts) {
      batch.reaction = samples(reaction_, 1);
      batch.source = samples(source_, 1);
    }
    if (diffuses) {
      batch.diffusion = samples(diffusion_, D * D);
      batch.flux = samples(flux_, D);
    }
  }

 private:
  // A term counts as falling only by more than the truncation error of a difference quotient. That
  // is relative to g′ for a reaction, and to k for the flux's slope k + 2 s k′.
  static constexpr double slope_error = 1e-5;
  static constexpr double flux_slope_error = 1e-4;

  /// Of k, the least that the flux's slope is taken to be, so that the Jacobian stays definite.
  static constexpr double least_rise = 1e-7;

  void linearise_reaction(const CellBatch<D>& batch, const Nonlinearity& g, Index sample,
                          const Point<D>& x, double u) {
    auto [value, slope, noise] = tangent(g, x.span(), u);
    const double c = scalar_at(batch.reaction.on_host(), sample);
    if (slope + std::max(c, 0.0) < -noise - (slope_error * std::abs(slope)) &&
        std::isfinite(slope)) {
      if (!*falls_)
        *falls_ =
            text("the nonlinear term is not monotone: its slope is ", slope, " for u = ", u, " at ",
                 point_text(x.span()), "; with the reaction, it must not fall as u rises");
      slope = 0;
    }
    reaction_[sample] = c + slope;
    source_[sample] = scalar_at(batch.source.on_host(), sample) - value + (slope * u);
  }

  void linearise_diffusion(const CellBatch<D>& batch, const Nonlinearity& k, Index sample,
                           const Point<D>& x, const Point<D>& gradient) {
    Tensor<D> a = tensor_at<D>(batch.diffusion.on_host(), sample);
    const Point<D> flux = combination(gradient, a);
    const double s = dot(gradient, flux);
    auto [value, slope, noise] = tangent(k, x.span(), s);
    if (std::isfinite(s) &&
        (value <= 0 || (2 * s * (slope + noise)) + value < -flux_slope_error * value)) {
      fail("the diffusivity is not monotone: it is ", value, " for a squared gradient of ", s,
           " at ", point_text(x.span()), "; the flux must rise with the gradient");
    }
    if (s > 0) slope = std::max(slope, (least_rise - 1) * value / (2 * s));
    for (int i = 0; i < D; ++i) {
      flux_[(sample * D) + i] = 2 * slope * s * flux[i];
      for (int j = 0; j < D; ++j) a[i][j] = (value * a[i][j]) + (2 * slope * flux[i] * flux[j]);
    }
    flatten(a, &diffusion_[sample * D * D]);
  }

  const SpaceData<D>* space_;
  Mirror<double> u_;
  std::optional<std::string>* falls_;
  Mirror<double> reaction_, source_, diffusion_, flux_;
};

}  // namespace seam::detail
