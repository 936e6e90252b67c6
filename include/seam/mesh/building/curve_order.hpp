// Orders all ranks' cells along a Hilbert curve through their centres. Each rank then holds a
// compact region, and the order owes nothing to the ranks or to how the cells came.
#pragma once

#include <bit>
#include <cmath>
#include <seam/graph/detail/spread_graph.hpp>
#include <seam/mesh/building/cell_share.hpp>
#include <seam/mesh/building/curve.hpp>
#include <seam/mesh/building/least_finding.hpp>
#include <seam/mesh/building/point_homes.hpp>
#include <seam/mesh/building/spread_sort.hpp>
#include <seam/mesh/mesh.hpp>

namespace seam::detail {

template <int D>
[[gnu::always_inline]] inline bool is_degenerate(const Corners<D>& x) {
  constexpr double flat = 1e-14;  // of the cube around a cell, a measure that is only rounding
  double extent = 0;
  for (int k = 1; k <= D; ++k) {
    for (int axis = 0; axis < D; ++axis)
      extent = std::max(extent, std::abs(x[k][axis] - x[0][axis]));
  }
  double cube = 1;
  for (int axis = 0; axis < D; ++axis) cube *= extent;
  const double measure = Simplex<D>(x).measure;
  return !(measure > flat * cube) || !std::isnormal(measure);
}

/// Collective. Each cell's distance along the curve. Refuses degenerate cells, if it is to check.
template <int D>
Buffer<GlobalIndex> curve_distances(const PointHomes<D>& homes, const CellShare& share,
                                    bool check) {
  constexpr GlobalIndex degenerate = -1;
  const auto points = homes.fetch(share.vertices.numbers());
  const HilbertCurve<D> curve(bounds_of<D>(homes.comm, points));
  auto distances =
      collectively(homes.comm, [&] { return with_headroom<GlobalIndex>(share.size()); });
  for_ranges("seam::curve", share.size(), entry_grain, [&](Index begin, Index end) {
    // In batches, so that several cells wait for memory, and for the curve's table, at once.
    constexpr Index batch = 64;
    std::array<Corners<D>, batch> x{};
    std::array<Point<D>, batch> centres{};
    for (Index first = begin; first < end; first += batch) {
      const Index count = std::min(batch, end - first);
      for (Index k = 0; k < count; ++k)
        x[k] = corners(points.data(), share.corners.data(), first + k);
      for (Index k = 0; k < batch; ++k) centres[k] = centroid<D>(x[k]);
      const auto along = curve.distances(centres);
      for (Index k = 0; k < count; ++k)
        distances[first + k] = check && is_degenerate<D>(x[k]) ? degenerate : along[k];
    }
  });
  LeastFinding faults;
  for (Index cell = 0; cell < share.size(); ++cell) {
    if (distances[cell] != degenerate) continue;
    const double measure = Simplex<D>(corners(points.data(), share.corners.data(), cell)).measure;
    faults.note({share.numbers[cell], share.vertices[share.corners_of(cell)[0]],
                 std::bit_cast<GlobalIndex>(measure)});
  }
  if (const auto fault = faults.of_all_ranks(homes.comm)) {
    fail("the cell at ", homes((*fault)[1]), " is degenerate: its measure is ",
         std::bit_cast<double>((*fault)[2]), "; mesh that part again");
  }
  return distances;
}

/// Collective. Sorts the cells by distance, and then by number. Returns SpreadGraph::rank_starts.
template <OnUse Use = void>
Buffer<GlobalIndex> sort_along_curve(const Communicator& comm, CellShare& share,
                                     Buffer<GlobalIndex> distances) {
  if (comm.size() > 1) {
    ItemRoutes routes(comm, ranks_by_key(comm, distances, share.numbers));
    move_cells(routes, share);
    routes.carry(distances);
  }
  collectively(comm, [&] {
    const auto order = order_of_keys(distances, share.numbers);
    distances = {};
    select_cells(share, order);
  });

  // The splitters were only samples, so neighbours pass on the cells beyond their blocks.
  const auto sampled = starts_by_rank(comm, share.size());
  const GlobalIndex blocks = (sampled.back() + curve_block - 1) / curve_block;
  Buffer<GlobalIndex> starts;
  for (int rank = 0; rank <= comm.size(); ++rank) {
    starts.push_back(
        std::min(((blocks * rank) + comm.size() - 1) / comm.size() * curve_block, sampled.back()));
  }
  if (comm.size() > 1) {
    Buffer<Index> runs;
    for (const GlobalIndex start : starts)
      runs.push_back(
          narrow(std::clamp<GlobalIndex>(start - sampled[comm.rank()], 0, share.size())));
    auto routes = ItemRoutes::in_runs(comm, std::move(runs));
    move_cells(routes, share);
  }
  collectively(comm, [&] { renumber_vertices(share); });
  return starts;
}

}  // namespace seam::detail
