#pragma once

// The norm of a block cannot show that couplings cancel, as they do on flat or long cells; see
// RowCouplings. In a normalised matrix, its trace has the sign that a scalar coupling would have.

#include <algorithm>
#include <cmath>
#include <seam/linear/multigrid/blocks/node_system.hpp>
#include <seam/linear/multigrid/detail/row_couplings.hpp>

namespace seam::detail {

/// Sets `traces` to those of a node's blocks, scaled so that the identity gets its norm, and tells
/// whether they cancel by the given share.
template <OnUse Use = void>
bool traces_cancel(const BlockRows& b, Index node, std::span<double> traces, double share) {
  const double unit = 1 / std::sqrt(b.height);
  RowCouplings row;
  for (Index k = b.begin(node); k < b.end(node); ++k) {
    double trace = 0;
    for (std::size_t e = 0; e < b.area(); e += b.height + 1) trace += b.block(k)[e];
    traces[k - b.begin(node)] = unit * trace;
    row.add(b.column(k) == node, unit * trace);
  }
  return row.cancellation(traces, share).has_value();
}

/// Overwrites the blocks' sizes with their traces, at the nodes where those cancel.
template <OnUse Use = void>
void take_cancelling_traces(const BlockRows& b, std::span<double> sizes) {
  Buffer<double> traces(b.entries());
  for_nodes("seam::block traces", b.rows(), [&](Index node) {
    const auto row = std::span(traces).subspan(b.begin(node), b.end(node) - b.begin(node));
    if (traces_cancel(b, node, row, RowCouplings::usual_share))
      std::ranges::copy(row, sizes.begin() + b.begin(node));
  });
}

/// Collective. Whether the matrix is symmetric, and a sample of the nodes shows many whose
/// couplings cancel almost wholly. Only then does it pay to coarsen in the stiff directions alone,
/// which makes the levels much larger.
template <OnUse Use = void>
bool has_flat_cells(const NodeSystem<>& system) {
  constexpr Index stride = 13;
  constexpr double almost_wholly = 0.85;     // as on cells of about 5 to 1
  constexpr GlobalIndex least_share = 4;     // one node in this many
  if (!system.is_symmetric()) return false;  // convection has positive couplings of its own
  const BlockRows& b = system.matrix;
  Buffer<double> traces;
  GlobalIndex gain = 0;
  for (Index s = 0; s < system.nodes.local_subdomain_count(); ++s) {
    for (Index i = system.nodes.offsets()[s]; i < system.nodes.offsets()[s + 1]; i += stride) {
      traces.resize(b.end(i) - b.begin(i));
      gain += traces_cancel(b, i, traces, almost_wholly) ? least_share - 1 : -1;
    }
  }
  return sum_over(system.nodes.communicator(), gain) > 0;
}

}  // namespace seam::detail
