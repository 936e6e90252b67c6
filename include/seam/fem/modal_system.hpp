#pragma once

#include <seam/fem/assembly/held_rows.hpp>

namespace seam {

/// The matrices of a scalar problem's modes, −∇·(A∇u) + cu = λ capacity u. Sources, fluxes and
/// Dirichlet values count as zero, and Robin coefficients stay. A Dirichlet unknown keeps its
/// diagonal entry in stiffness(), and has none in mass().
template <int D>
  requires Dimension<D>
class ModalSystem {
 public:
  /// Collective.
  template <Element E>
  ModalSystem(const Mesh<D>& mesh, const Problem& problem, E element)
      : ModalSystem(detail::WeakForm<D>(mesh, element), unloaded(problem)) {}

  [[nodiscard]] const FunctionSpace<D>& space() const { return space_; }
  [[nodiscard]] const Matrix<>& stiffness() const { return stiffness_; }
  [[nodiscard]] const Matrix<>& mass() const { return mass_; }

  /// The function that an eigenvector stands for.
  [[nodiscard]] Function<D> to_function(const Vector<Accumulated>& x) const {
    detail::require_match(x.layout(), space_.layout());
    return {space_, x};
  }

 private:
  ModalSystem(const detail::WeakForm<D>& form, const Problem& problem)
      : space_(form.space()),
        stiffness_(form.equations(problem).matrix),
        mass_(form.mass(problem)) {
    const detail::Constraints held = form.constraints(problem);
    stiffness_ = detail::held_stiffness(form, problem, stiffness_, held);
    mass_ = detail::with_held_rows(mass_, held, 0, mass_.traits());
  }

  static Problem unloaded(const Problem& given) {
    Problem problem = detail::with_each_region(given, [](Region& region) { region.source = {}; });
    problem.conditions.sources = {};
    for (detail::BoundaryCondition& boundary : problem.conditions.boundaries) {
      if (boundary.value.is_given()) boundary.value = 0.0;
    }
    if (detail::is_nonlinear(given) || detail::is_bounded(given) ||
        detail::depends_on_solution(given, &Region::capacity))
      detail::fail("modes need a linear problem, but this one is nonlinear or has a bound");
    const auto flows = [](const Region& region) { return !region.convection.is_zero(); };
    if (detail::in_any_region(problem, flows))
      detail::fail("modes need a symmetric problem, so it cannot have convection");
    problem.stabilization = Stabilization::none;  // without a flow it would only lump the mass
    return problem;
  }

  FunctionSpace<D> space_;
  Matrix<> stiffness_;
  Matrix<> mass_;
};

}  // namespace seam
