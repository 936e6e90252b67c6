#pragma once

#include <seam/linear/smoother/detail/coarse_solve.hpp>
#include <seam/linear/substructure/detail/neumann_solves.hpp>
#include <seam/linear/substructure/detail/substructures.hpp>

namespace seam::detail {

/// Q + (I − Q S) Σ D S⁺ D (I − S Q), where Q solves exactly on the weighted averages of some
/// motions of the pieces.
template <Smoother Local, Smoother Coarse>
class BalancedNeumann {
 public:
  /// Collective. The motions must span the floating modes.
  BalancedNeumann(const SchurComplement<Local>& schur, const Globs<>& globs,
                  const InterfaceVectors& motions, const Mirror<double>& weights,
                  const Local& local, const Coarse& coarse_solver)
      : BalancedNeumann(schur, globs, weights,
                        piece_averages(schur.layout(), motions, weights, Joining::average), local,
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
  BalancedNeumann(const SchurComplement<Local>& schur, const Globs<>& globs,
                  const Mirror<double>& weights, const Prolongator& z, const Local& local,
                  const Coarse& coarse_solver)
      : scaling_(schur.layout(), weights),
        neumann_(schur.skeleton(), globs, globs.floating_modes(), local),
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

}  // namespace seam::detail
