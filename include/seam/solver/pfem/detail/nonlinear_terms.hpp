#pragma once

#include <seam/solver/pfem/detail/coloured_space.hpp>
#include <seam/solver/pfem/detail/point_terms.hpp>

namespace seam::detail {

/// The problem without the terms that PointTerms adds.
inline Problem without_nonlinear_terms(Problem problem) {
  return with_each_region(std::move(problem), [](Region& given) {
    constexpr double faint = 0x1p-600;  // lost beside any term, yet positive as assembly demands
    given.nonlinear = {};
    if (given.diffusivity.is_given()) given.diffusivity = [](double /*s*/) { return faint; };
  });
}

/// Holds one colour's PointTerms, and evaluates the user's functions for them on the host. The
/// coefficients are sampled once.
template <int D>
class NonlinearTerms {
 public:
  /// Does not communicate, and may fail on one rank alone.
  NonlinearTerms(const FunctionSpace<D>& space, const Problem& problem,
                 const typename ColouredSpace<D>::Blocks& blocks)
      : space_(space),
        materials_(problem, mesh().cell_groups),
        table_(space.data().element, 2 * space.data().element.degree),
        starts_(to_device("seam::block cell starts", blocks.cells.starts)),
        cells_(to_device("seam::block cells", blocks.cells.items)) {
    const Mirror<Point<D + 1>> lambdas(table_.lambdas);
    Buffer<Index> rows;
    for (Index b = 0; b < blocks.cells.size(); ++b) {
      const auto unknowns = blocks.unknowns[b];
      for (const Index cell : blocks.cells[b]) {
        for (const Index i : space.data().of_cell(cell)) {
          const auto at = std::ranges::find(unknowns, i);
          rows.push_back(at == unknowns.end() ? -1 : narrow(at - unknowns.begin()));
        }
        for (const auto& lambda : lambdas.span())
          points_.push_back(combination(lambda, corners(mesh(), cell)));
      }
    }
    rows_ = to_device("seam::block rows", rows);
    sample_coefficients(problem);
  }

  [[nodiscard]] PointTerms<D> terms() const {
    const auto or_null = [](const auto& mirror) {
      return mirror.size() > 0 ? mirror.device().data() : nullptr;
    };
    return {table_,
            mesh().points.device().data(),
            mesh().cells.device().data(),
            space_.data().unknowns.device().data(),
            starts_.device().data(),
            cells_.device().data(),
            rows_.data(),
            or_null(reactions_),
            or_null(diffusivities_),
            or_null(diffusion_),
            or_null(drifts_)};
  }

  /// Evaluates g and k where PointTerms::sample() has left their arguments for these blocks.
  void evaluate(std::span<const Index> blocks, bool with_slopes) {
    reactions_.pull();
    diffusivities_.pull();
    for (const Index b : blocks) {
      for (Index place = starts_[b]; place < starts_[b + 1]; ++place) {
        const Region& given = materials_.coefficients[material_at(place)];
        for (Index q = 0; q < table_.points; ++q) evaluate_at(given, point(place, q), with_slopes);
      }
    }
    reactions_.push();
    diffusivities_.push();
  }

  /// Where g has been seen to fall since the last call, if it has.
  std::optional<std::string> take_falls() { return std::exchange(falls_, std::nullopt); }

 private:
  [[nodiscard]] const MeshData<D>& mesh() const { return space_.mesh().data(); }

  [[nodiscard]] Index material_at(Index place) const {
    return materials_.of_label[mesh().cell_labels[cells_[place]]];
  }

  [[nodiscard]] std::size_t point(Index place, Index q) const {
    return (static_cast<std::size_t>(place) * table_.points) + q;
  }

  void evaluate_at(const Region& given, std::size_t at, bool with_slopes) {
    const auto x = std::as_const(points_[at]).span();
    if (given.nonlinear.is_given()) {
      PointValue& g = reactions_[at];
      const Tangent found = with_slopes ? reaction_tangent(given.nonlinear, x, g.argument,
                                                           linear_reactions_[at], falls_)
                                        : Tangent{given.nonlinear(x, g.argument), 0, 0};
      g = {g.argument, found.value, found.slope};
    }
    if (given.diffusivity.is_given()) {
      PointValue& k = diffusivities_[at];
      const Tangent found = with_slopes ? diffusivity_tangent(given.diffusivity, x, k.argument)
                                        : Tangent{given.diffusivity(x, k.argument), 0, 0};
      k = {k.argument, found.value, found.slope};
    }
  }

  template <Plain T>
  [[nodiscard]] Mirror<T> zeros_if(bool is_needed) const {
    return Mirror<T>(filled<T>("seam::point terms", is_needed ? points_.size() : 0, T{}));
  }

  void sample_coefficients(const Problem& problem) {
    const bool reacts = in_any_region(problem, &Region::nonlinear);
    const bool diffuses = in_any_region(problem, &Region::diffusivity);
    const bool drifts = reacts && problem.stabilization == Stabilization::supg;
    reactions_ = zeros_if<PointValue>(reacts);
    diffusivities_ = zeros_if<PointValue>(diffuses);
    diffusion_ = zeros_if<Tensor<D>>(diffuses);
    drifts_ = zeros_if<Point<D>>(drifts);
    linear_reactions_.resize(points_.size());

    const Mirror<double> weights(table_.weights);
    const Mirror<Point<D + 1>> lambdas(table_.lambdas);
    const Lists places = group_by(length(cells_), length(materials_.coefficients),
                                  [&](Index place) { return material_at(place); });
    for (Index material = 0; material < places.size(); ++material) {
      const Region& given = materials_.coefficients[material];
      HostSites<D> x(mesh());
      for (const Index place : places[material]) {
        for (Index q = 0; q < table_.points; ++q) x.add(cells_[place], lambdas[q]);
      }
      if (x.size() == 0) continue;
      Sampler<D> diffusion("diffusion", Shape::scalar_or_tensor);
      Sampler<D> convection("convection", Shape::vector);
      Sampler<D> reaction("reaction", Shape::scalar);
      const Samples a = diffusion.sample_on_host(given.diffusion, x);
      const Samples b = convection.sample_on_host(given.convection, x);
      const Samples c = reaction.sample_on_host(given.reaction, x);
      for (Index first = 0; const Index place : places[material]) {
        const double delta = drifts ? streamline_delay(place, a, b, first, weights) : 0;
        for (Index q = 0; q < table_.points; ++q, ++first) {
          linear_reactions_[point(place, q)] = scalar_at(c, first);
          if (given.diffusivity.is_given()) diffusion_[point(place, q)] = tensor_at<D>(a, first);
          for (int k = 0; k < D && drifts; ++k)
            drifts_[point(place, q)][k] = delta * vector_at<D>(b, first)[k];
        }
      }
    }
    diffusion_.push();
    drifts_.push();
  }

  /// SUPG's δ on a cell, as UpwindTerms has it.
  [[nodiscard]] double streamline_delay(Index place, const Samples& a, const Samples& b,
                                        Index first, const Mirror<double>& weights) const {
    Point<D> flow{};
    for (Index q = 0; q < table_.points; ++q) {
      for (int k = 0; k < D; ++k) flow[k] += weights[q] * vector_at<D>(b, first + q)[k];
    }
    const double square = dot(flow, flow);
    if (square == 0) return 0;
    double conductance = 0;
    for (Index q = 0; q < table_.points; ++q)
      conductance += weights[q] * dot(flow, combination(flow, tensor_at<D>(a, first + q))) / square;
    const Simplex<D> simplex(corners(mesh(), cells_[place]));
    double rate = 0;
    for (int k = 0; k <= D; ++k) rate += std::abs(dot(flow, simplex.gradients[k]));
    rate *= table_.degree;
    return upwind_share(square / rate, conductance) / rate;
  }

  FunctionSpace<D> space_;
  Materials materials_;
  Tabulation<D> table_;
  Mirror<Index> starts_, cells_;
  Array<Index> rows_;
  std::vector<Point<D>> points_;
  std::vector<double> linear_reactions_;
  Mirror<PointValue> reactions_, diffusivities_;
  Mirror<Tensor<D>> diffusion_;
  Mirror<Point<D>> drifts_;
  std::optional<std::string> falls_;
};

}  // namespace seam::detail
