#pragma once

#include <seam/linear/substructure/feti.hpp>

namespace seam::detail {

template <Smoother Local>
class MultiplierSteps {
 public:
  /// Collective.
  MultiplierSteps(const SchurComplement<Local>& schur, const Globs<>& globs, const Local& local,
                  double theta)
      : state_(schur, globs, local, Direct{}),
        springs_(globs.weights()),
        forces_(schur.layout()),
        theta_(theta) {
    for (Index k = 0; k < forces_.size(); ++k) springs_[k] *= globs.stiffness()[k];
    springs_.push();
    if (theta_ > 0) return;
    auto load = distribute(noise<double>(schur.layout()));
    Vector<Accumulated> x(schur.layout());
    state_.start(load, x);
    const auto [least, most] = extreme_eigenvalues(
        state_.jump, forces_, [&](const auto& jump, auto& forces) { pull(jump, forces); },
        [&](const auto& forces, auto& change) {
          state_.respond(forces);
          copy(state_.change, change);
        });
    constexpr double margin = 1.1;  // Lanczos approaches the largest from below
    theta_ = 2 / (least + (margin * most));
  }

  void iterate(Vector<Distributed>& g, Vector<Accumulated>& x, Monitor& monitor) {
    state_.start(g, x);
    while (state_.proceed(monitor)) {
      pull(state_.jump, forces_);
      state_.respond(forces_);
      state_.step(-theta_, x);
    }
  }

  /// Forces in proportion to the jumps.
  void pull(const Vector<Accumulated>& jump, Vector<Distributed>& forces) {
    const auto springs = springs_.device();
    const auto in = jump.view();
    const auto out = forces.view();
    for_each("seam::pull", jump.size(), KOKKOS_LAMBDA(Index k) { out(k) = springs(k) * in(k); });
    state_.admit(forces);
  }

 private:
  DualState<Local, WhollyTorn<Local, Direct>> state_;
  Mirror<double> springs_;
  Vector<Distributed> forces_;
  double theta_;
};

}  // namespace seam::detail
