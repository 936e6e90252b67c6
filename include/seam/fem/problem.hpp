#pragma once

#include <algorithm>
#include <cstdint>
#include <seam/fem/coefficient.hpp>
#include <seam/fem/nonlinearity.hpp>
#include <seam/mesh/groups.hpp>
#include <utility>
#include <vector>

namespace seam {

/// What keeps the solution from oscillating where convection outweighs diffusion on a cell.
enum class Stabilization : std::uint8_t {
  none,
  supg,  ///< Streamline upwinding, for any element. It keeps a high order, and may overshoot at a
         ///< layer.
  scharfetter_gummel,  ///< Exponential fitting along the edges, for P1. First order; on a Delaunay
                       ///< mesh it cannot overshoot.
  artificial_diffusion,  ///< More diffusion in all directions, for any element. First order, and it
                         ///< smears most.
};

/// The coefficients that a group of cells overrides.
struct Region {
  Coefficient diffusion{};
  Coefficient convection{};
  Coefficient reaction{};
  Coefficient source{};
  Nonlinearity nonlinear{};
  Nonlinearity diffusivity{};
};

namespace detail {

/// u = value, or else A∇u·n + coefficient u = value.
struct BoundaryCondition {
  Selector on;
  bool is_dirichlet;
  Coefficient coefficient;
  Coefficient value;
  Coefficient gap{};  // a lower bound, which the flux rises to keep
};

/// What a Problem's member functions have added, in order.
struct Conditions {
  std::vector<std::pair<Selector, Region>> regions;
  std::vector<BoundaryCondition> boundaries;
};

}  // namespace detail

/// −∇·(A∇u) + b·∇u + cu = f. Each member function returns a copy with one more condition, and where
/// conditions overlap the later one wins. A boundary without a condition has zero flux.
///
/// A connected piece of the domain with no Dirichlet, Robin or reaction term gets the solution with
/// zero mean, and its loads must sum to zero.
struct Problem {
  Coefficient diffusion = 1.0;  ///< A: a scalar or a Tensor
  Coefficient convection{};     ///< b: a Point
  Coefficient reaction{};       ///< c
  Coefficient source{};         ///< f
  Stabilization stabilization = Stabilization::none;

  // These three, and signorini(), need Newton, PFEM or a time stepper.
  Nonlinearity
      nonlinear{};  ///< g(u) or g(x, u), added to the left side. With c u, it must not fall.
  Nonlinearity diffusivity{};  ///< k(s) or k(x, s) for s = ∇u·A∇u, a factor on a symmetric A
  Coefficient obstacle{};      ///< a lower bound for u at the nodes

  /// On a piece with zero mean, the net load may be this fraction of the absolute load. That much
  /// is put down to quadrature and to polygonal boundaries, and removed; more is an error.
  double compatibility_tolerance = 1e-3;

  detail::Conditions conditions{};  // for seam's own use

  [[nodiscard]] Problem region(Selector on, Region overrides) const {
    Problem next = *this;
    next.conditions.regions.emplace_back(std::move(on), std::move(overrides));
    return next;
  }

  /// u = value, interpolated at the element's nodes.
  [[nodiscard]] Problem dirichlet(Selector on, Coefficient value) const {
    return with({std::move(on), true, {}, std::move(value)});
  }

  /// A∇u·n = flux
  [[nodiscard]] Problem neumann(Selector on, Coefficient flux) const {
    return with({std::move(on), false, {}, std::move(flux)});
  }

  /// A∇u·n + coefficient u = value
  [[nodiscard]] Problem robin(Selector on, Coefficient coefficient, Coefficient value) const {
    return with({std::move(on), false, std::move(coefficient), std::move(value)});
  }

  /// u ≥ gap and A∇u·n ≥ 0, with equality in one of the two.
  [[nodiscard]] Problem signorini(Selector on, Coefficient gap) const {
    return with({std::move(on), false, {}, {}, std::move(gap)});
  }

 private:
  [[nodiscard]] Problem with(detail::BoundaryCondition condition) const {
    Problem next = *this;
    next.conditions.boundaries.push_back(std::move(condition));
    return next;
  }
};

namespace detail {

inline Region default_region(const Problem& problem) {
  return {problem.diffusion, problem.convection, problem.reaction,
          problem.source,    problem.nonlinear,  problem.diffusivity};
}

/// Whether a problem's own coefficients pass a test, or those of one of its regions do.
template <std::predicate<const Region&> Test>
bool in_any_region(const Problem& problem, const Test& test) {
  return test(default_region(problem)) ||
         std::ranges::any_of(problem.conditions.regions,
                             [&](const auto& region) { return test(region.second); });
}

/// Whether a member is given anywhere.
template <std::copyable Value>
bool in_any_region(const Problem& problem, Value Region::* member) {
  return in_any_region(problem, [&](const Region& given) { return (given.*member).is_given(); });
}

inline bool is_nonlinear(const Problem& problem) {
  return in_any_region(problem, &Region::nonlinear) || in_any_region(problem, &Region::diffusivity);
}

inline bool is_bounded(const Problem& problem) {
  return problem.obstacle.is_given() ||
         std::ranges::any_of(problem.conditions.boundaries,
                             [](const auto& boundary) { return boundary.gap.is_given(); });
}

}  // namespace detail
}  // namespace seam
