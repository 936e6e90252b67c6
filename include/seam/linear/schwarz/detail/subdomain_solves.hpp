#pragma once

#include <optional>
#include <seam/linear/detail/halo.hpp>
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
      : grown_(overlap.grown()),
        offsets_(member_offsets(overlap)),
        blocks_(offsets_, std::move(recipe)),
        values_(allocate<S>("seam::grown", grown_.size())),
        local_(overlap.layers() == no_overlap
                   ? allocate<S>("seam::members' values", offsets_.back())
                   : values_),
        keeps_all_(!restricted && overlap.layers() != no_overlap) {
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
    if (overlap.layers() > 0) halo_.emplace(grown_, origin_);
  }

  BlockSolver<S, Local>& blocks() { return blocks_; }

  /// With the roots of a partition of unity D, the sum becomes Σ Rᵀ D^½ A⁻¹ D^½ R.
  void set_weights(std::optional<Array<double>> roots) { weights_ = std::move(roots); }

  /// Null if the subdomains have not grown.
  Halo<S>* halo() { return halo_ ? &*halo_ : nullptr; }

  /// Collective. Restricts a residual to the grown subdomains, by one exchange.
  void take(const Vector<Distributed, S>& r) {
    const auto values = values_;
    const auto origin = origin_;
    const auto in = r.view();
    for_each(
        "seam::grow", grown_.size(),
        KOKKOS_LAMBDA(Index k) { values(k) = origin(k) >= 0 ? in(origin(k)) : 0; });
    combine_copies(grown_, values);
  }

  /// The same without an exchange, for a residual that the halo() holds too.
  void take(const Vector<Accumulated, S>& r) {
    const auto values = values_;
    const auto origin = origin_;
    const auto in = r.view();
    const auto beyond = halo_ ? halo_->residual() : values_;
    for_each(
        "seam::grow", grown_.size(),
        KOKKOS_LAMBDA(Index k) { values(k) = origin(k) >= 0 ? in(origin(k)) : beyond(k); });
  }

  /// The restricted residual R r, which the caller may change before correct().
  [[nodiscard]] const Array<S>& restricted() const { return values_; }

  /// Collective. Adds Σ Rᵀ A⁻¹ R r over the chosen subdomains, in rising order, to w.
  void correct(Vector<Accumulated, S>& w, std::span<const Index> chosen) {
    const auto values = values_;
    const auto local = local_;
    const auto place = place_;
    const auto members = members_;
    const auto giver = giver_;
    const auto out = w.view();
    apply_weights();
    if (local.data() != values.data()) {
      for_each(
          "seam::restrict", length(local),
          KOKKOS_LAMBDA(Index k) { local(k) = values(members(k)); });
    }
    blocks_.solve(local, chosen);
    for (Index s = 0, next = 0; s < grown_.local_subdomain_count(); ++s) {
      if (next < length(chosen) && chosen[next] == s) {
        ++next;
        continue;
      }
      const Index first = offsets_[s];
      for_each(
          "seam::leave out", offsets_[s + 1] - first,
          KOKKOS_LAMBDA(Index k) { local(first + k) = 0; });
    }
    if (!keeps_all_) {
      for_each(
          "seam::prolong", grown_.size(),
          KOKKOS_LAMBDA(Index k) { values(k) = giver(k) < 0 ? 0 : local(giver(k)); });
    }
    apply_weights();
    combine_copies(grown_, values);
    for_each("seam::shrink", w.size(), KOKKOS_LAMBDA(Index i) { out(i) += values(place(i)); });
  }

  /// Only shared unknowns have a weight other than 1. Its kernel keeps this public, for nvcc.
  void apply_weights() {
    if (!weights_) return;
    const auto shared = grown_.shape().shared;
    const auto weights = *weights_;
    const auto values = values_;
    for_each(
        "seam::weigh", length(shared),
        KOKKOS_LAMBDA(Index n) { values(shared(n)) *= static_cast<S>(weights(shared(n))); });
  }

 private:
  static std::vector<Index> member_offsets(const Overlap<>& overlap) {
    std::vector<Index> offsets{0};
    for (Index s = 0; s < overlap.layout().local_subdomain_count(); ++s)
      offsets.push_back(offsets.back() + length(overlap.members(s)));
    return offsets;
  }

  Layout grown_;
  std::vector<Index> offsets_;
  BlockSolver<S, Local> blocks_;
  Array<S> values_;  // on the grown layout
  Array<S> local_;   // at the subdomains' members, which with an overlap is the same array
  bool keeps_all_;
  std::optional<Halo<S>> halo_;
  std::optional<Array<double>> weights_;
  Array<Index> origin_;   // of each grown position, or -1 in the halo
  Array<Index> place_;    // the reverse
  Array<Index> members_;  // the grown position of each local unknown
  Array<Index> giver_;    // the reverse, or -1 where no correction counts
};

}  // namespace seam::detail
