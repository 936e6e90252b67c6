#pragma once

#include <metis.h>
#include <seam/graph/detail/own_random_state.hpp>

#include <seam/algebra/detail/host_csr.hpp>

namespace seam::detail {

/// Below this many unknowns, minimum degree orders about as well as METIS, and much sooner.
inline constexpr Index worth_dissecting = 5000;

/// METIS's fill-reducing order, as the unknown of each step. The graph is that of the entries
/// beyond the diagonal, since rounding may leave a zero in one triangle and not in the other.
template <OnUse Use = void>
Buffer<Index> nested_dissection(std::span<const Index> starts, std::span<const Index> indices) {
  idx_t size = length(starts) - 1;
  const auto for_edges = [&](FunctionRef<void(Index, Index)> visit) {
    for (Index i = 0; i < size; ++i) {
      for (Index k = starts[i]; k < starts[i + 1]; ++k) {
        if (indices[k] <= i) continue;
        visit(i, indices[k]);
        visit(indices[k], i);
      }
    }
  };
  // Counted two places on, the starts end up in place once the neighbours are filled in.
  Buffer<idx_t> first(std::size_t{2} + size, 0);
  for_edges([&](Index from, Index) { ++first[from + 2]; });
  std::partial_sum(first.begin(), first.end(), first.begin());
  Buffer<idx_t> neighbours(std::size_t{1} + first.back());
  for_edges([&](Index from, Index to) { neighbours[first[from + 1]++] = to; });

  Buffer<idx_t> order(size);
  Buffer<idx_t> steps(size);
  [[maybe_unused]] const OwnRandomState for_metis;
  const int status = METIS_NodeND(&size, first.data(), neighbours.data(), nullptr, nullptr,
                                  order.data(), steps.data());
  if (status != METIS_OK) fail("METIS could not order ", size, " unknowns for an exact solve");
  return {order.begin(), order.end()};
}

}  // namespace seam::detail
