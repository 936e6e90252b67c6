#pragma once

// A near-kernel belongs to one layout. These take it along to the matrices that domain
// decomposition derives from a given one. The default near-kernel stays the default.

#include <seam/algebra/matrix.hpp>

namespace seam::detail {

/// Whether a row all but fixes its unknown, as a support or a penalty does. A near-kernel is not
/// zero in such a row, but the vectors that are made from it must be.
inline bool is_fixed_row(double diagonal, double row_size) {
  constexpr double uncoupled = 1e-6;  // a row's other entries, over its diagonal one
  return !(row_size > (1 + uncoupled) * std::abs(diagonal));
}

/// The near-kernel on a layout whose k-th position is origin(k) in the present one.
template <OnUse Use = void>
NearKernel picked_near_kernel(const NearKernel& kernel, const Layout& to,
                              FunctionRef<Index(Index)> origin) {
  if (!kernel.is_given()) return {};
  Buffer<double> entries;
  entries.reserve(std::size_t{1} * to.size() * kernel.count());
  for (Index k = 0; k < to.size(); ++k) {
    const Index i = origin(k);
    for (Index v = 0; v < kernel.count(); ++v) entries.push_back(kernel(i, v));
  }
  return {to, kernel.block(), kernel.count(), std::move(entries)};
}

/// Collective. The near-kernel whose v-th vector fill(v, values) gives in distributed form. The
/// values are zero before.
template <OnUse Use = void>
NearKernel accumulated_near_kernel(const Layout& layout, Index block, Index count,
                                   FunctionRef<void(Index, Mirror<double>&)> fill) {
  Buffer<double> entries(std::size_t{1} * layout.size() * count);
  for (Index v = 0; v < count; ++v) {
    Mirror<double> values(filled<double>("seam::near-kernel vector", layout.size(), 0));
    fill(v, values);
    combine_copies(layout, values);
    for (Index i = 0; i < layout.size(); ++i) entries[(std::size_t{1} * i * count) + v] = values[i];
  }
  return {layout, block, count, std::move(entries)};
}

/// Collective. The near-kernel on a layout with more copies, in which position i lies at place(i).
template <OnUse Use = void>
NearKernel widened_near_kernel(const NearKernel& kernel, const Layout& from, const Layout& to,
                               FunctionRef<Index(Index)> place) {
  if (!kernel.is_given()) return {};
  const auto from_owners = [&](Index v, Mirror<double>& values) {
    for (Index i = 0; i < from.size(); ++i) {
      if (from.owns(i)) values[place(i)] = kernel(i, v);
    }
  };
  return accumulated_near_kernel(to, kernel.block(), kernel.count(), from_owners);
}

}  // namespace seam::detail
