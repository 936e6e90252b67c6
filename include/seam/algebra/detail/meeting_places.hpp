// Where the copies of an unknown meet, to learn of each other.
#pragma once

#include <algorithm>
#include <array>
#include <seam/algebra/detail/subdomains.hpp>
#include <span>
#include <vector>

namespace seam::detail {

/// Copies with equal keys are one unknown. Three words can name a face by its vertices.
using Key = std::array<GlobalIndex, 3>;

/// A position that may have copies in other subdomains.
struct Candidate {
  Index position;
  Key key;
};

/// Gives each key a rank, so that a rank's keys go to few others.
///
/// A layout that is derived from another knows its unknowns by their owners' addresses there. They
/// meet at the owner, which is a neighbour. Other keys are cut into one range for each rank: few
/// ranges hold a rank's keys if nearby unknowns have nearby numbers.
class MeetingPlaces {
 public:
  /// Collective. If `owners` is not null, each key begins with a packed address in them.
  template <OnUse Use = void>
  MeetingPlaces(const Communicator& comm, std::span<const Candidate> candidates,
                const Subdomains* owners)
      : owners_(owners), ranks_(comm.size()) {
    if (owners != nullptr || comm.size() == 1) return;
    // Rank r offers the key that lies r / ranks of the way through its own. The offers are then
    // about evenly spaced among all keys, whether the ranks' keys lie apart or are mixed.
    struct Offer {
      Key key{};
      bool is_made = false;
    };
    Offer offer;
    if (!candidates.empty()) {
      constexpr std::size_t most_sorted = 4096;  // a sample of this size places an offer well
      Buffer<Key> sample;
      for (std::size_t k = 0; k < candidates.size(); k += 1 + (candidates.size() / most_sorted))
        sample.push_back(candidates[k].key);
      sort_rising(sample);
      offer = {sample[sample.size() * comm.rank() / comm.size()], true};
    }
    for (const auto& [key, is_made] : gather_each(comm, offer)) {
      if (is_made) range_starts_.push_back(key);
    }
    sort_rising(range_starts_);
  }

  [[nodiscard]] int rank_of(const Key& key) const {
    if (owners_ != nullptr) return owners_->rank_of(Address::unpack(key[0]).subdomain);
    if (range_starts_.empty()) return 0;
    const auto range = std::upper_bound(range_starts_.begin() + 1, range_starts_.end(), key) -
                       range_starts_.begin() - 1;
    return narrow(range * ranks_ / length(range_starts_));
  }

 private:
  const Subdomains* owners_;
  int ranks_;
  Buffer<Key> range_starts_;
};

}  // namespace seam::detail
