#pragma once

// What exact solves ask of the library that factors for them, and which library that is. CMake
// defines SEAM_HAS_SUITESPARSE where it links CHOLMOD and UMFPACK.
//
// A library gets a matrix as `columns`: its transpose, with sorted rows and no zeros. analyse()
// does the work that depends on the pattern alone. factor() is false if it breaks down.

#include <limits>
#include <seam/algebra/detail/host_csr.hpp>

#ifdef SEAM_HAS_SUITESPARSE
#include <seam/linear/factor/detail/cholmod_ldl.hpp>
#include <seam/linear/factor/detail/umfpack_lu.hpp>
#else
#include <seam/linear/factor/detail/eigen_factors.hpp>
#endif

namespace seam::detail {

/// P A Pᵀ = L D Lᵀ, from the lower triangle of A. analyse() returns each unknown's place under P,
/// and the pivots are D. forward() multiplies by L⁻¹ and backward() by L⁻ᵀ, without allocating.
template <class Library>
concept LdlLibrary = requires(Library library, HostCsr columns, std::span<double> numbers) {
  { library.analyse(columns) } -> std::same_as<Buffer<Index>>;
  { library.factor(columns, numbers) } -> std::same_as<bool>;
  library.forward(numbers);
  library.backward(numbers);
};

/// P A Q = L U. The pivots are U's diagonal, by the columns of A. solve() multiplies by A⁻¹,
/// without allocating.
template <class Library>
concept LuLibrary = requires(Library library, HostCsr columns, std::span<double> numbers) {
  library.analyse(columns);
  { library.factor(columns, numbers) } -> std::same_as<bool>;
  library.solve(numbers);
};

// T is always double. As a parameter, it keeps a library from being compiled before it is used.
#ifdef SEAM_HAS_SUITESPARSE
template <Real T>
using ChosenLdl = CholmodLdl<T>;
template <Real T>
using ChosenLu = UmfpackLu<T>;
#else
template <Real T>
using ChosenLdl = EigenLdl<T>;
template <Real T>
using ChosenLu = EigenLu<T>;
#endif

/// A pivot this small beside its matrix entries is rounding error.
inline constexpr double vanishing_pivot = 16 * std::numeric_limits<double>::epsilon();

/// The pattern that a library has analysed.
struct AnalysedPattern {
  Buffer<Index> starts, indices;

  static AnalysedPattern of(const HostCsr& a) {
    return {{a.starts.begin(), a.starts.end()}, {a.indices.begin(), a.indices.end()}};
  }

  [[nodiscard]] bool fits(const HostCsr& a) const {
    return std::ranges::equal(a.starts, starts) && std::ranges::equal(a.indices, indices);
  }
};

}  // namespace seam::detail
