#pragma once

#include <algorithm>
#include <functional>
#include <numeric>
#include <queue>
#include <seam/core/detail/callback.hpp>
#include <seam/core/detail/sorting.hpp>
#include <seam/graph/dual_graph.hpp>
#include <vector>

namespace seam {

struct Patches;

namespace detail {

template <class P>
concept Partitions = requires(const P partitioner, const DualGraph& graph, Index parts) {
  { partitioner.partition(graph, parts) } -> std::same_as<std::vector<Index>>;
};

/// Gives each empty part half of the largest one, while that has two nodes.
template <OnUse Use = void>
void fill_empty_parts(std::vector<Index>& part, Index parts) {
  const Lists members = group_by(length(part), parts, [&](Index i) { return part[i]; });
  const auto smaller = [](auto a, auto b) {
    return a.size() != b.size() ? a.size() < b.size() : a.data() > b.data();
  };
  std::priority_queue<std::span<const Index>, std::vector<std::span<const Index>>,
                      decltype(smaller)>
      by_size;
  for (Index p = 0; p < parts; ++p) by_size.push(members[p]);
  for (Index p = 0; p < parts && by_size.top().size() > 1; ++p) {
    if (!members[p].empty()) continue;
    const auto largest = by_size.top();
    by_size.pop();
    const auto moved = largest.subspan(largest.size() / 2);
    for (const Index i : moved) part[i] = p;
    by_size.push(moved);
    by_size.push(largest.first(largest.size() / 2));
  }
}

/// The nodes by rising key(node).
template <std::invocable<Index> Key>
std::vector<Index> order_by(Index count, const Key& key) {
  std::vector<std::pair<std::invoke_result_t<Key, Index>, Index>> keyed(count);
  for (Index v = 0; v < count; ++v) keyed[v] = {key(v), v};
  sort_rising(keyed);
  std::vector<Index> order(count);
  for (Index k = 0; k < count; ++k) order[k] = keyed[k].second;
  return order;
}

/// Cuts an order of the nodes into runs of equal weight.
template <OnUse Use = void>
std::vector<Index> equal_runs(const DualGraph& graph, std::span<const Index> order, Index parts) {
  parts = std::clamp(length(order), 1, parts);
  const double total = total_weight(graph);
  std::vector<Index> part(order.size());
  constexpr double past_rounding = 1 + 1e-14;  // so that an exact share starts a new run
  double before = 0;
  for (const Index v : order) {
    part[v] = std::min(static_cast<Index>(before / total * parts * past_rounding), parts - 1);
    before += graph[v].weight;
  }
  fill_empty_parts(part, parts);
  return part;
}

}  // namespace detail

/// partition(graph, parts) gives each node a part, from 0 to parts - 1. All of seam's partitioners
/// take disconnected graphs, and leave no part empty unless there are more parts than nodes.
template <class P>
concept Partitioner =
    detail::because(detail::Partitions<P>, "A partitioner, such as Metis, belongs here.");

/// A partitioner chosen at run time, or none.
class AnyPartitioner {
 public:
  AnyPartitioner() = default;

  template <class P>
    requires(!std::same_as<P, AnyPartitioner> && Partitioner<P>)
  AnyPartitioner(P partitioner)  // NOLINT(*-explicit-*): options take a partitioner directly
      : run_([own = std::move(partitioner)](const DualGraph& graph, Index parts) {
          return own.partition(graph, parts);
        }),
        is_patches_(std::same_as<P, Patches>) {}

  explicit operator bool() const { return static_cast<bool>(run_); }

  [[nodiscard]] std::vector<Index> partition(const DualGraph& graph, Index parts) const {
    if (!run_) detail::fail("no partitioner was chosen");
    const detail::CallbackScope on_one_rank;
    auto part = run_(graph, parts);
    if (part.size() != num_vertices(graph) ||
        std::ranges::any_of(part, [&](Index p) { return p < 0 || p >= parts; }))
      detail::fail("the partitioner must give each cell a part from 0 to ", parts - 1);
    return part;
  }

 private:
  /// Patches can also cut a graph that no rank holds whole.
  friend bool is_patches(const AnyPartitioner& any) { return any.is_patches_; }

  std::function<std::vector<Index>(const DualGraph&, Index)> run_;
  bool is_patches_ = false;
};

/// Equal runs of the cells as they are numbered. It does not look at the links.
struct IndexRanges {
  static std::vector<Index> partition(const DualGraph& graph, Index parts) {
    std::vector<Index> order(num_vertices(graph));
    std::iota(order.begin(), order.end(), 0);
    return detail::equal_runs(graph, order, parts);
  }
};

}  // namespace seam
