#pragma once

#include <algorithm>
#include <seam/linear/krylov/detail/hessenberg.hpp>
#include <seam/linear/krylov/method.hpp>
#include <vector>

namespace seam {
namespace detail {

/// Saad and Schultz's method. Arnoldi's steps give A M⁻¹ V_k = V_(k+1) H with v₁ = r / β, and then
///   u ← u + M⁻¹ V_k y   for the y that minimises ‖β e₁ − H y‖.
template <Distribution D, Real S>
class MinimalResiduals {
 public:
  MinimalResiduals(const Layout& layout, int restart, bool keeps_directions)
      : flexible(keeps_directions), h(cycle_length(layout, restart)) {
    // Left unwritten, the vectors that a short solve never reaches take no memory.
    const auto blank = [&] { return allocate<S>("seam::basis", layout.size()); };
    while (v.size() <= cycle_length(layout, restart)) v.emplace_back(layout, blank());
    while (z.size() < (flexible ? v.size() : 1)) z.emplace_back(layout, blank());
  }

  void iterate(const auto& system, Residual<D, S>& r, Vector<Accumulated, S>& u, Monitor& monitor) {
    const RowWeights& rows = monitor.weights();
    for (double beta = rows.norm_in_place(r);;) {
      copy(r, v[0]);
      scale(1 / beta, v[0]);
      h.start(beta);
      std::size_t steps = 0;
      bool going = true;
      while (going && steps + 1 < v.size()) {
        going = monitor.divisor(extend(system, rows, steps));
        if (going) going = monitor.proceed_weighted(h.minimum(++steps));
      }

      const auto& step = combine(system, h.solve(steps));
      axpy(1, step, u);
      if (!going) return;
      system.multiply(step, v[0]);
      axpy(-1, v[0], r);
      const double before = std::exchange(beta, rows.norm_in_place(r));
      if (!(beta < before) || monitor.suffices_weighted(beta)) return;
    }
  }

 private:
  static std::size_t cycle_length(const Layout& layout, int restart) {
    if (restart < 1) fail("GMRES must restart after at least 1 step, not ", restart);
    return std::clamp<GlobalIndex>(layout.global_size(), 1, restart);
  }

  /// Arnoldi's step j, by modified Gram-Schmidt in the inner product of the rows' weights.
  double extend(const auto& system, const RowWeights& rows, std::size_t j) {
    auto& direction = z[flexible ? j + 1 : 0];
    auto& next = v[j + 1];
    system.precondition(v[j], direction);
    system.multiply(direction, next);
    if constexpr (std::same_as<typename D::Form, Distributed>) concentrate(next);
    for (std::size_t i = 0; i <= j; ++i) {
      h(i, j) = rows.inner(v[i], next);
      axpy(-h(i, j), v[i], next);
    }
    h(j + 1, j) = rows.settled_norm(next);
    if (h(j + 1, j) > 0) scale(1 / h(j + 1, j), next);
    return h.triangulate(j);
  }

  /// M⁻¹ V y
  const Vector<Accumulated, S>& combine(const auto& system, std::span<const double> y) {
    if (flexible) {
      fill(z[0], 0);
      for (std::size_t j = 0; j < y.size(); ++j) axpy(y[j], z[j + 1], z[0]);
    } else {
      auto& sum = v[y.size()];
      fill(sum, 0);
      for (std::size_t j = 0; j < y.size(); ++j) axpy(y[j], v[j], sum);
      system.precondition(sum, z[0]);
    }
    return z[0];
  }

  bool flexible;
  HessenbergProblem h;
  std::vector<Residual<D, S>> v;          // the orthonormal basis
  std::vector<Vector<Accumulated, S>> z;  // scratch, then each M⁻¹ v if they are kept
};

template <Distribution D, bool Keeps>
struct Restarted {
  using Keeping = D;
  static constexpr bool needs_symmetry = false;
  static constexpr bool flexible = Keeps;

  /// The steps between restarts, and so the vectors that are kept.
  int restart = 100;

  template <Real S>
  [[nodiscard]] MinimalResiduals<D, S> workspace(const Layout& layout) const {
    return collectively(layout.communicator(),
                        [&] { return MinimalResiduals<D, S>(layout, restart, Keeps); });
  }
};

}  // namespace detail

/// Restarted GMRES, for any nonsingular matrix. It is preconditioned from the right, so it
/// minimises the true residual. Its option is `restart`.
template <Distribution D = Distributed>
using GMRES = detail::Restarted<D, false>;

/// GMRES that also keeps the preconditioned vectors, so the preconditioner may change from step to
/// step, or round to float as AMG does.
template <Distribution D = Distributed>
using FlexibleGMRES = detail::Restarted<D, true>;

}  // namespace seam
