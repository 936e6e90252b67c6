#pragma once

#include <algorithm>
#include <compare>
#include <seam/comm/collective.hpp>
#include <vector>

namespace seam::detail {

/// A place in a subdomain, named in a way that does not depend on the ranks.
struct Address {
  Index subdomain;
  Index index;

  auto operator<=>(const Address&) const = default;

  /// One integer with the same order.
  [[nodiscard]] GlobalIndex packed() const { return (GlobalIndex{subdomain} * span) + index; }
  static Address unpack(GlobalIndex packed) {
    return {static_cast<Index>(packed / span), static_cast<Index>(packed % span)};
  }
  static constexpr GlobalIndex span = GlobalIndex{1} << 31U;
};

/// The first subdomain of a rank when `subdomains` are dealt out evenly and in order.
inline Index even_share(Index subdomains, int rank, int ranks) {
  return narrow(((GlobalIndex{subdomains} * rank) + ranks - 1) / ranks);
}

/// Which rank holds each subdomain, and where this rank's subdomains lie in its arrays.
/// A *position* counts in those arrays; a *local* subdomain counts from this rank's first.
class Subdomains {
 public:
  /// Collective. `offsets` bounds this rank's subdomains, and starts with 0.
  Subdomains(const Communicator& comm, std::vector<Index> offsets) : offsets_(std::move(offsets)) {
    for (const Index count : gather_each(comm, here())) firsts_.push_back(firsts_.back() + count);
    first_ = firsts_[comm.rank()];
  }

  [[nodiscard]] Index total() const { return firsts_.back(); }
  [[nodiscard]] Index here() const { return length(offsets_) - 1; }
  [[nodiscard]] Index first() const { return first_; }
  [[nodiscard]] Index size() const { return offsets_.back(); }
  [[nodiscard]] Index begin(Index local) const { return offsets_[local]; }
  [[nodiscard]] Index end(Index local) const { return offsets_[local + 1]; }
  [[nodiscard]] const std::vector<Index>& offsets() const { return offsets_; }

  [[nodiscard]] int rank_of(Index subdomain) const { return interval(firsts_, subdomain); }
  [[nodiscard]] Index local_of(Index position) const { return interval(offsets_, position); }
  [[nodiscard]] Index position(Address at) const {
    return offsets_[at.subdomain - first_] + at.index;
  }
  [[nodiscard]] Address address(Index position) const {
    const Index local = local_of(position);
    return {first_ + local, position - offsets_[local]};
  }

 private:
  static Index interval(const std::vector<Index>& bounds, Index value) {
    return static_cast<Index>(std::ranges::upper_bound(bounds, value) - bounds.begin()) - 1;
  }

  std::vector<Index> offsets_;
  std::vector<Index> firsts_{0};
  Index first_ = 0;
};

}  // namespace seam::detail
