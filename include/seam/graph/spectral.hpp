#pragma once

#include <seam/graph/detail/fiedler.hpp>
#include <seam/graph/recursive_bisection.hpp>
#include <vector>

namespace seam {

/// Halves the cells again and again, at the median of the weighted Laplacian's Fiedler vector.
struct SpectralBisection {
  // A template, so that only programs that name it compile Spectra.
  template <Real T = double>
  static std::vector<Index> partition(const DualGraph& whole, Index parts) {
    return detail::bisect_recursively(whole, parts, [](const DualGraph& graph, double fraction) {
      const auto x = detail::fiedler<T>(graph).vector;
      return detail::split_order(
          graph, detail::order_by(detail::length(x), [&](Index v) { return x[v]; }), fraction);
    });
  }
};

}  // namespace seam
