#pragma once

#include <algorithm>
#include <array>
#include <seam/algebra/detail/exchange.hpp>
#include <seam/algebra/detail/meeting_places.hpp>
#include <seam/comm/detail/mailbox.hpp>
#include <vector>

namespace seam::detail {

/// For each position that has copies elsewhere, all of them, its own included, by rising subdomain.
/// The first copy is the unknown's *owner*.
class Sharing {
 public:
  /// Collective. No rank sees all the candidates; MeetingPlaces explains `owners`.
  template <OnUse Use = void>
  Sharing(const Communicator& comm, const Subdomains& subdomains,
          std::span<const Candidate> candidates, const Subdomains* owners);

  /// The shared positions, rising.
  [[nodiscard]] const std::vector<Index>& positions() const { return positions_; }
  [[nodiscard]] bool is_shared(Index position) const { return slots_[position] >= 0; }

  /// Where a position stands in positions(), or -1.
  [[nodiscard]] Index slot(Index position) const { return slots_[position]; }

  /// Empty unless the position is shared.
  [[nodiscard]] std::span<const Address> copies(Index position) const {
    const Index k = slots_[position];
    if (k < 0) return {};
    return {copies_.data() + starts_[k], copies_.data() + starts_[k + 1]};
  }

  /// A shared position's copy in a subdomain, or null.
  [[nodiscard]] const Address* copy_in(Index position, Index subdomain) const {
    for (const Address& copy : copies(position)) {
      if (copy.subdomain == subdomain) return &copy;
    }
    return nullptr;
  }

  /// For two positions of one subdomain: whether every subdomain that has the second has the first.
  [[nodiscard]] bool includes(Index wide, Index narrow) const {
    const auto theirs = copies(narrow);
    return std::all_of(theirs.begin(), theirs.end(),
                       [&](Address copy) { return copy_in(wide, copy.subdomain) != nullptr; });
  }

  /// Whether an accumulated matrix may have an entry between two positions of one subdomain.
  [[nodiscard]] bool admits(Index i, Index j) const {
    return !is_shared(i) || !is_shared(j) || includes(i, j) || includes(j, i);
  }

  /// From every copy to every copy.
  [[nodiscard]] Buffer<Link> links() const {
    Buffer<Link> links;
    links.reserve(copies_.size());
    for (const Index position : positions_) {
      for (const Address copy : copies(position)) links.push_back({position, copy});
    }
    return links;
  }

 private:
  struct Claim {
    Key key;
    Address at;
    auto operator<=>(const Claim&) const = default;
  };
  using Pair = std::array<Address, 2>;

  template <OnUse Use = void>
  static void introduce(Buffer<Claim>& claims, const Subdomains& subdomains,
                        Mailbox<Pair>& replies) {
    sort_rising(claims);
    for (auto first = claims.begin(), last = first; first != claims.end(); first = last) {
      for (++last; last != claims.end() && last->key == first->key; ++last) {
        if (last->at.subdomain == std::prev(last)->at.subdomain) {
          fail("subdomain ", last->at.subdomain, " lists unknown ", last->key[0], " twice");
        }
      }
      if (last - first == 1) continue;
      for (const Claim& one : std::span(first, last)) {
        for (const Claim& other : std::span(first, last)) {
          replies.post(subdomains.rank_of(one.at.subdomain), Pair{one.at, other.at});
        }
      }
    }
  }

  std::vector<Index> positions_;
  std::vector<Index> starts_;
  Buffer<Address> copies_;
  Buffer<Index> slots_;
};

template <OnUse Use>
Sharing::Sharing(const Communicator& comm, const Subdomains& subdomains,
                 std::span<const Candidate> candidates, const Subdomains* owners) {
  const MeetingPlaces places(comm, candidates, owners);
  Mailbox<Claim> claims(comm);
  for (const auto& [position, key] : candidates)
    claims.post(places.rank_of(key), {key, subdomains.address(position)});
  auto met = claims.deliver();
  Mailbox<Pair> replies(comm);
  collectively(comm, [&] { introduce(met, subdomains, replies); });

  auto pairs = replies.deliver();
  sort_rising(pairs);
  for (const auto& [mine, copy] : pairs) {
    const Index position = subdomains.position(mine);
    if (positions_.empty() || positions_.back() != position) {
      positions_.push_back(position);
      starts_.push_back(length(copies_));
    }
    copies_.push_back(copy);
  }
  starts_.push_back(length(copies_));
  slots_.assign(subdomains.size(), -1);
  for (Index k = 0; k < length(positions_); ++k) slots_[positions_[k]] = k;
}

}  // namespace seam::detail
