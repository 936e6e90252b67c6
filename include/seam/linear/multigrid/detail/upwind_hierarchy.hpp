#pragma once

#include <optional>
#include <seam/linear/factor/detail/downwind.hpp>
#include <seam/linear/multigrid/hierarchy.hpp>
#include <vector>

namespace seam::detail {

// These kernels stand outside the class, since nvcc allows none in a private member.

/// d = f − A u
template <OnUse Use = void>
void find_defect(const SellMatrix<>& a, const Array<double>& u, const Array<double>& f,
                 const Array<double>& d) {
  a.multiply(u, KOKKOS_LAMBDA(Index i, double product) { d(i) = f(i) - product; });
}

/// u += factor P x
template <OnUse Use = void>
void add_product(double factor, const SellMatrix<>& p, const Array<double>& x,
                 const Array<double>& u) {
  p.multiply(x, KOKKOS_LAMBDA(Index i, double product) { u(i) += factor * product; });
}

template <OnUse Use = void>
void add_entries(const Array<double>& x, const Array<double>& u) {
  for_each("seam::smooth", length(u), KOKKOS_LAMBDA(Index i) { u(i) += x(i); });
}

template <OnUse Use = void>
void scale_entries(const Array<double>& scale, const Array<double>& x) {
  for_each("seam::scale", length(x), KOKKOS_LAMBDA(Index i) { x(i) *= scale(i); });
}

/// Collective.
template <OnUse Use = void>
double sum_of_copies(const Layout& layout, const Array<double>& values) {
  return sum_copies(layout, KOKKOS_LAMBDA(Index i) { return values(i); });
}

/// A V-cycle through the levels where diffusion still counts, and a W-cycle below them.
template <OnUse Use = void>
class UpwindHierarchy {
 public:
  /// Collective.
  UpwindHierarchy(Layout layout, HostCsr a);

  /// Collective.
  template <Real S>
  void apply(const Vector<Distributed, S>& r, Vector<Accumulated, S>& w);

 private:
  static constexpr double most_asymmetry = 0.6;    // of a level that counts as diffusive
  static constexpr double damping = 0.7;           // of its prolongator
  static constexpr double over_correction = 1.3;   // for the energy of unsmoothed aggregates
  static constexpr double strong_fraction = 0.25;  // as in AMG

  struct Stage {
    SellMatrix<> a;
    DownwindFactors<> factors;
    Array<double> f, u, d;  // distributed, accumulated, and either
    SellMatrix<> prolongation{}, restriction{};
    bool twice = false;
    double boost = 1;
    std::optional<Relocation<>> merger{};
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
    return std::sqrt(sum_of_copies(layout, squares.device()) /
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
    return smoothed_aggregation(layout, a, scale, smoothed ? damping : 0, strong_fraction, true);
  }

  static void smooth(Stage& stage) {
    find_defect(stage.a, stage.u, stage.f, stage.d);
    stage.factors.solve(stage.d);
    add_entries(stage.d, stage.u);
  }

  void solve_bottom() const {
    scale_entries(bottom_.scale, bottom_.f);
    bottom_.inverse.solve(bottom_.f, bottom_.u);
    scale_entries(bottom_.scale, bottom_.u);
  }

  void cycle(std::size_t k, bool from_zero = true) {
    if (k == stages_.size()) return solve_bottom();
    Stage& stage = stages_[k];

    const Array<double>& next = solution(k + 1);
    if (from_zero) {
      copy_array(stage.f, stage.u);
      stage.factors.solve(stage.u);
    }
    find_defect(stage.a, stage.u, stage.f, stage.d);
    stage.restriction.multiply(stage.d, stage.merger ? stage.unmerged : rhs(k + 1));
    if (stage.merger) stage.merger->gather(stage.unmerged, rhs(k + 1));
    cycle(k + 1);
    if (stage.twice && k + 1 < stages_.size()) cycle(k + 1, false);
    if (stage.merger) stage.merger->scatter(next, stage.unmerged);
    add_product(stage.boost, stage.prolongation, stage.merger ? stage.unmerged : next, stage.u);
    smooth(stage);
  }

  Layout given_;
  std::vector<Stage> stages_;
  Bottom bottom_;
};

template <OnUse Use>
UpwindHierarchy<Use>::UpwindHierarchy(Layout layout, HostCsr a) : given_(layout) {
  auto diagonal = checked_diagonal(layout, a, "multigrid", true);
  while (layout.subdomain_count() > 1 || layout.global_size() > coarsest_size) {
    const auto mirrored = mirrored_values(a);
    Stage& stage = stages_.emplace_back(Stage{SellMatrix<>(a),
                                              DownwindFactors<>(layout, a, mirrored, diagonal),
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

template <OnUse Use>
template <Real S>
void UpwindHierarchy<Use>::apply(const Vector<Distributed, S>& r, Vector<Accumulated, S>& w) {
  require_match(r.layout(), given_);
  require_match(w.layout(), given_);
  copy_array(r.view(), rhs(0));
  cycle(0);
  copy_array(solution(0), w.view());
}

}  // namespace seam::detail
