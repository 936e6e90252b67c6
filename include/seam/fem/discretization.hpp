#pragma once

#include <cstdint>
#include <optional>
#include <seam/algebra/matrix.hpp>
#include <seam/fem/boundary_terms.hpp>
#include <seam/fem/cell_terms.hpp>
#include <seam/fem/coarsenings.hpp>
#include <seam/fem/floating.hpp>

namespace seam {

/// How Dirichlet values enter the linear system. In each case the system is for u minus these
/// values, so its right-hand side, and with it the tolerance, concerns the free unknowns alone.
enum class DirichletBy : std::uint8_t {
  elimination,    ///< Their unknowns leave the system.
  identity_rows,  ///< Their rows and columns keep only the diagonal entry, which stays to scale.
  penalty,        ///< Their diagonal entries are multiplied by 1e12.
};

namespace detail {

/// The rows of a system and their pattern, which last as long as the Dirichlet unknowns stay.
struct SystemPattern {
  Mirror<Index> row_of;
  Layout layout;
  Mirror<Index> starts;
  Mirror<Index> columns;

  /// Collective.
  template <int D>
  static SystemPattern make(const SpaceData<D>& space, std::span<const Index> condition,
                            DirichletBy method) {
    const auto row_of = allocate_mirror<Index>("seam::rows", condition.size());
    Index rows = 0;
    for (Index i = 0; i < length(condition); ++i) {
      row_of[i] = condition[i] >= 0 && method == DirichletBy::elimination ? -1 : rows++;
    }
    row_of.push();
    const Layout layout = subset(space.layout.communicator(), space.layout, row_of.span());
    return collectively(layout.communicator(), [&] {
      Buffer<Index> cell_rows(space.unknowns.size());
      std::ranges::transform(space.unknowns.span(), cell_rows.begin(),
                             [&](Index i) { return row_of[i]; });
      const Lists graph = clique_graph(cell_rows, space.element.size(), rows);
      return SystemPattern{row_of, layout,
                           Mirror<Index>(to_device("seam::row starts", graph.starts)),
                           Mirror<Index>(to_device("seam::columns", graph.items))};
    });
  }
};

/// Turns the Dirichlet rows of a system that has kept them into identity or penalty rows.
inline void impose(DirichletBy method, std::span<const Index> condition, const Target& system) {
  constexpr double penalty = 1e12;
  for (Index i = 0; i < length(condition); ++i) {
    if (condition[i] >= 0) system.rhs[i] = 0;
    for (Index k = system.starts[i]; k < system.starts[i + 1]; ++k) {
      const Index j = system.columns[k];
      if (condition[i] < 0 && condition[j] < 0) continue;
      if (method == DirichletBy::penalty && j == i) system.values[k] *= penalty;
      if (method == DirichletBy::identity_rows && j != i) system.values[k] = 0;
    }
  }
}

}  // namespace detail

/// A problem assembled on a mesh: the linear system, and the way from its solution to a Function.
template <int D>
  requires Dimension<D>
class Discretization {
 public:
  /// Collective.
  template <Element E>
  Discretization(const Mesh<D>& mesh, const Problem& problem, E element,
                 DirichletBy method = DirichletBy::elimination)
      : space_(mesh, element),
        kernel_(detail::cell_kernel<E, D>),
        method_(method),
        state_(assemble(problem, nullptr)) {}

  /// Collective. Assembles other coefficients and boundary values on the same pattern and layout.
  /// The same unknowns must have Dirichlet values. If it throws, nothing has changed.
  void update(const Problem& problem) { state_ = assemble(problem, &state_); }

  [[nodiscard]] const FunctionSpace<D>& space() const { return space_; }
  [[nodiscard]] const Matrix<>& matrix() const { return state_.matrix; }
  [[nodiscard]] const Vector<Distributed>& rhs() const { return state_.rhs; }

  /// Collective. The function that a solution of the system stands for.
  template <Real S>
  [[nodiscard]] Function<D> to_function(const Vector<Accumulated, S>& x) const {
    detail::require_match(x.layout(), matrix().layout());
    Function<D> u{space_, Vector<Accumulated>(space_.layout())};
    const auto row_of = state_.pattern.row_of.device();
    const auto lifting = state_.dirichlet.lifting.device();
    const auto in = x.view();
    const auto out = u.values.view();
    detail::for_each(
        "seam::to function", u.values.size(),
        KOKKOS_LAMBDA(Index i) { out(i) = lifting(i) + (row_of(i) < 0 ? 0 : in(row_of(i))); });
    state_.floating.remove_means(space_.mesh().communicator(), out);
    return u;
  }

  /// The system's vector for a function in space(), such as an initial guess.
  [[nodiscard]] Vector<Accumulated> to_vector(const Function<D>& u) const {
    if (!u.values.layout().matches(space_.layout())) {
      detail::fail(
          "the function belongs to another space; interpolate() it in this system's space()");
    }
    Vector<Accumulated> x(matrix().layout());
    const auto row_of = state_.pattern.row_of.device();
    const auto condition = state_.dirichlet.condition.device();
    const auto in = u.values.view();
    const auto out = x.view();
    detail::for_each(
        "seam::to vector", u.values.size(), KOKKOS_LAMBDA(Index i) {
          if (condition(i) < 0) out(row_of(i)) = in(i);
        });
    return x;
  }

 private:
  struct State {
    detail::DirichletValues<D> dirichlet;
    detail::SystemPattern pattern;
    detail::FloatingPieces<D> floating;
    Matrix<> matrix;
    Vector<Distributed> rhs;
  };

  [[nodiscard]] State assemble(const Problem& problem, const State* previous) const {
    using detail::Mirror;
    const auto& space = space_.data();
    const Communicator& comm = space.layout.communicator();
    const auto facets =
        collectively(comm, [&] { return detail::facets_by_condition(space.mesh.data(), problem); });
    const detail::DirichletValues<D> dirichlet(space, problem, facets);
    const auto condition = dirichlet.condition.span();
    const auto is_fixed = [](Index c) { return c >= 0; };
    if (previous != nullptr &&
        detail::any_rank(comm, !std::ranges::equal(condition, previous->dirichlet.condition.span(),
                                                   {}, is_fixed, is_fixed))) {
      detail::fail("an update cannot move the Dirichlet boundary; prepare a new solver");
    }
    const auto pattern =
        previous ? previous->pattern : detail::SystemPattern::make(space, condition, method_);

    Vector<Distributed> rhs(pattern.layout);
    Mirror<double> load(rhs.view());
    Mirror<double> values(detail::filled<double>("seam::values", pattern.columns.size(), 0));
    auto held = detail::allocate_mirror<std::uint8_t>("seam::held", condition.size());
    std::ranges::transform(condition, held.data(), is_fixed);
    held.push();
    const auto target = [&](const auto& side) {
      return detail::Target{
          side(pattern.starts), side(pattern.columns), side(values),           side(load),
          side(held),           side(pattern.row_of),  side(dirichlet.lifting)};
    };
    const bool symmetric = collectively(comm, [&] {
      const bool here = detail::assemble_cells(space, problem, kernel_,
                                               target([](auto& m) { return m.device().data(); }));
      values.pull();
      load.pull();
      held.pull();
      const auto on_host = target([](auto& m) { return m.data(); });
      for (Index c = 0; const auto& boundary : problem.conditions.boundaries) {
        if (const auto on = facets[c++]; !boundary.is_dirichlet && !on.empty())
          detail::assemble_flux(space, boundary, on, on_host);
      }
      if (method_ != DirichletBy::elimination) detail::impose(method_, condition, on_host);
      values.push();
      return here;
    });

    MatrixTraits traits{.symmetric = !detail::any_rank(comm, !symmetric)};
    traits.coarsenings = detail::coarsenings(space_, problem, dirichlet.condition, pattern.row_of);
    detail::FloatingPieces<D> floating(space, held.span());
    if (!floating.empty() && traits.symmetric == false && has_convection(problem)) {
      detail::fail(
          "with convection, every connected piece needs a Dirichlet, Robin or reaction term");
    }
    floating.balance(comm, load, pattern.row_of.span(), problem.compatibility_tolerance);
    for (const Index i : floating.anchors()) traits.anchors.push_back(pattern.row_of[i]);
    Matrix<> matrix(pattern.layout,
                    {pattern.starts.device(), pattern.columns.device(), values.device()},
                    std::move(traits));
    return {dirichlet, pattern, std::move(floating), std::move(matrix), std::move(rhs)};
  }

  static bool has_convection(const Problem& problem) {
    return problem.convection.is_given() ||
           std::ranges::any_of(problem.conditions.regions, [](const auto& region) {
             return region.second.convection.is_given();
           });
  }

  FunctionSpace<D> space_;
  detail::CellKernel<D> kernel_;
  DirichletBy method_;
  State state_;
};

}  // namespace seam
