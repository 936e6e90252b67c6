#pragma once

#include <functional>
#include <optional>
#include <seam/fem/forms/form_kernel.hpp>
#include <seam/fem/problem.hpp>
#include <seam/fem/space.hpp>
#include <string>
#include <vector>

namespace seam {
namespace detail {

/// A form with its type erased, and the fields that it reads.
template <int D>
struct FormTerm {
  std::function<void(const FormBatch<D>&)> kernel;
  std::vector<Coefficient> fields;
  std::vector<FieldRule> rules;

  /// Without a kernel. It is no aggregate, since g++ 12 fails on those in nested braces.
  explicit FormTerm(std::vector<Coefficient> given = {}) : fields(std::move(given)) {}

  template <WeakFormIn<D> F>
  static FormTerm of(const F& form, std::vector<Coefficient> fields) {
    FormTerm term(std::move(fields));
    term.kernel = [form](const FormBatch<D>& batch) { assemble_form_batch(batch, form); };
    if constexpr (requires { F::field_rules(); }) term.rules = F::field_rules();
    return term;
  }
};

/// A term on some cells. Without a kernel, it only overrides the fields that it gives.
template <int D>
struct CellTerm {
  Selector on;
  FormTerm<D> term;
};

/// A term on some facets, or else the value there of one component or of all.
template <int D>
struct FacetCondition {
  Selector on;
  FormTerm<D> term;
  Coefficient value{};
  std::optional<int> component{};

  [[nodiscard]] bool is_dirichlet() const { return !term.kernel; }
};

/// What a VectorProblem's member functions have added, in order.
template <int D>
struct VectorTerms {
  int components = 1;
  GrowingList<CellTerm<D>> cells{};
  GrowingList<FacetCondition<D>> facets{};
  GrowingList<std::pair<Selector, Coefficient>> capacities{};
  GrowingList<std::pair<Selector, Coefficient>> marked_loads{};
  GrowingList<std::pair<Point<D>, Coefficient>> point_loads{};
  bool is_rigid = false;

  // What messages call them.
  std::string value_name = "the dirichlet value";
  std::string capacity_name = "capacity";
};

}  // namespace detail

/// Find u, with any number of components, such that a(u, v) = l(v) for all v. Forms give the
/// integrands of a and l, and each component lies in the same finite element space.
///
/// Each member function returns a copy with one more condition, and where conditions overlap the
/// later one wins. A vector is a Point, a lambda that returns one, or a constant Coefficient of any
/// length; the number 0 stands for a vector of zeros.
template <int D>
  requires Dimension<D>
class VectorProblem {
 public:
  /// A form on all cells, and the fields that it reads with FormPoint::field().
  template <WeakFormIn<D> F>
  explicit VectorProblem(const F& form, std::vector<Coefficient> fields = {})
      : terms_{F::components} {
    terms_.cells.push_back({"*", term_of(form, std::move(fields))});
  }

  /// Another form on some cells.
  template <WeakFormIn<D> F>
  [[nodiscard]] VectorProblem region(Selector on, const F& form,
                                     std::vector<Coefficient> fields = {}) const {
    return with(&Terms::cells, {std::move(on), term_of(form, std::move(fields))});
  }

  /// Other fields on some cells. One that is left empty stays as it was.
  [[nodiscard]] VectorProblem region(Selector on, std::vector<Coefficient> fields) const {
    return with(&Terms::cells, {std::move(on), detail::FormTerm<D>(std::move(fields))});
  }

  /// A form on some facets. It replaces an earlier one, and an earlier value of all components.
  /// Values of single components stay.
  template <WeakFormIn<D> F>
  [[nodiscard]] VectorProblem boundary(Selector on, const F& form,
                                       std::vector<Coefficient> fields = {}) const {
    return with(&Terms::facets, {std::move(on), term_of(form, std::move(fields))});
  }

  /// u = value in all components, interpolated at the element's nodes.
  [[nodiscard]] VectorProblem dirichlet(Selector on, Coefficient value) const {
    return with(&Terms::facets, {std::move(on), detail::FormTerm<D>(), std::move(value)});
  }

  /// The same for one component, counted from 0. The others keep their conditions.
  [[nodiscard]] VectorProblem dirichlet(Selector on, int component, Coefficient value) const {
    if (component < 0 || component >= components())
      detail::fail("there is no component ", component, " among ", components(),
                   ", counted from 0");
    return with(&Terms::facets,
                {std::move(on), detail::FormTerm<D>(), std::move(value), component});
  }

  /// Adds load·v at each point of a group of points, or its integral along a group of edges.
  [[nodiscard]] VectorProblem concentrated_load(Selector on, Coefficient load) const {
    return with(&Terms::marked_loads, {std::move(on), std::move(load)});
  }

  /// Adds a constant load·v at any point.
  [[nodiscard]] VectorProblem point_load(const Point<D>& at, Coefficient load) const {
    return with(&Terms::point_loads, {at, std::move(load)});
  }

  /// The ρ of the mass ∫ ρ u·v on some cells, for modes and time steps. It is 1 elsewhere.
  [[nodiscard]] VectorProblem capacity(Selector on, Coefficient value) const {
    return with(&Terms::capacities, {std::move(on), std::move(value)});
  }

  /// Tells the solvers that u is a displacement, whose rigid motions cost little or no energy.
  /// Otherwise they assume that of the constants of each component.
  [[nodiscard]] VectorProblem with_rigid_motions() const {
    if (components() != D)
      detail::fail("rigid motions need ", D, " components in ", D, "D, not ", components());
    VectorProblem next = *this;
    next.terms_.is_rigid = true;
    return next;
  }

  [[nodiscard]] int components() const { return terms_.components; }

  /// Itself, as a VectorEquation.
  [[nodiscard]] VectorProblem on(const FunctionSpace<D>& /*space*/) const { return *this; }

  /// As for a Problem: where u is free to move, the load may be out of balance by this fraction.
  double compatibility_tolerance = 1e-3;

  // For seam's own use.
  [[nodiscard]] const detail::VectorTerms<D>& terms() const { return terms_; }
  detail::VectorTerms<D>& terms() { return terms_; }

 private:
  using Terms = detail::VectorTerms<D>;

  template <WeakFormIn<D> F>
  [[nodiscard]] detail::FormTerm<D> term_of(const F& form, std::vector<Coefficient> fields) const {
    if (F::components != components())
      detail::fail("this form has ", F::components, " components, but its problem has ",
                   components());
    return detail::FormTerm<D>::of(form, std::move(fields));
  }

  template <std::copyable Entry>
  [[nodiscard]] VectorProblem with(detail::GrowingList<Entry> Terms::* list,
                                   std::type_identity_t<Entry> entry) const {
    VectorProblem next = *this;
    (next.terms_.*list).push_back(std::move(entry));
    return next;
  }

  Terms terms_;
};

/// What solvers take in place of a Problem: a VectorProblem, an Elasticity, or any type whose
/// on(space) states its VectorProblem there. That call may be collective.
template <class E, int D>
concept VectorEquation = requires(const E& equation, const FunctionSpace<D>& space) {
  { equation.on(space) } -> std::same_as<VectorProblem<D>>;
};

}  // namespace seam
