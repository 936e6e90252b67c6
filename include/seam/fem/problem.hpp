#pragma once

#include <algorithm>
#include <cstdint>
#include <seam/core/detail/growing_list.hpp>
#include <seam/fem/coefficient.hpp>
#include <seam/fem/nonlinearity.hpp>
#include <seam/mesh/groups.hpp>
#include <tuple>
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
  Coefficient capacity{};

  // A structured binding sees the first six members, however many follow, and so keeps compiling.
  template <std::size_t Member>
    requires(Member < 6)
  [[nodiscard]] auto& get() {
    return std::get<Member>(
        std::tie(diffusion, convection, reaction, source, nonlinear, diffusivity));
  }
  template <std::size_t Member>
    requires(Member < 6)
  [[nodiscard]] const auto& get() const {
    return std::get<Member>(
        std::tie(diffusion, convection, reaction, source, nonlinear, diffusivity));
  }
};

/// σ in W / (m² K⁴), as Problem::radiation() uses it.
inline constexpr double stefan_boltzmann = 5.670374419e-8;

namespace detail {

/// u = value, or else A∇u·n + coefficient u = value, or else radiation on top of such a flux.
struct BoundaryCondition {
  Selector on;
  bool is_dirichlet;
  Coefficient coefficient;
  Coefficient value;
  Coefficient gap{};  // a lower bound, which the flux rises to keep
  Coefficient emissivity{};
  Coefficient ambient{};

  [[nodiscard]] bool radiates() const { return emissivity.is_given(); }
  [[nodiscard]] bool is_nonlinear() const {
    return !is_dirichlet &&
           (radiates() || coefficient.depends_on_solution() || value.depends_on_solution());
  }
};

/// A source along a segment, or with equal ends at a point. The ends are padded by zeros.
struct LineSource {
  Point<3> from, to;
  int dimension;
  Coefficient strength;
};

/// What a Problem's member functions have added, in order.
struct Conditions {
  GrowingList<std::pair<Selector, Region>> regions;
  std::vector<BoundaryCondition> boundaries;
  GrowingList<LineSource> sources;
};

}  // namespace detail

/// −∇·(A∇u) + b·∇u + cu = f. Each member function returns a copy with one more condition, and where
/// conditions overlap the later one wins. A boundary without a condition has zero flux.
///
/// A connected piece of the domain with no Dirichlet, Robin or reaction term gets the solution with
/// zero mean, and its loads must sum to zero.
///
/// A, b, c, f, the capacity and the boundary fluxes may depend on u, as a lambda of a Point and u.
/// Such a problem needs Newton or a time stepper.
struct Problem {
  Coefficient diffusion = 1.0;  ///< A: a scalar or a Tensor
  Coefficient convection{};     ///< b: a Point
  Coefficient reaction{};       ///< c
  Coefficient source{};         ///< f
  Stabilization stabilization = Stabilization::none;

  // These three, and signorini(), need Newton, PFEM or a time stepper.
  Nonlinearity
      nonlinear{};  ///< g(u) or g(x, u), added to the left side. With c u, it must not fall.
  /// k(s) or k(x, s) for the squared *gradient* s = ∇u·A∇u, a factor on a symmetric A. It is not a
  /// conductivity k(u): for that, give `diffusion` a lambda of a Point and u.
  Nonlinearity diffusivity{};
  Coefficient obstacle{};  ///< a lower bound for u at the nodes

  /// On a piece with zero mean, the net load may be this fraction of the absolute load. That much
  /// is put down to quadrature and to polygonal boundaries, and removed; more is an error.
  double compatibility_tolerance = 1e-3;

  /// The factor on u_t or u_tt, such as density times specific heat; 1 if it is not given. Only a
  /// time stepper reads it.
  Coefficient capacity{};

  detail::Conditions conditions{};  // for seam's own use

  [[nodiscard]] Problem region(Selector on, Region overrides) const {
    Problem next = *this;
    next.conditions.regions.push_back({std::move(on), std::move(overrides)});
    return next;
  }

  /// u = value, interpolated at the element's nodes.
  [[nodiscard]] Problem dirichlet(Selector on, Coefficient value) const {
    return with({std::move(on), true, {}, std::move(value)});
  }

  /// A∇u·n = flux. On a group of points or edges, it is a point or a line source.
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

  /// Adds emissivity σ (ambient⁴ − u⁴) to A∇u·n, in kelvin and SI units. It keeps a Neumann or
  /// Robin condition that was given *before* it, and replaces any other.
  [[nodiscard]] Problem radiation(Selector on, Coefficient emissivity, Coefficient ambient) const {
    if (!emissivity.is_given()) emissivity = 0.0;
    return with({std::move(on), false, {}, {}, {}, std::move(emissivity), std::move(ambient)});
  }

  /// Adds strength δ(x − at) to f. On an axisymmetric mesh it is the strength of the whole ring.
  template <int D>
    requires Dimension<D>
  [[nodiscard]] Problem point_source(const Point<D>& at, double strength) const {
    return with_source(at, at, strength);
  }

  /// Adds a source along a straight segment, which need not follow the mesh's edges.
  template <int D>
    requires Dimension<D>
  [[nodiscard]] Problem line_source(const Point<D>& from, const Point<D>& to,
                                    Coefficient per_length) const {
    if (std::ranges::equal(from.span(), to.span())) {
      detail::fail("a line source needs two different ends, but both are ",
                   detail::point_text(from.span()));
    }
    return with_source(from, to, std::move(per_length));
  }

 private:
  template <int D>
  [[nodiscard]] Problem with_source(const Point<D>& from, const Point<D>& to,
                                    Coefficient strength) const {
    detail::LineSource line{{}, {}, D, std::move(strength)};
    std::ranges::copy(from.span(), &line.from[0]);
    std::ranges::copy(to.span(), &line.to[0]);
    Problem next = *this;
    next.conditions.sources.push_back(std::move(line));
    return next;
  }

  [[nodiscard]] Problem with(detail::BoundaryCondition condition) const {
    Problem next = *this;
    next.conditions.boundaries.push_back(std::move(condition));
    return next;
  }
};

namespace detail {

inline Region default_region(const Problem& problem) {
  return {problem.diffusion, problem.convection,  problem.reaction, problem.source,
          problem.nonlinear, problem.diffusivity, problem.capacity};
}

/// The problem with change(coefficients) applied to its own coefficients and to each region's.
template <std::invocable<Region&> Change>
Problem with_each_region(Problem problem, const Change& change) {
  Region own = default_region(problem);
  change(own);
  std::tie(problem.diffusion, problem.convection, problem.reaction, problem.source,
           problem.nonlinear, problem.diffusivity, problem.capacity) =
      std::tie(own.diffusion, own.convection, own.reaction, own.source, own.nonlinear,
               own.diffusivity, own.capacity);
  const auto regions = std::exchange(problem.conditions.regions, {});
  for (auto region : regions) {
    change(region.second);
    problem.conditions.regions.push_back(std::move(region));
  }
  return problem;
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

/// Whether a member depends on u anywhere.
inline bool depends_on_solution(const Problem& problem, Coefficient Region::* member) {
  return in_any_region(problem,
                       [&](const Region& given) { return (given.*member).depends_on_solution(); });
}

/// Whether A, b, c or f does.
inline bool depends_on_solution(const Region& given) {
  return given.diffusion.depends_on_solution() || given.convection.depends_on_solution() ||
         given.reaction.depends_on_solution() || given.source.depends_on_solution();
}

inline bool has_nonlinear_flux(const Problem& problem) {
  return std::ranges::any_of(problem.conditions.boundaries, &BoundaryCondition::is_nonlinear);
}

/// Whether one of those or a boundary flux does. The capacity is left to the time steppers.
inline bool depends_on_solution(const Problem& problem) {
  return has_nonlinear_flux(problem) ||
         in_any_region(problem, [](const Region& given) { return depends_on_solution(given); });
}

inline bool is_nonlinear(const Problem& problem) {
  return in_any_region(problem, &Region::nonlinear) ||
         in_any_region(problem, &Region::diffusivity) || depends_on_solution(problem);
}

/// For what does not know u: the problem with each coefficient that depends on it taken as zero, or
/// if it is the diffusion as 1.
template <OnUse Use = void>
Problem without_solution(const Problem& problem) {
  if (!depends_on_solution(problem)) return problem;
  Problem plain = with_each_region(problem, [](Region& given) {
    if (given.diffusion.depends_on_solution()) given.diffusion = 1.0;
    for (Coefficient* term : {&given.convection, &given.reaction, &given.source}) {
      if (term->depends_on_solution()) *term = 0.0;
    }
  });
  for (BoundaryCondition& boundary : plain.conditions.boundaries) {
    if (boundary.is_nonlinear()) boundary = {boundary.on, false, {}, {}};
  }
  return plain;
}

inline bool is_bounded(const Problem& problem) {
  return problem.obstacle.is_given() ||
         std::ranges::any_of(problem.conditions.boundaries,
                             [](const auto& boundary) { return boundary.gap.is_given(); });
}

}  // namespace detail
}  // namespace seam

template <>
struct std::tuple_size<seam::Region> : std::integral_constant<std::size_t, 6> {};

template <std::size_t Member>
struct std::tuple_element<Member, seam::Region> {
  using type = std::conditional_t<(Member < 4), seam::Coefficient, seam::Nonlinearity>;
};
