#pragma once

#include <cstdint>
#include <seam/linear/factor/direct.hpp>
#include <seam/linear/schwarz/coarse_space.hpp>
#include <seam/linear/schwarz/detail/schwarz_method.hpp>

namespace seam {

/// How the coarse correction joins those of the subdomains.
enum class Correction : std::uint8_t {
  balanced,  ///< Before and after them, on the residual that is left. It takes two more products.
  additive,  ///< Beside them.
};

namespace detail {

template <Smoother Local, Smoother Coarse, Combination How>
struct SchwarzRecipe {
  static constexpr bool symmetric =
      (How == Combination::additive || How == Combination::symmetrised) && !NeverSymmetric<Local> &&
      !NeverSymmetric<Coarse>;
  static constexpr bool nested = false;

  /// Layers of unknowns beyond a subdomain's own, which include its interface; or no_overlap.
  int overlap = 1;
  Local local{};
  CoarseSpace coarse{};
  Correction correction = Correction::balanced;
  Coarse coarse_solver = default_coarse_solver<Coarse>();

  [[nodiscard]] SmootherProperties properties() const {
    const SmootherProperties one = properties_of(local);
    const SmootherProperties other = properties_of(coarse_solver);
    return {.symmetric = symmetric && one.symmetric && other.symmetric,
            .linear = one.linear && other.linear};
  }

  template <Real S>
  [[nodiscard]] SchwarzMethod<S, Local, Coarse, How> build(const Matrix<Csr, S>& a) const {
    return {a, overlap, local, coarse, correction == Correction::balanced, coarse_solver};
  }
};

}  // namespace detail

// Overlapping Schwarz methods, with any smoother as the solver of the subdomains' R A Rᵀ. They take
// the options `overlap`, `local`, `coarse`, `correction` and `coarse_solver`, and have two levels
// by default. Unless `coarse_solver` is assigned, Direct or Cholesky solves only a small coarse
// problem, and multigrid a large one.

/// Sums the subdomains' corrections.
template <Smoother Local = Direct, Smoother Coarse = Direct>
using Schwarz = detail::SchwarzRecipe<Local, Coarse, detail::Combination::additive>;

/// Takes each unknown's correction from its owner alone. Faster than the sum, and not symmetric.
template <Smoother Local = Direct, Smoother Coarse = Direct>
using RestrictedSchwarz = detail::SchwarzRecipe<Local, Coarse, detail::Combination::restricted>;

/// Corrects one colour of subdomains after another.
template <Smoother Local = Direct, Smoother Coarse = Direct>
using MultiplicativeSchwarz =
    detail::SchwarzRecipe<Local, Coarse, detail::Combination::multiplicative>;

/// Goes through the colours and back, which suits CG.
template <Smoother Local = Direct, Smoother Coarse = Direct>
using SymmetricSchwarz = detail::SchwarzRecipe<Local, Coarse, detail::Combination::symmetrised>;

}  // namespace seam
