#pragma once

#include <cmath>
#include <limits>
#include <seam/fem/assembly/weak_form.hpp>
#include <seam/fem/detail/floating.hpp>
#include <vector>

namespace seam::detail {

/// Marks the unknowns with a Dirichlet value.
inline std::vector<std::uint8_t> fixed_unknowns(const Constraints& constraints) {
  std::vector<std::uint8_t> marks(constraints.condition.size());
  for (Index i = 0; i < length(marks); ++i) marks[i] = constraints.is_fixed(i) ? 1 : 0;
  return marks;
}

/// How far u is from solving equations under constraints: 0 at a Dirichlet unknown, and otherwise
/// min(A u − f, d (u − bound)) with the diagonal d. Where the second is less, the bound is
/// *active*.
class Defect {
 public:
  /// Collective, among neighbours.
  template <OnUse Use = void>
  Defect(const Equations& equations, const Constraints& constraints, const Vector<Accumulated>& u)
      : values_(u.layout()),
        diagonal_(whole_diagonal(u.layout(), on_host(equations.matrix.csr()))),
        held_(u.size(), 0) {
    evaluate(residual(equations.matrix, u, equations.load), constraints, u, true);
  }

  /// Collective, among neighbours. The same at another u, with the active bounds kept.
  template <OnUse Use = void>
  void move_to(const Equations& equations, const Constraints& constraints,
               const Vector<Accumulated>& u) {
    evaluate(residual(equations.matrix, u, equations.load), constraints, u, false);
  }

  /// Collective, among neighbours. The same with the given bounds taken as the active ones.
  template <OnUse Use = void>
  void assume(std::span<const std::uint8_t> active, const Equations& equations,
              const Constraints& constraints, const Vector<Accumulated>& u) {
    for (Index i = 0; i < u.size(); ++i) held_[i] = constraints.is_fixed(i) ? 1 : active[i];
    move_to(equations, constraints, u);
  }

  /// Collective, among neighbours. The defect of another u, whose residual f − A u is r. The
  /// diagonal is kept.
  template <OnUse Use = void>
  void reassess(const Vector<Distributed>& r, const Constraints& constraints,
                const Vector<Accumulated>& u) {
    evaluate(r, constraints, u, true);
  }

  [[nodiscard]] const Vector<Accumulated>& values() const { return values_; }

  /// Marks the unknowns with a Dirichlet value or an active bound.
  [[nodiscard]] const std::vector<std::uint8_t>& held() const { return held_; }

 private:
  template <OnUse Use = void>
  void evaluate(const Vector<Distributed>& r, const Constraints& constraints,
                const Vector<Accumulated>& u, bool decides) {
    accumulate(r, values_);
    const Mirror<double> x(u.view());
    const Mirror<double> out(values_.view());
    for (Index i = 0; i < u.size(); ++i) {
      const double gap = std::abs(diagonal_[i]) * (x[i] - constraints.bound(i));
      if (decides) held_[i] = constraints.is_fixed(i) || gap < -out[i] ? 1 : 0;
      out[i] = held_[i] == 0 ? -out[i] : gap;
      if (constraints.is_fixed(i)) out[i] = 0;
    }
    out.push();
  }

  Vector<Accumulated> values_;
  Mirror<double> diagonal_;
  std::vector<std::uint8_t> held_;
};

/// Collective. The defect of zero inside the constraints, which for a linear problem is −b. The
/// defect at the start would be no measure, since a steep term can make it as large as it likes.
template <OnUse Use = void>
Vector<Accumulated> tangent_load(const Equations& equations, const Constraints& constraints) {
  Vector<Accumulated> zero(equations.load.layout());
  constraints.impose_on(zero);
  return Defect(equations, constraints, zero).values();
}

/// An iterate may stray to where a nonlinear term falls. It is a fault if it stays there, or ends
/// there.
class MonotonyWatch {
 public:
  std::optional<std::string> verdict(const Equations& latest, bool is_last) {
    constexpr int patience = 30;
    strays_ = latest.falls ? strays_ + 1 : 0;
    return is_last || strays_ > patience ? latest.falls : std::nullopt;
  }

 private:
  int strays_ = 0;
};

/// Collective. eps (|A||u| + |f|), the size of the rounding error in each row of the defect.
template <OnUse Use = void>
Vector<Accumulated> rounding_errors(const Equations& equations, const Constraints& constraints,
                                    const Vector<Accumulated>& u) {
  const HostCsr a = on_host(equations.matrix.csr());
  const Mirror<double> x(u.view());
  auto sizes = equations.load.to_host();
  for (Index i = 0; i < u.size(); ++i) {
    sizes[i] = std::abs(sizes[i]);
    a.for_row(i, [&](Index j, double value) { sizes[i] += std::abs(value * x[j]); });
    sizes[i] *= constraints.is_fixed(i) ? 0 : std::numeric_limits<double>::epsilon();
  }
  return accumulate(Vector<Distributed>(u.layout(), sizes));
}

/// Whether a piece can be left without a term that fixes its constant.
inline bool may_float(const Problem& problem) {
  return !in_any_region(problem, &Region::nonlinear) && !is_bounded(problem) &&
         !depends_on_solution(problem, &Region::reaction) &&
         !depends_on_solution(problem, &Region::source);
}

/// Collective. The pieces on which nothing fixes the constant, by the problem's equations. Only a
/// linear problem may have any.
template <int D>
FloatingPieces<> floating_pieces(const SpaceData<D>& space, const Problem& problem,
                                 const Constraints& constraints, const Equations& equations) {
  if (!may_float(problem)) return {};
  Buffer<std::uint8_t> held(equations.held.size());
  for (Index i = 0; i < length(held); ++i)
    held[i] = equations.held[i] != 0 || constraints.is_fixed(i) ? 1 : 0;
  FloatingPieces<> pieces = find_floating_pieces(space, held);
  warn_of_floating_pieces(space, pieces.members());
  if (!pieces.empty() && depends_on_solution(problem)) {
    fail(
        "a problem that depends on u needs a Dirichlet, Robin, radiation or reaction term on every "
        "connected piece");
  }
  if (!pieces.empty() && (is_nonlinear(problem) || in_any_region(problem, &Region::convection)))
    fail(
        "with a diffusivity or convection, every connected piece needs a Dirichlet, Robin or "
        "reaction term");
  return pieces;
}

[[noreturn]] inline void fail_infinite_start() {
  fail(
      "the nonlinear term is not finite where the solve starts; make it finite from 0 to the "
      "boundary values");
}

}  // namespace seam::detail
