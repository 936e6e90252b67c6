#pragma once

#include <algorithm>
#include <memory>
#include <numeric>
#include <seam/algebra/detail/subdomains.hpp>
#include <seam/comm/detail/mailbox.hpp>
#include <seam/core/detail/parallel.hpp>
#include <vector>

namespace seam::detail {

/// The value at position `from` on this rank goes to `to`.
struct Link {
  Index from;
  Address to;
};

/// A fixed plan that moves values between subdomains, by a local copy or by a message, and combines
/// those that meet in the order of their source subdomains.
class Exchange {
 public:
  /// Collective. The links are listed source subdomain by source subdomain.
  template <OnUse Use = void>
  Exchange(const Communicator& comm, const Subdomains& source, const Subdomains& target,
           std::span<const Link> links);

  /// Collective. Reads the linked entries of `source` and starts sending them.
  template <Plain T>
  void begin(const Array<T>& source) {
    static_assert(sizeof(T) <= widest);
    if (spans_ranks_) CallbackScope::refuse_collective();
    T* const slots = typed<T>();
    const auto sources = sources_;
    for_each(
        "seam::pack", length(sources), KOKKOS_LAMBDA(Index k) { slots[k] = source(sources(k)); });
    send(sizeof(T));
  }

  /// Collective. Waits, then runs the kernel sink(position, combined value) for each target.
  template <Plain T, std::invocable<Index, T> Sink, std::invocable<T, T> Combine = Plus>
  void end(const Sink& sink, Combine combine = {}) {
    channel_->end();
    buffer_.push();
    const T* const slots = typed<T>();
    const auto targets = targets_;
    const auto starts = starts_;
    const auto order = order_;
    for_each(
        "seam::unpack", length(targets), KOKKOS_LAMBDA(Index k) {
          T value = slots[order(starts(k))];
          for (Index j = starts(k) + 1; j < starts(k + 1); ++j)
            value = combine(value, slots[order(j)]);
          sink(targets(k), value);
        });
  }

  /// Collective. Overwrites the linked entries of `target`, which may be the source.
  template <Plain T, std::invocable<T, T> Combine = Plus>
  void run(const Array<T>& source, const Array<T>& target, Combine combine = {}) {
    begin(source);
    end<T>(KOKKOS_LAMBDA(Index i, T value) { target(i) = value; }, combine);
  }

 private:
  static constexpr std::size_t widest = sizeof(double);

  struct Route {
    Index send_at, sent, receive_at, received;
  };

  /// Starts sending the packed values, which have this size.
  [[gnu::noinline]] void send(std::size_t size) {
    buffer_.pull();
    char* const bytes = reinterpret_cast<char*>(buffer_.data());
    for (std::size_t k = 0; k < routes_.size(); ++k) {
      const Route& route = routes_[k];
      messages_[k].outgoing = {bytes + (route.send_at * size), route.sent * size};
      messages_[k].incoming = {bytes + (route.receive_at * size), route.received * size};
    }
    channel_->begin(messages_, {load_.messages, load_.bytes * static_cast<GlobalIndex>(size)});
  }

  /// For values of one byte.
  template <OnUse Use = void>
  static SubdomainLoad load_of(const Subdomains& source, std::span<const Link> links) {
    Buffer<Address> pairs;
    for (const auto& [from, to] : links) {
      const Index sender = source.address(from).subdomain;
      if (sender != to.subdomain) pairs.push_back({sender, to.subdomain});
    }
    const GlobalIndex values = std::ssize(pairs);
    sort_unique(pairs);
    return {std::ssize(pairs), values};
  }

  template <Plain T>
  [[nodiscard]] T* typed() const {
    return reinterpret_cast<T*>(buffer_.device().data());
  }

  template <OnUse Use = void>
  void plan_sums(Buffer<std::pair<Index, Index>>& target_and_slot) {
    sort_by(target_and_slot, [](const auto& pair) { return pair.first; });
    Buffer<Index> targets;
    Buffer<Index> starts;
    Buffer<Index> order;
    for (const auto& [target, slot] : target_and_slot) {
      if (targets.empty() || targets.back() != target) {
        targets.push_back(target);
        starts.push_back(length(order));
      }
      order.push_back(slot);
    }
    starts.push_back(length(order));
    targets_ = to_device("seam::exchange targets", targets);
    starts_ = to_device("seam::exchange starts", starts);
    order_ = to_device("seam::exchange order", order);
  }

  SubdomainLoad load_;
  bool spans_ranks_;
  Array<Index> sources_, targets_, starts_, order_;
  Mirror<double> buffer_;  // with room for the widest type
  Buffer<Route> routes_;
  Buffer<Message> messages_;
  std::unique_ptr<AnyChannel> channel_;
};

template <OnUse Use>
Exchange::Exchange(const Communicator& comm, const Subdomains& source, const Subdomains& target,
                   std::span<const Link> links)
    : load_(load_of(source, links)), spans_ranks_(comm.size() > 1) {
  const Lists by_rank = group_by(length(links), comm.size(),
                                 [&](Index k) { return target.rank_of(links[k].to.subdomain); });
  Mailbox<Address> mail(comm);
  Buffer<Index> sources;
  for (int rank = 0; rank < comm.size(); ++rank) {
    for (const Index k : by_rank[rank]) {
      mail.post(rank, links[k].to);
      sources.push_back(links[k].from);
    }
  }
  const auto arrivals = mail.deliver();

  // The buffer holds all that leaves, then all that arrives from other ranks.
  Buffer<std::pair<Index, Index>> target_and_slot;
  std::vector<int> neighbours;
  Index used = length(sources);
  for (int rank = 0; rank < comm.size(); ++rank) {
    const Route route{by_rank.starts[rank], length(by_rank[rank]), used,
                      mail.start(rank + 1) - mail.start(rank)};
    const bool local = rank == comm.rank();
    for (Index k = 0; k < route.received; ++k) {
      target_and_slot.emplace_back(target.position(arrivals[mail.start(rank) + k]),
                                   (local ? route.send_at : route.receive_at) + k);
    }
    if (local || route.sent + route.received == 0) continue;
    used += route.received;
    neighbours.push_back(rank);
    routes_.push_back(route);
    messages_.push_back({.rank = rank, .outgoing = {}, .incoming = {}});
  }
  plan_sums(target_and_slot);
  sources_ = to_device("seam::exchange sources", sources);
  buffer_ = allocate_mirror<double>("seam::exchange buffer", used);
  channel_ = comm.connect(neighbours);
}

}  // namespace seam::detail
