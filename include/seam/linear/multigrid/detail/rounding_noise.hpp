#pragma once

// On a box, half of the couplings between a tetrahedron's corners cancel. The matrix stores them as
// zeros or as rounding errors, on which each pass of a set-up would spend half its time.

#include <cmath>
#include <limits>
#include <seam/algebra/detail/host_csr.hpp>
#include <seam/algebra/layout.hpp>

namespace seam::detail {

/// Collective. The matrix without the entries that are lost in the rounding of both their diagonal
/// entries, if a sample of the rows shows enough of them to pay for a copy. `scale` is D^(-1/2).
template <OnUse Use = void>
HostCsr without_rounding_noise(const Layout& layout, const HostCsr& a,
                               const Mirror<double>& scale) {
  constexpr double rounding = 8 * std::numeric_limits<double>::epsilon();
  constexpr Index stride = 61;
  constexpr GlobalIndex least_share = 3;  // one entry in this many
  const auto counts = [&](Index i, Index j, double value) {
    const double larger = std::max(scale[i], scale[j]);
    return larger * std::abs(value) * larger <= rounding ? 0 : 1;
  };

  GlobalIndex gain = 0;
  for (Index s = 0; s < layout.local_subdomain_count(); ++s) {
    for (Index i = layout.offsets()[s]; i < layout.offsets()[s + 1]; i += stride)
      a.for_row(
          i, [&](Index j, double value) { gain += least_share * (1 - counts(i, j, value)) - 1; });
  }
  if (sum_over(layout.communicator(), gain) <= 0) return a;

  const auto append = [&](Index begin, Index end, CsrArrays& out) {
    std::size_t at = out.make_room(a.starts[end] - a.starts[begin]);
    for (Index i = begin; i < end; ++i) {
      a.for_row(i, [&](Index j, double value) {
        out.indices[at] = j;
        out.values[at] = value;
        at += counts(i, j, value);
      });
      out.starts.push_back(static_cast<Index>(at));
    }
    out.give_back_room(at);
  };
  return join_row_ranges(a.rows(), a.columns, a.entries(), append);
}

}  // namespace seam::detail
