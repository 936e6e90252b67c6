#pragma once

#include <seam/linear/substructure/detail/dual_problem.hpp>

namespace seam {
namespace detail {

template <Smoother Local, Smoother Coarse, TornProblem Torn>
struct Tearing {
  using Keeping = Distributed;
  static constexpr bool self_contained = true;

  Local local{};
  Coarse coarse_solver = default_coarse_solver<Coarse>();

  template <Real S>
  [[nodiscard]] Substructured<Tearing, S> workspace(const Layout& /*layout*/) const {
    return Substructured<Tearing, S>(*this);
  }

  [[nodiscard]] DualGradients<Local, Torn> engine(const SchurComplement<Local>& schur) const {
    require_symmetric(schur, "FETI");
    return {{schur, Globs<>(schur.skeleton()), local, coarse_solver},
            Vector<Distributed>(schur.layout())};
  }
};

}  // namespace detail

// Both use the Dirichlet preconditioner, and take the options `local` and `coarse_solver`.

/// Finite element tearing and interconnecting. Its coarse unknowns are the floating pieces'
/// constants or rigid motions.
template <Smoother Local = Direct, Smoother Coarse = Direct>
using FETI = detail::Tearing<Local, Coarse, detail::WhollyTorn<Local, Coarse>>;

/// Dual-primal FETI, with BDDC's constraints and so with its condition number. Like BDDC, it
/// gives a large coarse problem to multigrid unless `coarse_solver` is assigned.
template <Smoother Local = Direct, Smoother Coarse = Direct>
using FETIDP = detail::Tearing<Local, Coarse, detail::PartlyJoined<Local, Coarse>>;

}  // namespace seam
