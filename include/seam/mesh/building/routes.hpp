// Sends the items of several lists to the same ranks, and brings answers back.
#pragma once

#include <algorithm>
#include <cstring>
#include <numeric>
#include <seam/comm/detail/mailbox.hpp>
#include <seam/core/detail/lists.hpp>
#include <span>
#include <type_traits>

namespace seam::detail {

/// Calls work(width) with the width of a list of cells as a constant, since loops over so few
/// corners are quick only when they are unrolled.
template <std::copy_constructible Work>
void with_cell_width(std::size_t width, const Work& work) {
  if (width == 2) return work(std::integral_constant<std::size_t, 2>{});
  if (width == 3) return work(std::integral_constant<std::size_t, 3>{});
  if (width == 4) return work(std::integral_constant<std::size_t, 4>{});
  if (width == 6) return work(std::integral_constant<std::size_t, 6>{});
  work(std::integral_constant<std::size_t, 8>{});
}

/// Copies the listed items, of `Width` values each. If the list rises, `to` may be `from`.
template <std::size_t Width, Plain T>
void copy_items(const T* from, std::span<const Index> items, T* to) {
  for (const Index item : items) {
    std::memmove(to, from + (item * Width), Width * sizeof(T));
    to += Width;
  }
}

/// The rank that each of this rank's items goes to. Items arrive by sending rank, and then in their
/// order there. Those that stay pass through no message.
class ItemRoutes {
 public:
  template <OnUse Use = void>
  ItemRoutes(Communicator comm, std::span<const Index> ranks)
      : comm_(std::move(comm)),
        own_(comm_.rank()),
        by_rank_(group_by(length(ranks), comm_.size(), [&](Index k) { return ranks[k]; })) {}

  /// For items in the order of their ranks: rank r gets those from starts[r] up to starts[r + 1].
  template <OnUse Use = void>
  static ItemRoutes in_runs(const Communicator& comm, Buffer<Index> starts) {
    ItemRoutes routes(comm, {});
    routes.by_rank_.items.resize(starts.back());
    std::iota(routes.by_rank_.items.begin(), routes.by_rank_.items.end(), 0);
    routes.by_rank_.starts = std::move(starts);
    return routes;
  }

  [[nodiscard]] const Communicator& communicator() const { return comm_; }

  /// Collective. Replaces the items' values by those of the items that arrive.
  template <Plain T>
  void carry(Buffer<T>& values) {
    const auto arrivals = exchange<T>(
        1, [&](std::span<const Index> items, T* out) { copy_items<1>(values.data(), items, out); });
    run_guarded(comm_, [&] { settle<1>(values, arrivals); });
  }

  /// Collective. The first half of carry(), for items of `width` values, or for values that travel
  /// in another form. pack(items, out) writes those for one rank. Returns what the others send.
  template <Plain T>
  Buffer<T> exchange(std::size_t width, FunctionRef<void(std::span<const Index>, T*)> pack) {
    Mailbox<T> mail(comm_);
    run_guarded(comm_, [&] {
      for (int rank = 0; rank < comm_.size(); ++rank) {
        if (rank == own_) continue;
        Buffer<T> packed(by_rank_[rank].size() * width);
        pack(by_rank_[rank], packed.data());
        mail.post_all(rank, packed);
      }
    });
    auto arrivals = mail.deliver();
    arrival_starts_.clear();
    for (int rank = 0; rank <= comm_.size(); ++rank)
      arrival_starts_.push_back(narrow(mail.start(rank) / width));
    return arrivals;
  }

  /// The second half: drops the values that have left, and puts the arrivals around the others.
  template <std::size_t Width, Plain T>
  void settle(Buffer<T>& values, const Buffer<T>& arrivals) const {
    const auto staying = by_rank_[own_];
    const std::size_t kept = staying.size() * Width;
    const std::size_t before = arrival_starts_[own_] * Width;
    const bool is_run = !staying.empty() && staying.back() - staying[0] + 1 == length(staying);
    const std::size_t first = is_run ? staying[0] * Width : 0;
    if (!is_run) copy_items<Width>(values.data(), staying, values.data());
    values.reserve(kept + arrivals.size());
    values.resize(std::max(values.size(), kept + arrivals.size()));
    if (kept > 0 && first != before)
      std::memmove(values.data() + before, values.data() + first, kept * sizeof(T));
    values.resize(kept + arrivals.size());
    std::copy_n(arrivals.begin(), before, values.begin());
    std::copy(arrivals.begin() + before, arrivals.end(), values.begin() + before + kept);
  }

  /// Collective, after carry(). For each item that set out from this rank, answer(k) on the rank
  /// where it was the k-th to arrive.
  template <Plain T, std::invocable<Index> Answer>
  [[nodiscard]] Buffer<T> reply(const Answer& answer) const {
    Buffer<T> answers(by_rank_.items.size());
    Mailbox<T> mail(comm_);
    for (int rank = 0, next = 0; rank < comm_.size(); ++rank) {
      Buffer<T> packed(arrival_starts_[rank + 1] - arrival_starts_[rank]);
      for (T& out : packed) out = answer(next++);
      mail.post_all(rank, packed);
      if (rank != own_) continue;
      for (const Index item : by_rank_[own_]) answers[item] = answer(next++);
    }
    const auto arrivals = mail.deliver();
    const T* next = arrivals.begin();
    for (int rank = 0; rank < comm_.size(); ++rank) {
      if (rank == own_) continue;
      for (const Index item : by_rank_[rank]) answers[item] = *next++;
    }
    return answers;
  }

 private:
  Communicator comm_;
  int own_;
  Lists by_rank_;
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

/// The rank whose range holds a number. Numbers come in no order, so the search does not branch.
inline Index rank_with(const Buffer<GlobalIndex>& starts, GlobalIndex number) {
  std::size_t rank = 0;
  for (std::size_t left = starts.size() - 1; left > 1; left -= left / 2)
    rank += static_cast<std::size_t>(number >= starts[rank + (left / 2)]) * (left / 2);
  return static_cast<Index>(rank);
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
