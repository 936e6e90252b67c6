// Labels for sets of groups, which each rank makes for itself, and on which the ranks then agree.
#pragma once

#include <algorithm>
#include <map>
#include <seam/algebra/detail/subdomains.hpp>
#include <seam/mesh/building/routes.hpp>
#include <seam/mesh/groups.hpp>
#include <vector>

namespace seam::detail {

/// Makes the labels of a table one group at a time.
class LabelMaker {
 public:
  explicit LabelMaker(GroupTable& table) : table_(&table) {}

  /// The label of the set with one more group.
  template <OnUse Use = void>
  Index with(Index label, Index group) {
    const auto [known, is_new] =
        extended_.try_emplace(Address{label, group - GroupTable::paired}.packed(), 0);
    if (is_new) known->second = table_->extend(label, group);
    return known->second;
  }

 private:
  GroupTable* table_;
  std::map<GlobalIndex, Index> extended_;
};

[[noreturn]] inline void refuse_stray_facet(const Group& group) {
  fail("group \"", group.name, "\" (", group.number,
       ") has a facet that is no side of any cell; embed it in the domain before meshing");
}

inline bool set_comes_first(std::span<const Index> a, std::span<const Index> b) {
  return std::lexicographical_compare(a.begin(), a.end(), b.begin(), b.end());
}

/// The distinct ones of some sets, each behind its length, in lexicographic order.
template <OnUse Use = void>
Buffer<Index> distinct_sets(const Buffer<Index>& listed) {
  Buffer<std::span<const Index>> sets;
  for (const Index* next = listed.begin(); next != listed.end(); next += 1 + *next)
    sets.emplace_back(next + 1, next + 1 + *next);
  sort_with(sets, &set_comes_first);
  Buffer<Index> distinct;
  for (std::size_t k = 0; k < sets.size(); ++k) {
    if (k > 0 && !set_comes_first(sets[k - 1], sets[k])) continue;
    distinct.push_back(length(sets[k]));
    distinct.append(sets[k].begin(), sets[k].end());
  }
  return distinct;
}

/// Collective. Gives all ranks one table, of the empty set and those that some rank's labels stand
/// for, in lexicographic order, and rewrites the labels. The ranks must have the same groups.
template <OnUse Use = void>
void agree_on_labels(const Communicator& comm, GroupTable& table, std::span<Index> labels) {
  Buffer<Index> agreed(table.labels.size(), -1);
  Buffer<Index> listed{0};
  for (const Index label : labels) {
    if (agreed[label] >= 0) continue;
    agreed[label] = 0;
    std::vector<Index>& set = table.labels[label];
    sort_unique(set);
    listed.push_back(length(set));
    listed.append(set.begin(), set.end());
  }
  listed = distinct_sets(gather_on_first(comm, listed));
  broadcast(comm, listed);
  std::vector<std::vector<Index>> all;
  for (const Index* next = listed.begin(); next != listed.end(); next += 1 + *next)
    all.emplace_back(next + 1, next + 1 + *next);
  for (std::size_t label = 0; label < agreed.size(); ++label) {
    if (agreed[label] < 0) continue;
    agreed[label] =
        narrow(std::lower_bound(all.begin(), all.end(), table.labels[label], set_comes_first) -
               all.begin());
  }
  for (Index& label : labels) label = agreed[label];
  table.labels = std::move(all);
}

}  // namespace seam::detail
