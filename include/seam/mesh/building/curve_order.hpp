// Orders all ranks' cells along a Hilbert curve through their centres. Each rank then holds a
// compact region, and the order owes nothing to the ranks or to how the cells came.
#pragma once

#include <bit>
#include <cmath>
#include <seam/graph/detail/spread_graph.hpp>
#include <seam/mesh/building/cell_share.hpp>
#include <seam/mesh/building/curve.hpp>
#include <seam/mesh/building/jacobian.hpp>
#include <seam/mesh/building/least_finding.hpp>
#include <seam/mesh/building/point_homes.hpp>
#include <seam/mesh/building/spread_sort.hpp>
#include <seam/mesh/mesh.hpp>

namespace seam::detail {

/// What stands for the distance of a degenerate cell.
inline constexpr GlobalIndex off_curve = -1;

/// Collective. The distance of each cell's centre along the curve through all ranks' points, or,
/// if it is to check, `off_curve`.
template <int D>
Buffer<GlobalIndex> curve_distances(const Communicator& comm, std::span<const Point<D>> points,
                                    std::span<const Index> cells, bool check) {
  const HilbertCurve<D> curve(bounds_of<D>(comm, points));
  auto distances =
      collectively(comm, [&] { return with_headroom<GlobalIndex>(cells.size() / (D + 1)); });
  for_ranges("seam::curve", length(distances), entry_grain, [&](Index begin, Index end) {
    // In batches, so that several cells wait for memory, and for the curve's table, at once.
    constexpr Index batch = 64;
    std::array<Point<D>, batch> centres{};
    for (Index first = begin; first < end; first += batch) {
      const Index count = std::min(batch, end - first);
      for (Index k = 0; k < count; ++k) {
        const Index ahead = std::min(first + k + (batch / 4), end - 1);
        for (const Index v : cells.subspan(std::size_t{D + 1} * ahead, D + 1))
          __builtin_prefetch(&points[v]);
        const Corners<D> x = corners(points.data(), cells.data(), first + k);
        centres[k] = centroid<D>(x);
        distances[first + k] = check && is_degenerate<D>(x) ? off_curve : 0;
      }
      const auto along = curve.distances(centres);
      for (Index k = 0; k < count; ++k) {
        if (distances[first + k] != off_curve) distances[first + k] = along[k];
      }
    }
  });
  return distances;
}

/// The mean of a cell's corners.
template <int D>
Point<D> corner_mean(std::span<const Point<D>> points, std::span<const Index> corners) {
  Point<D> mean{};
  for (const Index v : corners) {
    for (int axis = 0; axis < D; ++axis) mean[axis] += points[v][axis] / length(corners);
  }
  return mean;
}

/// Collective. The same for cells of any kind that take `width` places each, without the check.
template <int D>
Buffer<GlobalIndex> centre_distances(const Communicator& comm, std::span<const Point<D>> points,
                                     std::span<const Index> cells, std::size_t width) {
  if (width == D + 1) return curve_distances<D>(comm, points, cells, false);
  const HilbertCurve<D> curve(bounds_of<D>(comm, points));
  auto distances =
      collectively(comm, [&] { return with_headroom<GlobalIndex>(cells.size() / width); });
  for_ranges("seam::curve", length(distances), entry_grain, [&](Index begin, Index end) {
    for (Index cell = begin; cell < end; ++cell) {
      const auto listed = cells.subspan(cell * width, width);
      const CellTable& table = cell_table(kind_of_listed<D>(listed.data(), length(listed)));
      distances[cell] =
          curve.distances(std::array{corner_mean<D>(points, listed.first(table.corner_count))})[0];
    }
  });
  return distances;
}

/// Collective. The same for a share. Refuses degenerate cells in a mesh of simplices, if it is to
/// check.
template <int D>
Buffer<GlobalIndex> checked_distances(const PointHomes<D>& homes, const CellShare& share,
                                      bool check) {
  const auto points = homes.fetch(share.vertices.numbers());
  if (share.width != D + 1)
    return centre_distances<D>(homes.comm, points, share.corners, share.width);
  auto distances = curve_distances<D>(homes.comm, points, share.corners, check);
  LeastFinding faults;
  for (Index cell = 0, count = share.size(); cell < count; ++cell) {
    if (distances[cell] != off_curve) continue;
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

/// SpreadGraph::rank_starts for so many cells.
inline Buffer<GlobalIndex> curve_shares(const Communicator& comm, GlobalIndex cells) {
  const GlobalIndex blocks = (cells + curve_block - 1) / curve_block;
  Buffer<GlobalIndex> starts;
  for (int rank = 0; rank <= comm.size(); ++rank)
    starts.push_back(
        std::min(((blocks * rank) + comm.size() - 1) / comm.size() * curve_block, cells));
  return starts;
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
  auto starts = curve_shares(comm, sampled.back());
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
