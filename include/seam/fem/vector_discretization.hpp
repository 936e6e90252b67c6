#pragma once

#include <cstdint>
#include <optional>
#include <seam/fem/detail/floating.hpp>
#include <seam/fem/forms/block_system.hpp>
#include <seam/fem/forms/free_body.hpp>
#include <seam/fem/forms/hinges.hpp>
#include <seam/fem/vector_function.hpp>

namespace seam {

/// Whether a VectorDiscretization takes its problem's loads and Dirichlet values, or zeros, as
/// modes need.
enum class Loads : std::uint8_t { applied, ignored };

/// A VectorProblem or an Elasticity assembled on a mesh. The system is for u minus the Dirichlet
/// values, and a node's rows are adjacent. A node that is fixed in all components has no rows. In
/// one that is fixed in some, their rows and columns keep only the diagonal entry.
template <int D>
  requires Dimension<D>
class VectorDiscretization {
 public:
  /// Collective.
  template <VectorEquation<D> Equation, Element E>
  VectorDiscretization(const Mesh<D>& mesh, const Equation& equation, E element,
                       Loads loads = Loads::applied)
      : VectorDiscretization(FunctionSpace<D>(mesh, element), equation, loads) {}

  /// Collective. The same in a space that exists.
  template <VectorEquation<D> Equation>
  VectorDiscretization(FunctionSpace<D> space, const Equation& equation,
                       Loads loads = Loads::applied)
      : space_(std::move(space)), loads_(loads), state_(assemble(equation.on(space_), nullptr)) {}

  /// Collective. Assembles other fields and boundary values on the same pattern and layout. The
  /// same unknowns must have Dirichlet values. If it throws, nothing has changed.
  template <VectorEquation<D> Equation>
  void update(const Equation& equation) {
    state_ = assemble(equation.on(space_), &state_);
  }

  /// The space of each component.
  [[nodiscard]] const FunctionSpace<D>& space() const { return space_; }
  [[nodiscard]] int components() const { return state_.rows.components; }

  /// The matrix to solve with, which carries its near-kernel. Where u is free to move, it is
  /// stiffness() with a spring for each free motion, which the balanced load leaves slack.
  [[nodiscard]] const Matrix<>& matrix() const { return state_.matrix; }
  [[nodiscard]] const Vector<Distributed>& rhs() const { return state_.rhs; }

  /// The matrix of a(u, v), which is singular where u is free to move.
  [[nodiscard]] const Matrix<>& stiffness() const { return state_.stiffness; }

  /// Collective. Assembles ∫ ρ u·v on the same pattern. It is zero for a fixed component.
  [[nodiscard]] Matrix<> mass() const {
    return state_.rows.mass(space_.data(), state_.problem.terms(), state_.held, false);
  }

  /// The D coordinates of each node that has rows on this rank, in the order of the rows.
  [[nodiscard]] std::vector<double> coordinates() const {
    return state_.rows.coordinates(space_.data(), {});
  }

  /// Collective. The function that a solution of the system stands for. Unless the loads are
  /// ignored, it has no part along a free motion.
  template <Real S>
  [[nodiscard]] VectorFunction<D> to_function(const Vector<Accumulated, S>& x) const {
    Vector<Accumulated> own(matrix().layout());
    copy(x, own);
    return function_of(own);
  }

  /// The system's vector for a function in space(), such as an initial guess.
  [[nodiscard]] Vector<Accumulated> to_vector(const VectorFunction<D>& u) const;

 private:
  struct State {
    VectorProblem<D> problem;
    detail::FixedComponents<D> held;
    detail::BlockSystem<D> rows;
    Matrix<> stiffness, matrix;
    Vector<Distributed> rhs;
    std::optional<detail::FreeMotions<>> free{};
  };

  [[nodiscard]] State assemble(const VectorProblem<D>& problem, const State* previous) const;

  /// Collective. Finds the free motions, balances the load against them, and adds their springs.
  void restrain(State& state, const detail::BlockTerms<D>& terms) const;

  /// Collective. Overwrites x.
  [[nodiscard]] VectorFunction<D> function_of(const Vector<Accumulated>& x) const;

  FunctionSpace<D> space_;
  Loads loads_;
  State state_;
};

template <int D>
  requires Dimension<D>
auto VectorDiscretization<D>::assemble(const VectorProblem<D>& problem, const State* previous) const
    -> State {
  const auto& space = space_.data();
  if (!(problem.compatibility_tolerance >= 0))
    detail::fail("compatibility_tolerance must not be negative");
  detail::FixedComponents<D> held(space, problem.terms());
  if (previous != nullptr &&
      detail::any_rank(space.layout.communicator(),
                       !std::ranges::equal(held.fixed.span(), previous->held.fixed.span()))) {
    detail::fail("an update cannot move the Dirichlet boundary; prepare a new solver");
  }
  if (previous == nullptr && loads_ == Loads::applied && problem.terms().is_rigid)
    detail::warn_of_hinges(space_.mesh());
  if (loads_ == Loads::ignored) {
    std::ranges::fill(held.lifting.span(), 0);
    held.lifting.push();
  }
  const auto rows =
      previous ? previous->rows : detail::BlockSystem<D>(space, problem.terms(), held);
  const detail::BlockTerms<D> terms(space, problem, rows.nodes, held);
  const Matrix<> stiffness = rows.matrix(terms.values);
  State state{problem, held, rows, stiffness, stiffness, {rows.layout, terms.load.device()}};
  loads_ == Loads::ignored ? fill(state.rhs, 0) : restrain(state, terms);
  return state;
}

template <int D>
  requires Dimension<D>
void VectorDiscretization<D>::restrain(State& state, const detail::BlockTerms<D>& terms) const {
  const Layout& layout = state.rows.layout;
  const detail::HostCsr a = detail::on_host(state.stiffness.csr());
  detail::FreeMotions<> free(layout, a, state.rows.near_kernel);
  if (free.empty()) return;
  const bool is_rigid = state.problem.terms().is_rigid;
  if (!is_symmetric(state.stiffness)) {
    detail::fail("nothing fixes ",
                 detail::motion_text<D>(free.motions()[0], space_.mesh().placement(), is_rigid),
                 ", which an unsymmetric form needs; give a Dirichlet value");
  }
  const auto volumes = detail::shape_integrals(space_.data());
  const auto weights = detail::allocate_mirror<double>("seam::weights", layout.size());
  state.rows.for_rows([&](Index row, Index node, int /*c*/) { weights[row] = volumes[node]; });
  free.weigh(weights);
  detail::require_balance(free, terms.load, terms.slack, space_.mesh(), is_rigid);
  free.balance(terms.load);
  state.matrix = detail::with_doubled_diagonals(
      state.stiffness, free.spring_places(detail::whole_diagonal(layout, a)),
      state.stiffness.traits());
  state.free = std::move(free);
}

template <int D>
  requires Dimension<D>
VectorFunction<D> VectorDiscretization<D>::function_of(const Vector<Accumulated>& x) const {
  const detail::Mirror<double> values(x.view());
  if (state_.free) state_.free->remove_from(values);
  const auto lifting = state_.held.lifting.span();
  std::vector<double> all(lifting.begin(), lifting.end());
  state_.rows.for_rows([&](Index row, Index node, int c) {
    const Index i = (node * components()) + c;
    if (state_.held.fixed[i] == 0) all[i] = values[row];
  });
  return detail::separated(space_, components(), all);
}

template <int D>
  requires Dimension<D>
Vector<Accumulated> VectorDiscretization<D>::to_vector(const VectorFunction<D>& u) const {
  detail::require_fit(u, space_, components());
  const detail::Mirror<double> all = detail::interleaved(u);
  Vector<Accumulated> x(matrix().layout());
  const detail::Mirror<double> values(x.view());
  state_.rows.for_rows([&](Index row, Index node, int c) {
    const Index i = (node * components()) + c;
    if (state_.held.fixed[i] == 0) values[row] = all[i];
  });
  values.push();
  return x;
}

}  // namespace seam
