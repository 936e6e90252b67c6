#pragma once

#include <cstdint>
#include <seam/fem/coefficient.hpp>
#include <seam/mesh/groups.hpp>
#include <utility>
#include <vector>

namespace seam {

/// The coefficients that a group of cells overrides.
struct Region {
  Coefficient diffusion{};
  Coefficient convection{};
  Coefficient reaction{};
  Coefficient source{};
};

namespace detail {

/// u = value, or else A∇u·n + coefficient u = value.
struct BoundaryCondition {
  Selector on;
  bool is_dirichlet;
  Coefficient coefficient;
  Coefficient value;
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

 private:
  [[nodiscard]] Problem with(detail::BoundaryCondition condition) const {
    Problem next = *this;
    next.conditions.boundaries.push_back(std::move(condition));
    return next;
  }
};

}  // namespace seam
