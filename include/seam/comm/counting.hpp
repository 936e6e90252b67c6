#pragma once

#include <memory>
#include <seam/comm/nonblocking.hpp>

namespace seam {

/// What one rank has sent.
struct Traffic {
  /// Rounds of messages, such as one accumulation.
  GlobalIndex exchanges = 0;
  GlobalIndex messages = 0;
  GlobalIndex bytes = 0;
  GlobalIndex reductions = 0;

  /// What the rank's subdomains would have sent if each had a rank of its own.
  GlobalIndex subdomain_messages = 0;
  GlobalIndex subdomain_bytes = 0;
};

/// Communicates by another policy, and counts. Copies share their counters. The messages with which
/// a solver is set up go by no policy, and are not counted.
template <Communication P = NonBlocking>
class Counting {
 public:
  Counting() = default;
  explicit Counting(P policy) : policy_(std::move(policy)) {}

  [[nodiscard]] Traffic traffic() const { return *traffic_; }
  void reset() const { *traffic_ = {}; }

  template <Channel C>
  struct Meter {
    C channel;
    std::shared_ptr<Traffic> traffic;

    void observe(detail::SubdomainLoad load) const {
      traffic->subdomain_messages += load.messages;
      traffic->subdomain_bytes += load.bytes;
    }
    void begin(std::span<const Message> messages) {
      ++traffic->exchanges;
      for (const Message& message : messages) {
        traffic->messages += message.outgoing.empty() ? 0 : 1;
        traffic->bytes += std::ssize(message.outgoing);
      }
      channel.begin(messages);
    }
    void end() { channel.end(); }
  };

  [[nodiscard]] auto connect(const boost::mpi::communicator& ranks,
                             std::span<const int> neighbours) const {
    auto channel = policy_.connect(ranks, neighbours);
    return Meter<decltype(channel)>{std::move(channel), traffic_};
  }

  void sum(const boost::mpi::communicator& ranks, std::span<std::int64_t> words) const {
    ++traffic_->reductions;
    policy_.sum(ranks, words);
  }

 private:
  P policy_{};
  std::shared_ptr<Traffic> traffic_ = std::make_shared<Traffic>();
};

}  // namespace seam
