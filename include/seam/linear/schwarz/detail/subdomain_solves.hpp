#pragma once

#include <seam/linear/schwarz/overlap.hpp>
#include <seam/linear/smoother/detail/block_solver.hpp>
#include <vector>

namespace seam::detail {

/// A solver for each grown subdomain, and the exchanges around them.
template <Real S, Smoother<S> Local>
class SubdomainSolves {
 public:
  /// A restricted solve keeps its correction only on the unknowns that its subdomain owns.
  SubdomainSolves(const Overlap<>& overlap, Local recipe, bool restricted)
      : overlapping_(overlap.layers() > 0),
        grown_(overlap.grown()),
        offsets_(member_offsets(overlap)),
        blocks_(offsets_, std::move(recipe)),
        values_(allocate<S>("seam::grown", grown_.size())),
        local_(allocate<S>("seam::members' values", offsets_.back())) {
    const Layout& layout = overlap.layout();
    std::vector<Index> origin(grown_.size(), -1);
    std::vector<Index> place(layout.size());
    std::vector<Index> members;
    std::vector<Index> giver(grown_.size(), -1);
    for (Index s = 0; s < layout.local_subdomain_count(); ++s) {
      for (Index i = layout.offsets()[s]; i < layout.offsets()[s + 1]; ++i)
        origin[place[i] = overlap.to_grown(s, i)] = i;
      for (const Index k : overlap.members(s)) {
        if (!restricted || (origin[k] >= 0 && layout.owns(origin[k]))) giver[k] = length(members);
        members.push_back(k);
      }
    }
    origin_ = to_device("seam::origins", origin);
    place_ = to_device("seam::places", place);
    members_ = to_device("seam::members", members);
    giver_ = to_device("seam::givers", giver);
  }

  BlockSolver<S, Local>& blocks() { return blocks_; }

  /// Collective. Adds Σ Rᵀ A⁻¹ R r over the chosen subdomains to w.
  template <VectorForm F>
  void correct(const Vector<F, S>& r, Vector<Accumulated, S>& w, std::span<const Index> chosen) {
    const auto values = values_;
    const auto local = local_;
    const auto origin = origin_;
    const auto place = place_;
    const auto members = members_;
    const auto giver = giver_;
    const auto in = r.view();
    const auto out = w.view();
    const auto owned = r.layout().shape().owned.device();
    const bool at_hand = std::same_as<F, Accumulated> && !overlapping_;
    const bool all_copies = std::same_as<F, Distributed> || at_hand;
    for_each(
        "seam::grow", grown_.size(), KOKKOS_LAMBDA(Index k) {
          values(k) = origin(k) >= 0 && (all_copies || owned(origin(k)) != 0) ? in(origin(k)) : 0;
        });
    if (!at_hand) combine_copies(grown_, values);
    if (length(chosen) < grown_.local_subdomain_count()) fill_array(local, 0);
    for (const Index s : chosen) {
      const Index first = offsets_[s];
      for_each(
          "seam::restrict", offsets_[s + 1] - first,
          KOKKOS_LAMBDA(Index k) { local(first + k) = values(members(first + k)); });
    }
    blocks_.solve(local, chosen);
    for_each(
        "seam::prolong", grown_.size(),
        KOKKOS_LAMBDA(Index k) { values(k) = giver(k) < 0 ? 0 : local(giver(k)); });
    combine_copies(grown_, values);
    for_each("seam::shrink", w.size(), KOKKOS_LAMBDA(Index i) { out(i) += values(place(i)); });
  }

 private:
  static std::vector<Index> member_offsets(const Overlap<>& overlap) {
    std::vector<Index> offsets{0};
    for (Index s = 0; s < overlap.layout().local_subdomain_count(); ++s)
      offsets.push_back(offsets.back() + length(overlap.members(s)));
    return offsets;
  }

  bool overlapping_;
  Layout grown_;
  std::vector<Index> offsets_;
  BlockSolver<S, Local> blocks_;
  Array<S> values_, local_;
  Array<Index> origin_;   // of each grown position, or -1 in the halo
  Array<Index> place_;    // the reverse
  Array<Index> members_;  // the grown position of each local unknown
  Array<Index> giver_;    // the reverse, or -1 where no correction counts
};

}  // namespace seam::detail
