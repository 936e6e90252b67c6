// From the tags of nodes or elements to their places in the file.
#pragma once

#include <algorithm>
#include <optional>
#include <seam/comm/detail/mailbox.hpp>
#include <span>
#include <vector>

namespace seam::detail {

/// Collective. Where each rank's items begin if they are numbered in rank order, and their end.
inline std::vector<GlobalIndex> starts_of_shares(const Communicator& comm, std::size_t count) {
  std::vector<GlobalIndex> starts{0};
  for (const std::size_t its : gather_each(comm, count))
    starts.push_back(starts.back() + static_cast<GlobalIndex>(its));
  return starts;
}

/// The rank whose share has an item.
inline int share_holder(std::span<const GlobalIndex> starts, GlobalIndex item) {
  return narrow(std::upper_bound(starts.begin(), starts.end(), item) - starts.begin()) - 1;
}

/// Numbers distinct tags as they come. It is a hash table with linear probing, at most half full.
class DistinctTags {
 public:
  /// The tag's number, or -1.
  [[nodiscard]] Index find(GlobalIndex tag) const { return slots_[slot_of(tag)]; }

  Index add(GlobalIndex tag) {
    Index& number = slots_[slot_of(tag)];
    if (number >= 0) return number;
    number = length(tags_);
    tags_.push_back(tag);
    if (2 * tags_.size() > slots_.size()) grow();
    return length(tags_) - 1;
  }

  [[nodiscard]] const Buffer<GlobalIndex>& list() const { return tags_; }

 private:
  [[nodiscard]] std::size_t slot_of(GlobalIndex tag) const {
    const std::size_t mask = slots_.size() - 1;
    std::size_t slot = scramble(tag) & mask;
    while (slots_[slot] >= 0 && tags_[slots_[slot]] != tag) slot = (slot + 1) & mask;
    return slot;
  }

  [[gnu::noinline]] void grow() {
    slots_ = Buffer<Index>(2 * slots_.size(), -1);
    for (Index number = 0; number < length(tags_); ++number)
      slots_[slot_of(tags_[number])] = number;
  }

  Buffer<GlobalIndex> tags_;
  Buffer<Index> slots_{-1, -1};  // their count is a power of two
};

/// Tags may come in any order, and with gaps. Those that count up through the file need only a
/// subtraction. Any others meet at a rendezvous: a tag's hash names the rank that knows its place.
template <OnUse Use = void>
class TagFinder {
 public:
  /// A tag that nothing has, and its index in the list that was looked up.
  struct Unknown {
    std::size_t index;
    GlobalIndex tag;
  };

  /// Collective. Each rank gives the tags of its share. `item` is "node" or "element".
  TagFinder(const Communicator& comm, std::span<const GlobalIndex> tags, const char* item)
      : comm_(comm), starts_(starts_of_shares(comm, tags.size())) {
    const auto firsts = gather_each<GlobalIndex>(comm, tags.empty() ? 0 : tags[0]);
    if (starts_.back() > 0) first_tag_ = firsts[share_holder(starts_, 0)];
    bool counts_up = true;
    for (std::uint64_t place = starts_[comm.rank()]; const GlobalIndex tag : tags)
      counts_up = counts_up && past_first(tag) == place++;
    counts_up_ = !any_rank(comm, !counts_up);
    if (!counts_up_) enrol(tags, item);
  }

  /// Of each rank's share, and their end.
  [[nodiscard]] const std::vector<GlobalIndex>& starts() const { return starts_; }

  /// Collective. Replaces each tag by its place, or by -1. Returns this rank's first unknown one.
  [[nodiscard]] std::optional<Unknown> look_up(std::span<GlobalIndex> tags) const {
    std::optional<Unknown> unknown;
    if (counts_up_) {
      const std::uint64_t count = starts_.back();
      for (std::size_t k = 0; k < tags.size(); ++k) {
        const std::uint64_t place = past_first(tags[k]);
        if (place >= count && !unknown) unknown = {k, tags[k]};
        tags[k] = place < count ? static_cast<GlobalIndex>(place) : -1;
      }
      return unknown;
    }
    DistinctTags wanted;
    collectively(comm_, [&] {
      for (GlobalIndex& tag : tags) tag = wanted.add(tag);
    });
    const Buffer<GlobalIndex> places = ask(wanted.list());
    for (std::size_t k = 0; k < tags.size(); ++k) {
      if (places[tags[k]] < 0 && !unknown) unknown = {k, wanted.list()[tags[k]]};
      tags[k] = places[tags[k]];
    }
    return unknown;
  }

 private:
  /// Unsigned, so that no tag overflows, and an earlier one lies beyond all places.
  [[nodiscard]] std::uint64_t past_first(GlobalIndex tag) const {
    return static_cast<std::uint64_t>(tag) - static_cast<std::uint64_t>(first_tag_);
  }

  /// By the hash's upper half, since the lower one picks the slot on that rank.
  [[nodiscard]] int home_of(GlobalIndex tag) const {
    return static_cast<int>(((scramble(tag) >> 32U) * comm_.size()) >> 32U);
  }

  void enrol(std::span<const GlobalIndex> tags, const char* item) {
    Mailbox<std::array<GlobalIndex, 2>> mail(comm_);
    for (GlobalIndex place = starts_[comm_.rank()]; const GlobalIndex tag : tags)
      mail.post(home_of(tag), {tag, place++});
    std::optional<GlobalIndex> twice;
    for (const auto& [tag, place] : mail.deliver()) {
      if (known_.add(tag) == length(places_)) {
        places_.push_back(place);
      } else {
        twice = std::min(tag, twice.value_or(tag));
      }
    }
    if (!any_rank(comm_, twice.has_value())) return;
    const auto least = gather_each(comm_, twice.value_or(std::numeric_limits<GlobalIndex>::max()));
    fail(item, " ", std::ranges::min(least), " is defined twice");
  }

  [[nodiscard]] Buffer<GlobalIndex> ask(std::span<const GlobalIndex> tags) const {
    Mailbox<GlobalIndex> questions(comm_);
    for (const GlobalIndex tag : tags) questions.post(home_of(tag), tag);
    const auto asked = questions.deliver();
    Mailbox<GlobalIndex> answers(comm_);
    for (int rank = 0; rank < comm_.size(); ++rank) {
      for (Index k = questions.start(rank); k < questions.start(rank + 1); ++k) {
        const Index number = known_.find(asked[k]);
        answers.post(rank, number < 0 ? -1 : places_[number]);
      }
    }
    const auto arrived = answers.deliver();
    Buffer<Index> next;  // a rank answers in the order of the questions
    for (int rank = 0; rank < comm_.size(); ++rank) next.push_back(answers.start(rank));
    Buffer<GlobalIndex> places;
    for (const GlobalIndex tag : tags) places.push_back(arrived[next[home_of(tag)]++]);
    return places;
  }

  Communicator comm_;
  std::vector<GlobalIndex> starts_;
  GlobalIndex first_tag_ = 0;
  bool counts_up_ = true;
  DistinctTags known_;
  Buffer<GlobalIndex> places_;  // of the known tags
};

/// Collective. Whether any rank names each item of this rank's share.
template <OnUse Use = void>
Buffer<char> named_items(const Communicator& comm, std::span<const GlobalIndex> starts,
                         std::span<const GlobalIndex> places) {
  const GlobalIndex first = starts[comm.rank()];
  const GlobalIndex end = starts[comm.rank() + 1];
  Buffer<char> named(end - first, 0);
  DistinctTags remote;
  for (const GlobalIndex place : places) {
    if (place >= first && place < end) {
      named[place - first] = 1;
    } else {
      remote.add(place);
    }
  }
  Mailbox<GlobalIndex> mail(comm);
  for (const GlobalIndex place : remote.list()) mail.post(share_holder(starts, place), place);
  for (const GlobalIndex place : mail.deliver()) named[place - first] = 1;
  return named;
}

}  // namespace seam::detail
