#pragma once

// The dual methods tear the subdomains apart and seek the forces that close the jumps. Multipliers
// λ on all pairs of copies appear only as these forces Bᵀλ, which sum to zero over an unknown's
// copies, and as the jumps P u = u − average(u) of a torn vector.

#include <seam/linear/substructure/bddc.hpp>

namespace seam::detail {

/// Subdomains that are not joined at all. A floating piece bears only loads that do no work on its
/// kernel, the constants or some rigid motions. Its motion is then chosen to make the jumps least,
/// in the norm of the diagonal Q. With R for these kernels and Y = P R, the coarse matrix is YᵀQY.
template <Smoother Local, Smoother Coarse>
class WhollyTorn {
 public:
  /// Collective.
  WhollyTorn(const Skeleton<>& skeleton, const Globs<>& globs, const Local& local,
             const Coarse& coarse_solver)
      : WhollyTorn(skeleton, globs, globs.floating_modes(),
                   Scaling(skeleton.layout(), globs.weights()), local, coarse_solver) {}

  /// Collective. The torn solution for loads in equilibrium.
  void displace(const Array<double>& load, const Array<double>& torn) {
    neumann_.solve(load, torn);
    const auto jump = scratch_.view();
    scaling_.average(torn, jump);
    for_each("seam::jump", length(jump), KOKKOS_LAMBDA(Index k) { jump(k) = torn(k) - jump(k); });
    coarse_.add(-1, kernels_, stiff_jumps_, jump, torn);
  }

  /// Collective. Adds opposed forces until each floating piece is in equilibrium.
  void equilibrate(const Array<double>& load) {
    coarse_.add(-1, stiff_jumps_, kernels_, load, load);
  }

  static void clean_jump(const Array<double>& /*jump*/) {}
  void clean_forces(const Array<double>& forces) { equilibrate(forces); }

 private:
  WhollyTorn(const Skeleton<>& skeleton, const Globs<>& globs, const InterfaceVectors& floating,
             const Scaling& scaling, const Local& local, const Coarse& coarse_solver)
      : scaling_(scaling),
        neumann_(skeleton, globs, floating, local),
        jumps_(piece_averages(skeleton.layout(), floating, scaling.weights(), Joining::jump)),
        kernels_(
            piece_averages(skeleton.layout(), floating, scaling.weights(), Joining::torn).matrix),
        stiff_jumps_(stiffened(globs)),
        coarse_(jumps_.coarse,
                triple_product(transpose(jumps_.matrix), stiffened(globs),
                               identity(jumps_.coarse.size())),
                true, coarse_solver),

        scratch_(skeleton.layout()) {}

  [[nodiscard]] HostCsr stiffened(const Globs<>& globs) const {
    return map_entries(jumps_.matrix, [&](Index k, Index /*piece*/, double value) {
      return scaling_.weights()[k] * globs.stiffness()[k] * value;
    });
  }

  Scaling scaling_;
  NeumannSolves<Local> neumann_;
  Prolongator jumps_;   // Y
  TwoWay kernels_;      // R
  TwoWay stiff_jumps_;  // Q Y, whose columns are opposed forces
  CoarseSolve<Coarse> coarse_;
  Vector<Distributed> scratch_;
};

template <class T>
concept TornProblem = requires(T problem, const Array<double>& x) {
  problem.displace(x, x);
  problem.equilibrate(x);
  problem.clean_jump(x);
  problem.clean_forces(x);
};

/// The iterate of a dual method. Its solution is the average of the torn one, whose residual on Γ
/// is the sum of the forces S P u that would close the jumps.
template <Smoother Local, TornProblem Torn>
class DualState {
 public:
  template <Smoother Coarse>
  DualState(const SchurComplement<Local>& schur, const Globs<>& globs, const Local& local,
            const Coarse& coarse_solver)
      : jump(schur.layout()),
        closing(schur.layout()),
        change(schur.layout()),
        schur_(&schur),
        scaling_(schur.layout(), globs.weights()),
        torn_(schur.skeleton(), globs, local, coarse_solver),
        mean_(schur.layout()),
        scratch_(schur.layout()) {}

  /// Solves with no forces but those that equilibrium needs.
  void start(Vector<Distributed>& g, Vector<Accumulated>& x) {
    scaling_.share(g.view(), g.view());
    torn_.equilibrate(g.view());
    respond(g);
    fill(jump, 0);
    step(1, x);
  }

  /// Finds the change in the jumps that forces would make.
  void respond(const Vector<Distributed>& forces) {
    torn_.displace(forces.view(), change.view());
    scaling_.average(change.view(), mean_.view());
    axpy(-1, mean_, change);
    torn_.clean_jump(change.view());
  }

  /// Applies a multiple of the last forces.
  void step(double alpha, Vector<Accumulated>& x) {
    axpy(alpha, change, jump);
    axpy(alpha, mean_, x);
    schur_->apply(jump, closing);
  }

  bool proceed(Monitor& monitor) {
    copy(closing, scratch_);
    residual_norm = monitor.weights().norm_in_place(scratch_);
    return monitor.proceed_weighted(residual_norm);
  }

  /// Makes a load f into opposed forces Pᵀ f that the torn problem can bear.
  void admit(Vector<Distributed>& forces) {
    scaling_.share(forces.view(), scratch_.view());
    axpy(-1, scratch_, forces);
    torn_.clean_forces(forces.view());
  }

  Vector<Accumulated> jump;
  Vector<Distributed> closing;
  Vector<Accumulated> change;
  double residual_norm = 0;  // at the last proceed()

 private:
  const SchurComplement<Local>* schur_;
  Scaling scaling_;
  Torn torn_;
  Vector<Accumulated> mean_;
  Vector<Distributed> scratch_;
};

/// Rounding leaves a part of the jumps that no admissible force closes, so the residual of a dual
/// method levels off where CG's own measure goes on falling. This sees that it has.
class Plateau {
 public:
  bool is_reached(double norm) {
    constexpr double far_down = 1e-4;
    constexpr double level = 0.01;
    constexpr int patience = 3;
    highest_ = std::max(highest_, norm);
    const bool is_level = std::abs(norm - std::exchange(last_, norm)) < level * norm;
    level_steps_ = is_level && norm < far_down * highest_ ? level_steps_ + 1 : 0;
    return level_steps_ == patience;
  }

 private:
  double highest_ = 0;
  double last_ = 0;
  int level_steps_ = 0;
};

/// CG on the multipliers, with the Dirichlet preconditioner Pᵀ S P.
template <Smoother Local, TornProblem Torn>
struct DualGradients {
  DualState<Local, Torn> state;
  Vector<Distributed> direction;

  void iterate(Vector<Distributed>& g, Vector<Accumulated>& x, Monitor& monitor) {
    state.start(g, x);
    fill(direction, 0);
    Plateau plateau;
    for (double sigma = HUGE_VAL; state.proceed(monitor);) {
      if (plateau.is_reached(state.residual_norm)) return;
      state.admit(state.closing);
      const double previous = std::exchange(sigma, inner(state.jump, state.closing));
      if (!(sigma > 0)) return;  // only rounding is left
      xpay(state.closing, sigma / previous, direction);
      state.respond(direction);
      const double curvature = inner(state.change, direction);
      if (!monitor.positive(curvature)) return;
      state.step(-sigma / curvature, x);
      monitor.observe(sigma / curvature, sigma / previous);
    }
  }
};

}  // namespace seam::detail
