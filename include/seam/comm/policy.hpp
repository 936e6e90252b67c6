#pragma once

#include <boost/mpi/collectives/all_reduce.hpp>
#include <boost/mpi/communicator.hpp>
#include <concepts>
#include <cstdint>
#include <functional>
#include <memory>
#include <seam/comm/detail/checked.hpp>
#include <seam/core/types.hpp>
#include <span>

namespace seam {

/// The bytes that this rank swaps with one neighbour. Either side may be empty.
struct Message {
  int rank = 0;
  std::span<const char> outgoing;
  std::span<char> incoming;
};

/// Swaps one Message with each neighbour, in rising order of rank. The messages stay valid from
/// begin() until end() returns, and by then the incoming bytes must have arrived.
template <class C>
concept Channel = std::movable<C> && requires(C channel, std::span<const Message> messages) {
  channel.begin(messages);
  channel.end();
};

namespace detail {

template <class P>
concept ConnectsAndSums = std::copy_constructible<P> &&
                          requires(const P policy, const boost::mpi::communicator& ranks,
                                   std::span<const int> neighbours, std::span<std::int64_t> words) {
                            { policy.connect(ranks, neighbours) } -> Channel;
                            policy.sum(ranks, words);
                          };

}  // namespace detail

/// How ranks talk during a solve. connect() opens a channel to the given ranks, which name this one
/// in return; sum() adds integers over all ranks, in place. Both are collective.
template <class P>
concept Communication = detail::because(
    detail::ConnectsAndSums<P>, "A communication policy, such as NonBlocking, belongs here.");

/// The usual sum(), for policies to inherit.
struct AllReduce {
  static void sum(const boost::mpi::communicator& ranks, std::span<std::int64_t> words) {
    if (ranks.size() == 1) return;
    // Boost's in-place reduction dereferences the MPI_IN_PLACE marker.
    detail::check_mpi(MPI_Allreduce(MPI_IN_PLACE, words.data(), detail::length(words), MPI_INT64_T,
                                    MPI_SUM, ranks),
                      "MPI_Allreduce");
  }
};

namespace detail {

/// The base of a class that is used only through a pointer.
struct Interface {
  Interface() = default;
  Interface(const Interface&) = delete;
  Interface(Interface&&) = delete;
  Interface& operator=(const Interface&) = delete;
  Interface& operator=(Interface&&) = delete;
  virtual ~Interface() = default;
};

/// What one exchange moves from this rank's subdomains to other subdomains, on any rank.
struct SubdomainLoad {
  GlobalIndex messages = 0;
  GlobalIndex bytes = 0;
};

// A policy costs one virtual call a message round, so vectors and meshes need not name it.
struct AnyChannel : Interface {
  virtual void begin(std::span<const Message> messages, SubdomainLoad load) = 0;
  virtual void end() = 0;
};

struct AnyCommunication : Interface {
  [[nodiscard]] virtual std::unique_ptr<AnyChannel> connect(
      const boost::mpi::communicator& ranks, std::span<const int> neighbours) const = 0;
  virtual void sum(const boost::mpi::communicator& ranks, std::span<std::int64_t> words) const = 0;
};

template <Channel C>
struct ChannelOf final : AnyChannel {
  explicit ChannelOf(C opened) : channel(std::move(opened)) {}
  void begin(std::span<const Message> messages, [[maybe_unused]] SubdomainLoad load) override {
    if constexpr (requires { channel.observe(load); }) channel.observe(load);
    checked([&] { channel.begin(messages); });
  }
  void end() override {
    checked([&] { channel.end(); });
  }
  C channel;
};

template <Communication P>
struct CommunicationOf final : AnyCommunication {
  explicit CommunicationOf(P chosen) : policy(std::move(chosen)) {}
  [[nodiscard]] std::unique_ptr<AnyChannel> connect(
      const boost::mpi::communicator& ranks, std::span<const int> neighbours) const override {
    auto channel = checked([&] { return policy.connect(ranks, neighbours); });
    return std::make_unique<ChannelOf<decltype(channel)>>(std::move(channel));
  }
  void sum(const boost::mpi::communicator& ranks, std::span<std::int64_t> words) const override {
    checked([&] { policy.sum(ranks, words); });
  }
  P policy;
};

}  // namespace detail
}  // namespace seam
