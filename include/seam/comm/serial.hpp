#pragma once

#include <seam/comm/policy.hpp>

namespace seam {

/// For one rank: subdomains exchange by local copies, and a solve makes no MPI call.
struct Serial {
  struct Silence {
    static void begin(std::span<const Message> /*messages*/) {}
    static void end() {}
  };

  static Silence connect(const boost::mpi::communicator& ranks,
                         std::span<const int> /*neighbours*/) {
    if (ranks.size() > 1) {
      detail::fail("the Serial communication policy runs on one rank, not ", ranks.size(),
                   "; use NonBlocking");
    }
    return {};
  }

  static void sum(const boost::mpi::communicator& /*ranks*/, std::span<std::int64_t> /*words*/) {}
};

}  // namespace seam
