#pragma once

#include <seam/linear/substructure/feti.hpp>

namespace seam {
namespace detail {

template <Smoother Local>
class MultiplierSteps {
 public:
  /// Collective.
  MultiplierSteps(const SchurComplement<Local>& schur, const Globs& globs, const Local& local,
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
    theta_ = 2 / (least + (1.1 * most));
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

}  // namespace detail

/// Uzawa's method: Neumann solves, whose fluxes are corrected in proportion to the jumps that they
/// leave. Its iterations grow with the unknowns across a subdomain. Floating pieces are held as in
/// FETI.
template <Smoother Local = Direct>
struct Uzawa {
  using Keeping = Distributed;
  static constexpr bool self_contained = true;

  /// The step, relative to the matrix's diagonal. Zero chooses it from the spectrum.
  double theta = 0;
  Local local{};

  template <Real S>
  [[nodiscard]] detail::Substructured<Uzawa, S> workspace(const Layout& /*layout*/) const {
    return detail::Substructured<Uzawa, S>(*this);
  }

  // For seam's own use.
  [[nodiscard]] detail::MultiplierSteps<Local> engine(
      const detail::SchurComplement<Local>& schur) const {
    require_symmetric(schur, "Uzawa's method");
    if (!(theta >= 0)) detail::fail("theta must be positive, or 0 for automatic, not ", theta);
    return {schur, detail::Globs(schur.skeleton()), local, theta};
  }
};

}  // namespace seam
