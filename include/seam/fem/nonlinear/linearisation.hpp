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
/// For coefficients that depend on u, with r = c′ u + b′·∇u − f′ and w = A′∇u:
///   reaction  c + r,               source  f + r u
///   the term  δ w·∇v for a step δ, and the load u w, which is tested with the gradients.
///
/// A value that overflows is passed on, for the caller to take a shorter step.
template <int D>
class Linearisation {
 public:
  /// Where the nonlinear term falls, it says so in the iterate, and takes the term as level.
  Linearisation(const SpaceData<D>& space, Iterate& about) : space_(&space), about_(&about) {}

  void operator()(CellBatch<D>& batch, const BatchSource& from) {
    const Region& given = *from.given;
    if (given.diffusivity.is_given() && batch.upwinding.kind != Stabilization::none)
      fail("a diffusivity cannot be combined with a stabilization");
    prepare(batch, from);
    if (reaction_.size() + flux_.size() == 0) return;

    const HostTabulation<D> on_host(batch.table);
    const ShapeTable<D> table = on_host.view();
    const CellMaps<D> maps = space_->maps();
    const bool needs_gradient = flux_.size() > 0 || !convection_slopes_.empty();
    const double* const nodal = about_->values.data();
    for (Index sample = 0; const Index cell : from.cells) {
      const CellMap<D> map = maps(cell);
      const Index* const unknowns = space_->of_cell(cell).data();
      Frame<D> frame = table.frame(map, 0);
      for (Index q = 0; q < table.points; ++q, ++sample) {
        if (q > 0) table.move(frame, map, q);
        Spot spot{sample, frame.x, table.value(maps, cell, q, nodal, unknowns), {}};
        if (needs_gradient) spot.gradient = frame.gradient(table.function(q, nodal, unknowns));
        if (reaction_.size() > 0) linearise_reaction(batch, given.nonlinear, spot);
        if (flux_.size() > 0) linearise_diffusion(batch, given.diffusivity, spot);
      }
    }

    const auto replace = [](Samples& samples, const Mirror<double>& values, int components) {
      if (values.size() > 0) samples = as_samples(values, components);
    };
    replace(batch.reaction, reaction_, 1);
    replace(batch.source, source_, 1);
    replace(batch.diffusion, diffusion_, D * D);
    replace(batch.flux, flux_, D);
    replace(batch.transport, transport_, D);
  }

 private:
  /// A quadrature point, and the iterate there.
  struct Spot {
    Index sample;
    Point<D> x;
    double u;
    Point<D> gradient;
  };

  /// Takes the coefficients' slopes, and makes room for the samples that will change.
  void prepare(const CellBatch<D>& batch, const BatchSource& from) {
    const Region& given = *from.given;
    const auto slopes = [&](const Coefficient& coefficient, const Samples& values) {
      return slopes_of<D>(coefficient, *from.sites, values, about_->size);
    };
    diffusion_slopes_ = slopes(given.diffusion, batch.diffusion);
    if (about_->freezes_diffusion) std::ranges::fill(diffusion_slopes_, 0);
    convection_slopes_ = slopes(given.convection, batch.upwinding.convection);
    reaction_slopes_ = slopes(given.reaction, batch.reaction);
    source_slopes_ = slopes(given.source, batch.source);

    const auto room = [&](bool is_needed, std::size_t each) {
      const std::size_t count = from.cells.size() * batch.table.points;
      return allocate_mirror<double>("seam::tangent", is_needed ? count * each : 0);
    };
    const bool reacts = given.nonlinear.is_given() || !convection_slopes_.empty() ||
                        !reaction_slopes_.empty() || !source_slopes_.empty();
    reaction_ = room(reacts, 1);
    source_ = room(reacts, 1);
    diffusion_ = room(given.diffusivity.is_given(), std::size_t{D} * D);
    transport_ = room(!diffusion_slopes_.empty(), D);
    flux_ = room(diffusion_.size() + transport_.size() > 0, D);
  }

  /// Slopes in the form of their coefficient's samples. Empty ones are zero.
  static Samples like_samples(const Buffer<double>& slopes, int components) {
    return {slopes.data(), components, slopes.empty() ? 0 : components, slopes.data()};
  }

  void linearise_reaction(const CellBatch<D>& batch, const Nonlinearity& g, const Spot& at) {
    const double c = scalar_at(batch.reaction.on_host(), at.sample);
    const auto [value, slope, noise] =
        g.is_given() ? reaction_tangent(g, at.x.span(), at.u, c, about_->falls) : Tangent{};
    const double rise =
        slope + (scalar_at(like_samples(reaction_slopes_, 1), at.sample) * at.u) +
        dot(vector_at<D>(like_samples(convection_slopes_, D), at.sample), at.gradient) -
        scalar_at(like_samples(source_slopes_, 1), at.sample);
    reaction_[at.sample] = c + rise;
    source_[at.sample] = scalar_at(batch.source.on_host(), at.sample) - value + (rise * at.u);
  }

  void linearise_diffusion(const CellBatch<D>& batch, const Nonlinearity& k, const Spot& at) {
    const Tensor<D> change =
        tensor_at<D>(like_samples(diffusion_slopes_, batch.diffusion.components), at.sample);
    Point<D> w;
    for (int i = 0; i < D; ++i) w[i] = dot(change[i], at.gradient);
    Point<D> load{};
    if (k.is_given()) {
      Tensor<D> a = tensor_at<D>(batch.diffusion.on_host(), at.sample);
      const Point<D> flux = combination(at.gradient, a);
      const double s = dot(at.gradient, flux);
      const double s_slope = dot(at.gradient, w);  // s changes with u as A does
      const auto [value, slope, noise] = diffusivity_tangent(k, at.x.span(), s);
      for (int i = 0; i < D; ++i) {
        load[i] = 2 * slope * s * flux[i];
        w[i] = (value * w[i]) + (slope * s_slope * flux[i]);
        for (int j = 0; j < D; ++j) a[i][j] = (value * a[i][j]) + (2 * slope * flux[i] * flux[j]);
      }
      flatten(a, &diffusion_[static_cast<std::size_t>(at.sample) * D * D]);
    }
    const std::size_t first = static_cast<std::size_t>(at.sample) * D;
    if (transport_.size() > 0) {
      flatten(w, &transport_[first]);
      for (int i = 0; i < D; ++i) load[i] += at.u * w[i];
    }
    flatten(load, &flux_[first]);
  }

  const SpaceData<D>* space_;
  Iterate* about_;
  Buffer<double> diffusion_slopes_, convection_slopes_, reaction_slopes_, source_slopes_;
  Mirror<double> reaction_, source_, diffusion_, flux_, transport_;
};

}  // namespace seam::detail
