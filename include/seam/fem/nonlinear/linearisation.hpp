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
  void linearise_reaction(const CellBatch<D>& batch, const Nonlinearity& g, Index sample,
                          const Point<D>& x, double u) {
    const double c = scalar_at(batch.reaction.on_host(), sample);
    const auto [value, slope, noise] = reaction_tangent(g, x.span(), u, c, *falls_);
    reaction_[sample] = c + slope;
    source_[sample] = scalar_at(batch.source.on_host(), sample) - value + (slope * u);
  }

  void linearise_diffusion(const CellBatch<D>& batch, const Nonlinearity& k, Index sample,
                           const Point<D>& x, const Point<D>& gradient) {
    Tensor<D> a = tensor_at<D>(batch.diffusion.on_host(), sample);
    const Point<D> flux = combination(gradient, a);
    const double s = dot(gradient, flux);
    const auto [value, slope, noise] = diffusivity_tangent(k, x.span(), s);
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
