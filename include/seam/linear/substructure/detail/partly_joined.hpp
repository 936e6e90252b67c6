#pragma once

#include <seam/linear/detail/coarse_solver.hpp>
#include <seam/linear/smoother/detail/coarse_solve.hpp>
#include <seam/linear/substructure/detail/constraints.hpp>
#include <seam/linear/substructure/detail/neumann_solves.hpp>
#include <seam/linear/substructure/detail/substructures.hpp>

namespace seam::detail {

/// The problem in which subdomains agree only in their means over the globs. BDDC and FETI-DP are
/// the primal and the dual way to use it.
template <Smoother Local, Smoother Coarse>
class PartlyJoined {
 public:
  /// Collective.
  PartlyJoined(const Skeleton<>& skeleton, const Globs<>& globs, const Local& local,
               const Coarse& coarse_solver)
      : PartlyJoined(skeleton, globs, glob_constraints(globs), local, coarse_solver) {}

  /// Collective. The torn solution for the subdomains' loads.
  void displace(const Array<double>& load, const Array<double>& torn) {
    neumann_.solve(load, torn);
    coarse_.add(1, basis_, basis_, load, torn);
  }

  /// Every load can be borne.
  static void equilibrate(const Array<double>& /*load*/) {}

  // Jumps have zero means, and forces along the means do nothing. Left in, the rounding errors of
  // the one and the size of the other would swamp a dual iteration when coefficients jump.
  void clean_jump(const Array<double>& jump) const { remove(means_.backward, sums_.forward, jump); }
  void clean_forces(const Array<double>& forces) const {
    remove(sums_.backward, means_.forward, forces);
  }

  void remove(const CsrMatrix<>& measure, const CsrMatrix<>& spread, const Array<double>& x) const {
    const auto amounts = amounts_;
    measure.multiply(x, amounts);
    for_each(
        "seam::remove means", length(x),
        KOKKOS_LAMBDA(Index k) { x(k) -= spread.row_times(k, amounts); });
  }

 private:
  PartlyJoined(const Skeleton<>& skeleton, const Globs<>& globs, const InterfaceVectors& means,
               const Local& local, const Coarse& coarse_solver)
      : primal_(globs, means),
        neumann_(skeleton, globs, means, local),
        basis_(primal_.columns(neumann_.basis())),
        means_(transpose(means.means)),
        sums_(transpose(means.values)),
        amounts_(allocate<double>("seam::means", means.values.rows())),
        coarse_(primal_.layout(), primal_.matrix(neumann_.energies()), true,
                {.given = coarse_solver, .near_kernel = primal_.near_kernel()}) {}

  PrimalUnknowns<> primal_;
  NeumannSolves<Local> neumann_;
  TwoWay basis_, means_, sums_;
  Array<double> amounts_;
  CoarseSolve<CoarseSolverBySize<Coarse, MultigridToRounding<>>> coarse_;
};

template <Smoother Local, Smoother Coarse>
class BalancingByConstraints {
 public:
  BalancingByConstraints(const Skeleton<>& skeleton, const Globs<>& globs, const Local& local,
                         const Coarse& coarse_solver)
      : scaling_(skeleton.layout(), globs.weights()),
        joined_(skeleton, globs, local, coarse_solver),
        shares_(skeleton.layout()) {}

  void apply(const Vector<Distributed>& r, Vector<Accumulated>& w) {
    scaling_.share(r.view(), shares_.view());
    joined_.displace(shares_.view(), w.view());
    scaling_.average(w.view(), w.view());
  }

 private:
  Scaling scaling_;
  PartlyJoined<Local, Coarse> joined_;
  Vector<Distributed> shares_;
};

}  // namespace seam::detail
