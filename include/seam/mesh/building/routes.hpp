// Sends the items of several lists to the same ranks, and brings answers back.
#pragma once

#include <algorithm>
#include <cstring>
#include <seam/comm/detail/mailbox.hpp>
#include <seam/core/detail/lists.hpp>
#include <span>

namespace seam::detail {

/// The rank that each of this rank's items goes to. Items arrive by sending rank, and then in their
/// order there. Those that stay pass through no message.
class ItemRoutes {
 public:
  template <OnUse Use = void>
  ItemRoutes(Communicator comm, Buffer<Index> ranks)
      : comm_(std::move(comm)), own_(comm_.rank()), ranks_(std::move(ranks)) {
    leaving_ = group_by(length(ranks_), comm_.size(),
                        [&](Index k) { return ranks_[k] == own_ ? -1 : ranks_[k]; });
  }

  [[nodiscard]] Index rank_of(std::size_t item) const { return ranks_[item]; }

  /// Collective. Replaces the items' values, `width` for each, by those of the items that arrive.
  template <Plain T>
  void carry(Buffer<T>& values, std::size_t width = 1) {
    settle(values, exchange<T>(width, [&](std::size_t at) { return values[at]; }), width);
  }

  /// Collective. The first half of carry(), for values that travel in another form: sends
  /// value(item * width + k) for the items that leave, and returns what the other ranks send.
  template <Plain T, std::invocable<std::size_t> Value>
  Buffer<T> exchange(std::size_t width, const Value& value) {
    Mailbox<T> mail(comm_);
    Buffer<T> packed;
    for (int rank = 0; rank < comm_.size(); ++rank) {
      packed.clear();
      packed.resize(leaving_[rank].size() * width);
      T* next = packed.data();
      for (const Index item : leaving_[rank]) {
        for (std::size_t k = 0; k < width; ++k) *next++ = value((item * width) + k);
      }
      mail.post_all(rank, packed);
    }
    packed = {};
    auto arrivals = mail.deliver();
    arrival_starts_.clear();
    for (int rank = 0; rank <= comm_.size(); ++rank)
      arrival_starts_.push_back(narrow(mail.start(rank) / width));
    return arrivals;
  }

  /// The second half: drops the values that have left, and puts the arrivals around the others.
  template <Plain T>
  void settle(Buffer<T>& values, const Buffer<T>& arrivals, std::size_t width) const {
    if (!leaving_.items.empty()) {
      T* const first = values.data();
      std::size_t kept = 0;
      for (std::size_t item = 0; item < ranks_.size(); ++item) {
        for (std::size_t k = 0; k < width; ++k) first[kept + k] = first[(item * width) + k];
        kept += ranks_[item] == own_ ? width : 0;
      }
      values.resize(kept);
    }
    if (arrivals.empty()) return;
    const std::size_t kept = values.size();
    const std::size_t before = arrival_starts_[own_] * width;
    values.reserve(kept + arrivals.size());
    values.resize(kept + arrivals.size());
    std::memmove(values.data() + before, values.data(), kept * sizeof(T));
    std::copy_n(arrivals.begin(), before, values.begin());
    std::copy(arrivals.begin() + before, arrivals.end(), values.begin() + before + kept);
  }

  /// Collective, after carry(). For each item that set out from this rank, answer(k) on the rank
  /// where it was the k-th to arrive.
  template <Plain T, std::invocable<Index> Answer>
  [[nodiscard]] Buffer<T> reply(const Answer& answer) const {
    const Index stayed = length(ranks_) - length(leaving_.items);
    Mailbox<T> mail(comm_);
    Buffer<T> packed;
    for (int rank = 0; rank < comm_.size(); ++rank) {
      packed.clear();
      packed.reserve(arrival_starts_[rank + 1] - arrival_starts_[rank]);
      for (Index k = arrival_starts_[rank]; k < arrival_starts_[rank + 1]; ++k)
        packed.push_back(answer(rank > own_ ? k + stayed : k));
      mail.post_all(rank, packed);
    }
    packed = mail.deliver();
    Buffer<T> answers(ranks_.size());
    for (std::size_t k = 0; k < packed.size(); ++k) answers[leaving_.items[k]] = packed[k];
    Index next = arrival_starts_[own_];
    for (std::size_t item = 0; item < ranks_.size(); ++item) {
      if (ranks_[item] == own_) answers[item] = answer(next++);
    }
    return answers;
  }

 private:
  Communicator comm_;
  int own_;
  Buffer<Index> ranks_;
  Lists leaving_;                 // by rank
  Buffer<Index> arrival_starts_;  // by rank, without the items that stay
};

/// Collective. Where each rank's items begin when they count through the ranks, and their end.
template <OnUse Use = void>
Buffer<GlobalIndex> starts_by_rank(const Communicator& comm, std::size_t count) {
  Buffer<GlobalIndex> starts{0};
  for (const GlobalIndex each : gather_each(comm, static_cast<GlobalIndex>(count)))
    starts.push_back(starts.back() + each);
  return starts;
}

/// The rank whose range holds a number.
inline Index rank_with(const Buffer<GlobalIndex>& starts, GlobalIndex number) {
  return static_cast<Index>(std::upper_bound(starts.begin(), starts.end(), number) -
                            starts.begin() - 1);
}

/// Where all that concerns a point meets. Ranges would not do, since files list the points of the
/// boundary together.
inline Index meeting_rank(GlobalIndex point, int ranks) {
  constexpr GlobalIndex together = 64;  // neighbours in number often are so in space
  return static_cast<Index>(scramble(point / together) % ranks);
}

/// Collective. The lists of all ranks, end to end, on rank 0.
template <Plain T>
Buffer<T> gather_on_first(const Communicator& comm, const Buffer<T>& mine) {
  Mailbox<T> mail(comm);
  mail.post_all(0, mine);
  return mail.deliver();
}

}  // namespace seam::detail
