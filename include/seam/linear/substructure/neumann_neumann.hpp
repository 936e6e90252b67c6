#pragma once

#include <seam/linear/factor/direct.hpp>
#include <seam/linear/smoother/coarse_solve.hpp>
#include <seam/linear/substructure/neumann_solves.hpp>
#include <seam/linear/substructure/substructures.hpp>

namespace seam {
namespace detail {

/// Q + (I − Q S) Σ D S⁺ D (I − S Q), where Q solves exactly on the weighted constants of some
/// pieces.
template <Smoother Local, Smoother Coarse>
class BalancedNeumann {
 public:
  /// Collective. `pieces` names those with a coarse function, the floating ones among them.
  BalancedNeumann(const SchurComplement<Local>& schur, const Globs& globs,
                  std::span<const GlobalIndex> pieces, const Mirror<double>& weights,
                  const Local& local, const Coarse& coarse_solver)
      : BalancedNeumann(schur, globs, weights,
                        piece_averages(schur.layout(), pieces, weights, false), local,
                        coarse_solver) {}

  void apply(const Vector<Distributed>& r, Vector<Accumulated>& w) {
    copy(r, balanced_);
    coarse_.add(-1, images_, basis_, r.view(), balanced_.view());
    scaling_.share(balanced_.view(), balanced_.view());
    neumann_.solve(balanced_.view(), w.view());
    scaling_.average(w.view(), w.view());
    coarse_.add(-1, basis_, images_, w.view(), w.view());
    coarse_.add(1, basis_, basis_, r.view(), w.view());
  }

 private:
  BalancedNeumann(const SchurComplement<Local>& schur, const Globs& globs,
                  const Mirror<double>& weights, const Prolongator& z, const Local& local,
                  const Coarse& coarse_solver)
      : scaling_(schur.layout(), weights),
        neumann_(schur.skeleton(), globs, NamedSets(schur.layout(), globs.floating_pieces()),
                 local),
        basis_(z.matrix),
        images_(schur.times(z.matrix, z.coarse)),
        coarse_(z.coarse, galerkin(z), true, coarse_solver),
        balanced_(schur.layout()) {}

  [[nodiscard]] HostCsr galerkin(const Prolongator& z) const {
    return regularised(triple_product(
        transpose(z.matrix), on_host(images_.forward, z.coarse.size()), identity(z.coarse.size())));
  }

  Scaling scaling_;
  NeumannSolves<Local> neumann_;
  TwoWay basis_;   // Z
  TwoWay images_;  // S Z
  CoarseSolve<Coarse> coarse_;
  Vector<Distributed> balanced_;
};

}  // namespace detail

/// Balancing Neumann-Neumann, with one coarse unknown for each piece of a subdomain and weights
/// that follow the coefficient.
template <Smoother Coarse = Direct>
struct NeumannNeumann {
  Coarse coarse_solver{};

  template <Smoother Local>
  [[nodiscard]] detail::BalancedNeumann<Local, Coarse> build(
      const detail::SchurComplement<Local>& schur, const Local& local) const {
    require_symmetric(schur, "Neumann-Neumann");
    const detail::Globs globs(schur.skeleton());
    return {schur, globs, globs.pieces(), globs.weights(), local, coarse_solver};
  }
};

}  // namespace seam
