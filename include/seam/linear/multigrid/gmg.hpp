#pragma once

#include <optional>
#include <seam/linear/multigrid/amg.hpp>
#include <seam/linear/multigrid/blocks/convection.hpp>
#include <seam/linear/multigrid/cycles.hpp>
#include <seam/linear/multigrid/upwind_amg.hpp>
#include <seam/linear/smoother/chebyshev.hpp>
#include <seam/linear/smoother/jacobi.hpp>
#include <string>

namespace seam {
namespace detail {

/// Collective.
template <Real S>
std::vector<Prolongator> mesh_prolongators(const Matrix<Csr, S>& a) {
  if (a.traits().near_kernel.is_given()) {
    fail(
        "geometric multigrid takes only scalar equations, and this matrix is a system's, with a "
        "near-kernel; use AMG");
  }
  if (!a.traits().coarsenings.make) {
    fail(
        "geometric multigrid needs a refined mesh or an element other than P1, and no periodic "
        "sides; refine the mesh, or use AMG");
  }
  return a.traits().coarsenings.make(a.layout().communicator());
}

/// Collective.
template <Real S>
bool needs_upwinding(const Matrix<Csr, S>& a) {
  const NearKernel& kernel = a.traits().near_kernel;
  if (is_symmetric(a)) return false;
  return !kernel.is_given() || is_convective(a.layout(), on_host(a.csr()), kernel.block());
}

/// One of two built preconditioners.
template <Real S, Preconditioner<S> Fused, Preconditioner<S> General>
struct FusedOrGeneral {
  std::optional<Fused> fused{};
  std::optional<General> general{};

  /// Collective. Whether the recipe would choose the same fused cycle for a new matrix.
  bool (*chooses_again)(const Fused&, const Matrix<Csr, S>&) = nullptr;

  /// Collective. Only the fused cycle keeps its levels.
  bool try_update(const Matrix<Csr, S>& a) {
    return fused && (chooses_again == nullptr || chooses_again(*fused, a)) && fused->try_update(a);
  }

  void apply(const Vector<Distributed, S>& r, Vector<Accumulated, S>& w) {
    if (fused) fused->apply(r, w);
    if (general) general->apply(r, w);
  }
};

template <Smoother P>
P default_smoother() {
  if constexpr (std::convertible_to<Chebyshev, P>) {
    return Chebyshev{.degree = 2};
  } else if constexpr (std::same_as<P, Jacobi>) {
    return {.omega = 2.0 / 3};
  } else {
    return {};
  }
}

}  // namespace detail

/// Geometric multigrid over the meshes that refine() went through. An element other than P1 has P1
/// on its own mesh as its next level. Transfers send nothing.
///
/// The coarse solver is Direct, Redundant<>, an InnerSolve, or AMG for a coarse mesh of any size.
/// With the defaults, the cycle runs in AMG's fused float kernels.
template <Smoother P = Chebyshev, Smoother Coarse = AMG>
struct GMG {
  static constexpr bool takes_few_iterations = true;

  Cycle cycle = Cycle::v;

  /// Smoothing steps before a coarse correction, and as many after it. Those after it are by the
  /// smoother's adjoint(), if it has one.
  int steps = 1;
  P smoother = detail::default_smoother<P>();
  Coarse coarse_solver{};

  [[nodiscard]] SmootherProperties properties() const {
    const SmootherProperties fine = detail::properties_of(smoother);
    const SmootherProperties coarse = detail::properties_of(coarse_solver);
    const bool mirrored = cycle != Cycle::additive && detail::adjoint_of(smoother).has_value();
    return {.symmetric = cycle != Cycle::f && cycle != Cycle::full && coarse.symmetric &&
                         (fine.symmetric || mirrored),
            .linear = fine.linear && coarse.linear,
            .nested = cycle == Cycle::full};
  }

  template <Real S>
  [[nodiscard]] auto build(const Matrix<Csr, S>& a) const {
    if (steps < 1) detail::fail("multigrid needs at least one smoothing step, not ", steps);
    auto prolongators = detail::mesh_prolongators(a);
    using General = detail::Cycles<S, P, Coarse>;
    if constexpr (std::same_as<GMG, GMG<>>) {
      detail::FusedOrGeneral<S, detail::Hierarchy<>, General> built;
      if (cycle == Cycle::v && steps == 1 && smoother.degree == 2) {
        built.fused.emplace(a.layout(), detail::on_host(a.csr()), is_symmetric(a),
                            coarse_solver.strength, std::move(prolongators));
      } else {
        built.general.emplace(a, prolongators, cycle, steps, smoother, coarse_solver);
      }
      return built;
    } else {
      return General(a, prolongators, cycle, steps, smoother, coarse_solver);
    }
  }
};

/// The level below another, for a multigrid method of one's own. No transfer communicates.
template <Real S = double>
struct GalerkinLevel {
  /// Pᵀ A P
  Matrix<Csr, S> matrix;

  /// P, which takes this level's accumulated vectors to the finer level's.
  CsrMatrix<S> prolongation;

  /// Pᵀ, which takes the finer level's distributed vectors to this level's.
  CsrMatrix<S> restriction;
};

/// Collective. The levels that GMG would use below an assembled matrix, from fine to coarse.
template <Real S>
std::vector<GalerkinLevel<S>> galerkin_levels(const Matrix<Csr, S>& a) {
  const MatrixTraits traits{.symmetric = is_symmetric(a)};
  std::vector<GalerkinLevel<S>> levels;
  detail::HostCsr rows = detail::on_host(a.csr());
  for (const auto& [layout, p] : detail::mesh_prolongators(a)) {
    const detail::HostCsr r = detail::transpose(p);
    rows = detail::triple_product(r, rows, p);
    levels.push_back({{layout, detail::on_device<S>(rows), traits},
                      detail::on_device<S>(p),
                      detail::on_device<S>(r)});
  }
  return levels;
}

/// The additive multilevel preconditioner of Bramble, Pasciak and Xu, with diagonal scaling.
template <Smoother Coarse = AMG>
struct BPX {
  Coarse coarse_solver{};

  [[nodiscard]] SmootherProperties properties() const { return additive().properties(); }

  template <Real S>
  [[nodiscard]] auto build(const Matrix<Csr, S>& a) const {
    return additive().build(a);
  }

 private:
  [[nodiscard]] GMG<Jacobi, Coarse> additive() const {
    return {Cycle::additive, 1, Jacobi{}, coarse_solver};
  }
};

/// UpwindAMG for a matrix that is not symmetric. Otherwise GMG<> where the mesh offers levels that
/// will beat aggregation, and AMG elsewhere. A system with a near-kernel gets AMG even if it is not
/// symmetric, unless convection dominates it.
struct Multigrid {
  static constexpr bool reentrant = true;
  static constexpr bool takes_few_iterations = true;

  /// Collective.
  template <Real S>
  static bool is_geometric(const Matrix<Csr, S>& a) {
    return !a.traits().near_kernel.is_given() && a.traits().coarsenings.suit &&
           a.traits().coarsenings.suit();
  }

  /// Collective. "upwind-amg", "gmg" or "amg".
  template <Real S>
  static std::string choice(const Matrix<Csr, S>& a) {
    if (detail::needs_upwinding(a)) return "upwind-amg";
    return is_geometric(a) ? "gmg" : "amg";
  }

  template <Real S>
  static auto build(const Matrix<Csr, S>& a) {
    detail::FusedOrGeneral<S, detail::Hierarchy<>, detail::UpwindHierarchy<>> built;
    built.chooses_again = [](const detail::Hierarchy<>& fused, const Matrix<Csr, S>& next) {
      return is_symmetric(next) && is_geometric(next) == fused.is_geometric();
    };
    if (detail::needs_upwinding(a)) {
      built.general.emplace(UpwindAMG::build(a));
    } else if (a.traits().near_kernel.is_given()) {
      built.fused.emplace(AMG{}.build(a));
    } else {
      auto given =
          is_geometric(a) ? detail::mesh_prolongators(a) : std::vector<detail::Prolongator>();
      built.fused.emplace(a.layout(), detail::on_host(a.csr()), true, AMG{}.strength,
                          std::move(given));
    }
    return built;
  }
};

}  // namespace seam
