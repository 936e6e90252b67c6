#pragma once

// Direct and Cholesky gather a matrix on one rank. That is best for a small coarse problem, and
// would be the bottleneck for a large one. So where a method has one of them by default, they give
// way to multigrid beyond a size. A coarse solver that the user has assigned never does.

#include <seam/algebra/detail/agglomeration.hpp>
#include <seam/comm/warnings.hpp>
#include <seam/linear/detail/moved_near_kernel.hpp>
#include <seam/linear/factor/direct.hpp>
#include <seam/linear/krylov/inner_solve.hpp>
#include <seam/linear/multigrid/upwind_amg.hpp>
#include <seam/linear/smoother/detail/any_preconditioner.hpp>

namespace seam::detail {

/// In 3D, a factorisation of this many coarse unknowns takes seconds.
inline constexpr GlobalIndex largest_gathered_problem = 10000;

/// The value of the option `coarse_solver` when it is not given.
template <Smoother Coarse>
Coarse default_coarse_solver() {
  Coarse solver{};
  if constexpr (requires { solver.gives_way_above; })
    solver.gives_way_above = largest_gathered_problem;
  return solver;
}

/// A solver on fewer and larger subdomains. A coarse problem may have only a few unknowns in each,
/// all of them with many copies, and multigrid would spend its time on their exchange.
template <OnUse Use = void>
class OnMergedSubdomains {
 public:
  using Build = FunctionRef<AnyPreconditioner<double>(const Matrix<>&)>;

  /// Collective.
  OnMergedSubdomains(const Matrix<>& k, Build build);

  /// Collective.
  void apply(const Vector<Distributed>& r, Vector<Accumulated>& w) {
    if (!merger_) return solver_.apply(r, w);
    merger_->gather(r.view(), r_.view());
    solver_.apply(std::as_const(r_), w_);
    merger_->scatter(w_.view(), w.view());
  }

 private:
  static std::unique_ptr<Relocation<>> merger_for(const Layout& layout) {
    const Index factor = merge_factor(layout);
    return factor > 1 ? std::make_unique<Relocation<>>(agglomerate(layout, factor)) : nullptr;
  }

  [[nodiscard]] Matrix<> merged(const Matrix<>& k) const {
    MatrixTraits traits = k.traits();
    const NearKernel& kernel = k.traits().near_kernel;
    const auto from_owners = [&](Index v, Mirror<double>& values) {
      auto owned = allocate_mirror<double>("seam::owned entries", k.layout().size());
      for (Index i = 0; i < k.layout().size(); ++i)
        owned[i] = k.layout().owns(i) ? kernel(i, v) : 0;
      owned.push();
      merger_->gather(owned.device(), values.device());
      values.pull();
    };
    if (kernel.is_given()) {
      traits.near_kernel =
          accumulated_near_kernel(merger_->merged(), kernel.block(), kernel.count(), from_owners);
    }
    return {merger_->merged(), on_device<double>(merger_->merge(on_host(k.csr()))), traits};
  }

  std::unique_ptr<Relocation<>> merger_;
  AnyPreconditioner<double> solver_;
  Vector<Distributed> r_;
  Vector<Accumulated> w_;
};

template <OnUse Use>
OnMergedSubdomains<Use>::OnMergedSubdomains(const Matrix<>& k, Build build)
    : merger_(merger_for(k.layout())),
      solver_(build(merger_ ? merged(k) : k)),
      r_(merger_ ? merger_->merged() : Layout::single(0)),
      w_(r_.layout()) {}

/// One cycle, which is enough where the coarse solve is only a part of a preconditioner. Like
/// Cholesky, it compiles in less time for symmetric matrices alone. UpwindAMG knows of no
/// near-kernel, so a system always takes AMG.
template <bool AlsoUnsymmetric>
struct OneCycle {
  static GlobalIndex delay(const Matrix<>& /*k*/) { return 1; }

  static OnMergedSubdomains<> build(const Matrix<>& k) {
    return {k, [](const Matrix<>& merged) {
              const bool is_system = AlsoUnsymmetric && merged.traits().near_kernel.is_given();
              if (is_system || is_symmetric(merged))
                return AnyPreconditioner<double>(AMG{}, merged);
              if constexpr (AlsoUnsymmetric) return AnyPreconditioner<double>(UpwindAMG{}, merged);
              fail("the matrix is not symmetric");
            }};
  }
};

/// CG with AMG, down to nearly the rounding of a factorisation. FETI-DP's coarse solve is a part of
/// its operator and needs that, and BDDC keeps its iteration count by it.
template <OnUse Use = void>
struct MultigridToRounding {
  /// Collective. The factor on the size at which this takes over. It costs some twenty cycles a
  /// solve, and a matrix with few entries a row, as in 2D, stays cheap to factor for longer.
  static GlobalIndex delay(const Matrix<>& k) {
    constexpr GlobalIndex few_entries = 40;
    constexpr GlobalIndex longer = 4;
    const GlobalIndex entries =
        sum_over(k.layout().communicator(), GlobalIndex{length(k.csr().values)});
    return entries < few_entries * k.layout().global_size() ? longer : 1;
  }

  static OnMergedSubdomains<> build(const Matrix<>& k);
};

template <OnUse Use>
OnMergedSubdomains<> MultigridToRounding<Use>::build(const Matrix<>& k) {
  return {k, [](const Matrix<>& merged) {
            constexpr double tolerance = 1e-12;
            constexpr int most_iterations = 300;  // it takes 15 to 30 where multigrid suits
            AnyPreconditioner<double> solver(
                InnerSolve<>{.tolerance = tolerance, .max_iterations = most_iterations}, merged);

            // An inner solve that stops short says nothing, so one is tried here.
            constexpr double solved = 1e-6;
            const Vector<Distributed> load = merged * noise<double>(merged.layout());
            Vector<Accumulated> x(merged.layout());
            solver.apply(load, x);
            if (!(norm(residual(merged, x, load)) <= solved * norm(load)))
              fail("it does not converge there");
            return solver;
          }};
}

/// The coarse solver that a method was given, or the multilevel one if that gives way.
template <Smoother Given, Smoother Multilevel>
struct CoarseSolverBySize {
  Given given;
  std::optional<GlobalIndex> gives_way_above = properties_of(given).gives_way_above;
  NearKernel near_kernel{};  // of the coarse matrix

  /// Collective.
  [[nodiscard]] auto build(const Matrix<>& plain) const {
    MatrixTraits traits = plain.traits();
    traits.near_kernel = near_kernel;
    const Matrix<> k(plain.layout(), plain.csr(), std::move(traits));
    if constexpr (requires { given.properties(); }) {
      const Layout& layout = k.layout();
      if (gives_way_above && layout.global_size() > *gives_way_above * Multilevel::delay(k)) {
        try {
          return AnyPreconditioner<double>(Multilevel{}, k);
        } catch (const Error& error) {
          warn(layout.communicator(), "the coarse problem of ", layout.global_size(),
               " unknowns is solved exactly on one rank, since multigrid fails: ", error.what());
        }
      }
      return AnyPreconditioner<double>(given, k);
    } else {
      return given.build(k);
    }
  }
};

}  // namespace seam::detail
