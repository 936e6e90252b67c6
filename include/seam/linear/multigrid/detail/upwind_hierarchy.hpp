#pragma once

#include <optional>
#include <seam/linear/factor/detail/downwind.hpp>
#include <seam/linear/multigrid/hierarchy.hpp>
#include <vector>

namespace seam::detail {

/// A V-cycle through the levels where diffusion still counts, and a W-cycle below them.
class UpwindHierarchy {
 public:
  /// Collective.
  UpwindHierarchy(Layout layout, HostCsr a) : given_(layout) {
    auto diagonal = checked_diagonal(layout, a, "multigrid", true);
    while (layout.subdomain_count() > 1 || layout.global_size() > coarsest_size) {
      const auto mirrored = mirrored_values(a);
      Stage& stage = stages_.emplace_back(Stage{SellMatrix<>(a),
                                                DownwindFactors(layout, a, mirrored, diagonal),
                                                vector(layout), vector(layout), vector(layout)});
      const bool diffusive = asymmetry(layout, a, mirrored, diagonal) < most_asymmetry;
      const auto [coarse, p] = coarsen(layout, a, mirrored, diagonal, diffusive);
      const HostCsr r = transpose(p);
      a = triple_product(r, a, p);
      stage.prolongation = SellMatrix<>(p);
      stage.restriction = SellMatrix<>(r);
      stage.twice = !diffusive && 3 * coarse.global_size() < layout.global_size();
      stage.boost = diffusive ? 1 : over_correction;

      const Index factor = merge_factor(coarse, layout.global_size());
      layout = coarse;
      if (factor > 1) {
        stage.unmerged = vector(coarse);
        layout = stage.merger.emplace(agglomerate(coarse, factor)).merged();
        a = stage.merger->merge(a);
      }
      diagonal = whole_diagonal(layout, a);
      for (double& entry : diagonal.span())
        entry = entry > 0 ? entry : HUGE_VAL;  // drops the unknown
    }
    const auto scale = to_scale(diagonal);
    bottom_ = {DenseInverse(a, scale), scale.device(), vector(layout), vector(layout)};
  }

  /// Collective.
  template <Real S>
  void apply(const Vector<Distributed, S>& r, Vector<Accumulated, S>& w) {
    require_match(r.layout(), given_);
    require_match(w.layout(), given_);
    copy_array(r.view(), rhs(0));
    cycle(0);
    copy_array(solution(0), w.view());
  }

 private:
  static constexpr double most_asymmetry = 0.6;  // of a level that counts as diffusive
  static constexpr double damping = 0.7;         // of its prolongator
  static constexpr double over_correction =
      1.3;  // makes up for the energy of unsmoothed aggregates

  struct Stage {
    SellMatrix<> a;
    DownwindFactors factors;
    Array<double> f, u, d;  // distributed, accumulated, and either
    SellMatrix<> prolongation{}, restriction{};
    bool twice = false;
    double boost = 1;
    std::optional<Relocation> merger{};
    Array<double> unmerged{};
  };

  struct Bottom {
    DenseInverse inverse;
    Array<double> scale, f, u;
  };

  static Array<double> vector(const Layout& layout) {
    return allocate<double>("seam::level vector", layout.size());
  }
  [[nodiscard]] const Array<double>& rhs(std::size_t k) const {
    return k < stages_.size() ? stages_[k].f : bottom_.f;
  }
  [[nodiscard]] const Array<double>& solution(std::size_t k) const {
    return k < stages_.size() ? stages_[k].u : bottom_.u;
  }

  /// Collective. The skew part's size beside the diagonal, as the root mean square over the rows.
  static double asymmetry(const Layout& layout, const HostCsr& a, std::span<const double> mirrored,
                          const Mirror<double>& diagonal) {
    const auto squares = allocate_mirror<double>("seam::asymmetry", a.rows());
    for_each_on_host("seam::asymmetry", a.rows(), [&](Index i) {
      double sum = 0;
      for (Index k = a.starts[i]; k < a.starts[i + 1]; ++k)
        sum += std::abs(a.values[k] - mirrored[k]);
      squares[i] = std::pow(sum / (2 * diagonal[i]), 2);
    });
    squares.push();
    const auto values = squares.device();
    return std::sqrt(sum_copies(
                         layout, KOKKOS_LAMBDA(Index i) { return values(i); }) /
                     static_cast<double>(layout.global_size()));
  }

  /// Collective. Aggregates by the symmetric part. Smoothing the aggregates suits diffusion, but it
  /// takes the upwinding out of the coarse matrix.
  static Prolongator coarsen(const Layout& layout, HostCsr a, std::span<const double> mirrored,
                             const Mirror<double>& diagonal, bool smoothed) {
    Buffer<double> values(a.entries());
    for_each_on_host("seam::symmetric part", a.entries(),
                     [&](Index k) { values[k] = (a.values[k] + mirrored[k]) / 2; });
    a.values = values;
    const auto scale = to_scale(Mirror<double>(to_device("seam::scale", diagonal.span())));
    return smoothed_aggregation(layout, a, scale, smoothed ? damping : 0, 0.25);
  }

  static void smooth(Stage& stage) {
    const auto f = stage.f;
    const auto u = stage.u;
    const auto d = stage.d;
    stage.a.multiply(u, KOKKOS_LAMBDA(Index i, double product) { d(i) = f(i) - product; });
    stage.factors.solve(d);
    for_each("seam::smooth", length(u), KOKKOS_LAMBDA(Index i) { u(i) += d(i); });
  }

  void solve_bottom() const {
    const auto scale = bottom_.scale;
    const auto f = bottom_.f;
    const auto u = bottom_.u;
    for_each("seam::scale in", length(f), KOKKOS_LAMBDA(Index i) { f(i) *= scale(i); });
    bottom_.inverse.solve(f, u);
    for_each("seam::scale out", length(u), KOKKOS_LAMBDA(Index i) { u(i) *= scale(i); });
  }

  void cycle(std::size_t k, bool from_zero = true) {
    if (k == stages_.size()) return solve_bottom();
    Stage& stage = stages_[k];
    const auto f = stage.f;
    const auto u = stage.u;
    const auto d = stage.d;
    const Array<double>& next = solution(k + 1);
    if (from_zero) {
      copy_array(f, u);
      stage.factors.solve(u);
    }
    stage.a.multiply(u, KOKKOS_LAMBDA(Index i, double product) { d(i) = f(i) - product; });
    stage.restriction.multiply(d, stage.merger ? stage.unmerged : rhs(k + 1));
    if (stage.merger) stage.merger->gather(stage.unmerged, rhs(k + 1));
    cycle(k + 1);
    if (stage.twice && k + 1 < stages_.size()) cycle(k + 1, false);
    if (stage.merger) stage.merger->scatter(next, stage.unmerged);
    const double boost = stage.boost;
    stage.prolongation.multiply(
        stage.merger ? stage.unmerged : next,
        KOKKOS_LAMBDA(Index i, double correction) { u(i) += boost * correction; });
    smooth(stage);
  }

  Layout given_;
  std::vector<Stage> stages_;
  Bottom bottom_;
};

}  // namespace seam::detail
