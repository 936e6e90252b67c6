// From the numbers and groups that each rank of a host code gives to ones that count through the
// whole mesh.
#pragma once

#include <algorithm>
#include <cmath>
#include <seam/mesh/building/least_finding.hpp>
#include <seam/mesh/building/listed_cells.hpp>
#include <seam/mesh/building/spread_sort.hpp>

namespace seam::detail {

/// Collective. Replaces this rank's groups by those of all ranks, each once, by rising number and
/// then by name. Returns where each of its own now stands.
template <OnUse Use = void>
Buffer<Index> unite_groups(const Communicator& comm, std::vector<Group>& groups) {
  const auto comes_first = [](const Group& a, const Group& b) {
    return a.number != b.number ? a.number < b.number : a.name < b.name;
  };
  const std::vector<Group> listed = gather_groups(comm, groups);
  Buffer<const Group*> order;
  for (const Group& group : listed) order.push_back(&group);
  sort_with(order, [&](const Group* a, const Group* b) { return comes_first(*a, *b); });
  std::vector<Group> all;
  for (const Group* group : order) {
    if (all.empty() || comes_first(all.back(), *group)) all.push_back(*group);
  }
  Buffer<Index> places;
  for (const Group& group : groups)
    places.push_back(
        narrow(std::lower_bound(all.begin(), all.end(), group, comes_first) - all.begin()));
  groups = std::move(all);
  return places;
}

/// Gives the members their groups' and their points' places in the whole mesh.
template <int N>
void place_members(Buffer<GroupMember<N>>& members, const Buffer<Index>& group_places,
                   const Buffer<GlobalIndex>& point_places) {
  for (auto& [vertices, group] : members) {
    group = group_places[group];
    for (GlobalIndex& v : vertices) v = point_places[v];
  }
}

/// Collective. The cells' places in the whole mesh, by rising number.
template <OnUse Use = void>
Buffer<GlobalIndex> cell_places(const Communicator& comm, std::span<const GlobalIndex> numbers) {
  DenseNumbers dense(comm, numbers);
  Buffer<char> seen(dense.arrived.size(), 0);
  LeastFinding repeats;
  for (std::size_t k = 0; k < dense.arrived.size(); ++k) {
    if (std::exchange(seen[dense.place_here[k]], 1) != 0) repeats.note({dense.arrived[k]});
  }
  if (const auto repeat = repeats.of_all_ranks(comm)) {
    fail("two cells have the number ", (*repeat)[0],
         "; list each cell on one rank only, without ghost cells");
  }
  return std::move(dense.places);
}

/// A coordinate that is no number is left for the check of the cells that have it.
inline bool are_same_coordinate(double a, double b) {
  return a == b || (std::isnan(a) && std::isnan(b));
}

/// Collective. This home's distinct points, by rising number.
template <int D>
Buffer<Point<D>> distinct_points(const Communicator& comm, DenseNumbers& dense,
                                 Buffer<Point<D>> copies) {
  dense.routes.carry(copies);
  const std::size_t count = dense.starts[comm.rank() + 1] - dense.starts[comm.rank()];
  Buffer<char> seen(count, 0);
  Buffer<Point<D>> points(count);
  collectively(comm, [&] {
    Index conflict = -1;
    for (Index k = 0; k < length(copies); ++k) {
      const Index place = dense.place_here[k];
      if (std::exchange(seen[place], 1) == 0) {
        points[place] = copies[k];
        for (double& x : points[place].span()) x += 0.0;  // so that -0 and 0 give the same bits
      } else if (!std::equal(copies[k].span().begin(), copies[k].span().end(),
                             points[place].span().begin(), are_same_coordinate) &&
                 (conflict < 0 || place < dense.place_here[conflict])) {
        conflict = k;
      }
    }
    if (conflict < 0) return;
    const Point<D>& one = points[dense.place_here[conflict]];
    const Point<D> gap = difference(one, copies[conflict]);
    if (!std::isfinite(dot(gap, gap)))
      fail("point number ", dense.arrived[conflict], " has a coordinate that is not finite");
    fail("point number ", dense.arrived[conflict], " lies both at ", point_text(one.span()),
         " and at ", point_text(copies[conflict].span()), ", which are ", std::sqrt(dot(gap, gap)),
         " apart; its copies must have exactly the same coordinates");
  });
  return points;
}

/// Collective. The places of the points that pairs name by the host's numbers.
template <OnUse Use = void>
Buffer<std::array<GlobalIndex, 2>> paired_places(const Communicator& comm,
                                                 const DenseNumbers& dense,
                                                 std::span<const std::array<GlobalIndex, 2>> own) {
  if (!any_rank(comm, !own.empty())) return {};
  const auto pairs = gather_everywhere(comm, own);
  const auto order = order_of_keys(dense.arrived, dense.arrived);
  std::vector<GlobalIndex> places;
  for (const auto& pair : pairs) {
    for (const GlobalIndex number : pair) {
      const Index* const at =
          std::lower_bound(order.begin(), order.end(), number,
                           [&](Index k, GlobalIndex sought) { return dense.arrived[k] < sought; });
      const bool is_here = at != order.end() && dense.arrived[*at] == number;
      places.push_back(is_here ? dense.starts[comm.rank()] + dense.place_here[*at] : -1);
    }
  }
  combine_over(comm, places, MPI_MAX);
  Buffer<std::array<GlobalIndex, 2>> placed;
  for (std::size_t k = 0; k < places.size(); ++k) {
    if (places[k] < 0)
      fail("a periodic pair names point number ", pairs[k / 2][k % 2], ", which no rank lists");
    if (k % 2 == 1 && comm.rank() == 0) placed.push_back({places[k - 1], places[k]});
  }
  return placed;
}

}  // namespace seam::detail
