#pragma once

#include <cstdint>
#include <optional>
#include <seam/fem/assembly.hpp>
#include <seam/fem/detail/floating.hpp>
#include <seam/fem/detail/prolongators.hpp>

namespace seam {

namespace detail {

/// Turns the Dirichlet rows of a system that has kept them into identity or penalty rows.
inline void impose(DirichletBy method, std::span<const Index> condition,
                   const SystemPattern& pattern, const Mirror<double>& values,
                   const Mirror<double>& load) {
  constexpr double penalty = 1e12;
  for (Index i = 0; i < length(condition); ++i) {
    if (condition[i] >= 0) load[i] = 0;
    for (Index k = pattern.starts[i]; k < pattern.starts[i + 1]; ++k) {
      const Index j = pattern.columns[k];
      if (condition[i] < 0 && condition[j] < 0) continue;
      if (method == DirichletBy::penalty && j == i) values[k] *= penalty;
      if (method == DirichletBy::identity_rows && j != i) values[k] = 0;
    }
  }
  values.push();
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
    state_.floating.remove_means(out);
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
    detail::FloatingPieces<> floating;
    Matrix<> matrix;
    Vector<Distributed> rhs;
  };

  [[nodiscard]] State assemble(const Problem& problem, const State* previous) const;

  FunctionSpace<D> space_;
  detail::CellKernel<D> kernel_;
  DirichletBy method_;
  State state_;
};

template <int D>
  requires Dimension<D>
auto Discretization<D>::assemble(const Problem& problem, const State* previous) const -> State {
  using detail::Mirror;
  if (detail::is_nonlinear(problem) || detail::is_bounded(problem))
    detail::fail(
        "this problem is nonlinear or has a bound, so a linear solver cannot take it; use Newton",
        detail::depends_on_solution(problem) ? "" : " or PFEM");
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

  auto terms = collectively(comm, [&] {
    return detail::assemble_terms(space, kernel_, problem, pattern, facets, dirichlet.lifting);
  });
  detail::assemble_point_loads(space, problem, pattern, terms);
  auto& [values, rhs, held, symmetric, falls, undefined] = terms;
  const Mirror<double> load(rhs.view());
  if (method_ != DirichletBy::elimination)
    detail::impose(method_, condition, pattern, values, load);
  for (std::size_t i = 0; i < held.size(); ++i) held[i] |= is_fixed(condition[i]) ? 1U : 0U;

  MatrixTraits traits{.symmetric = !detail::any_rank(comm, !symmetric), .inspect = false};
  traits.coarsenings = detail::coarsenings(space_, problem, dirichlet.condition, pattern.row_of);
  auto floating = detail::find_floating_pieces(space, held.span());
  if (previous == nullptr) detail::warn_of_floating_pieces(space, floating.members());
  if (!floating.empty() && traits.symmetric == false &&
      detail::in_any_region(problem, &Region::convection)) {
    detail::fail(
        "with convection, every connected piece needs a Dirichlet, Robin or reaction term");
  }
  detail::balance_loads(floating, load, pattern.row_of.span(), problem.compatibility_tolerance);
  for (const Index i : floating.anchors()) traits.anchors.push_back(pattern.row_of[i]);
  Matrix<> matrix(pattern.layout,
                  {pattern.starts.device(), pattern.columns.device(), values.device()},
                  std::move(traits));
  return {dirichlet, pattern, std::move(floating), std::move(matrix), std::move(rhs)};
}

/// Collective. Warns if convection so outweighs diffusion on some cell that the solution may
/// oscillate, as Solver does. Returns whether it has warned.
template <int D>
  requires Dimension<D>
bool warn_if_unstable(const FunctionSpace<D>& space, const Problem& problem) {
  return detail::warn_if_unstable(space.data(), problem);
}

}  // namespace seam
