#pragma once

#include <seam/linear/schwarz/coarse_space.hpp>
#include <seam/linear/schwarz/detail/low_modes.hpp>
#include <seam/linear/schwarz/detail/truss.hpp>

namespace seam {

/// The functions that a subdomain's own solve cannot damp: the lowest eigenvectors of
/// N v = lambda D A D v, with the weights D. The Neumann matrix N is the subdomain's A with the
/// couplings that leave it added to the diagonal. It makes iterations independent of the contrast.
///
/// For a system, N is the matrix of a truss along the subdomain's edges. The near-kernel is always
/// taken, and the eigenvectors are orthogonal to it.
struct GenEO {
  /// Eigenvectors with lambda below this are taken.
  double threshold = 0.15;

  /// At most this many for one subdomain, times the unknowns of a node. Leaving any out draws a
  /// warning.
  Index max_vectors = 40;

  // A template, so that only programs that name GenEO compile Spectra.
  template <Real T = double>
  [[nodiscard]] detail::CoarseVectors vectors(const detail::CoarseInput& input) const {
    if (!(threshold > 0 && threshold < 1) || max_vectors < 1)
      detail::fail("GenEO needs a threshold between 0 and 1, and room for at least one vector");
    if (!input.symmetric) detail::fail("GenEO needs a symmetric matrix; use Nicolaides");
    const detail::HostCsr& a = input.local->matrix;
    if (a.rows() < 2) return Nicolaides::vectors(input);
    const auto scale = detail::local_diagonal(a);
    for (double& entry : scale.span()) {
      if (!(entry > 0)) detail::fail("GenEO needs a positive diagonal; use Nicolaides");
      entry = 1 / std::sqrt(entry);
    }
    const auto scaled = [&](const detail::HostCsr& m, const auto& change) {
      return detail::map_entries(m, [&](Index i, Index j, double value) {
        return scale[i] * change(i, j, value) * scale[j];
      });
    };
    const NearKernel& kernel = input.near_kernel;
    const auto& outside = input.local->outside;
    const auto neumann = kernel.is_given()
                             ? scaled(detail::truss_matrix(a, outside, kernel),
                                      [](Index, Index, double value) { return value; })
                             : scaled(a, [&](Index i, Index j, double value) {
                                 return value + (i == j ? outside[i] : 0);
                               });
    const auto weighted = scaled(a, [&](Index i, Index j, double value) {
      return input.weights[i] * value * input.weights[j];
    });
    detail::HostCsr known;
    if (kernel.is_given()) {
      known = detail::map_entries(
          Nicolaides::vectors(input),
          [&](Index /*vector*/, Index i, double value) { return value / scale[i]; });
    }
    const Index most = std::min(max_vectors, a.rows()) * kernel.block();
    return detail::map_entries(
        detail::low_modes<T>(neumann, weighted, threshold, most, *input.shortfall,
                             detail::most_restarts, known),
        [&](Index /*mode*/, Index i, double value) { return scale[i] * value; });
  }
};

}  // namespace seam
