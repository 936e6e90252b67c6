#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <seam/comm/detail/mailbox.hpp>
#include <seam/core/detail/parallel.hpp>
#include <span>

namespace seam::detail {

/// Where the values of a caller's rows went, so that new ones can follow without their indices.
/// It takes four bytes for each value.
struct ValueRoutes {
  /// Consecutive values of the caller's that go to one rank.
  struct Run {
    int rank;
    std::size_t count;
  };

  Buffer<Run> runs{};
  /// For the values that each rank sends here, in their order: the entry of the matrix that they
  /// are added to.
  Lists entries{};
  std::uint64_t fingerprint = 0;  // of the caller's pattern

  /// Fails, on this rank alone, if the values do not fit.
  void check(int rank, std::span<const double> values) const {
    std::size_t expected = 0;
    for (const Run& run : runs) expected += run.count;
    if (values.size() != expected) {
      fail("rank ", rank, " gave ", values.size(), " new values for rows that have ", expected,
           " entries; another pattern needs a new RowSystem");
    }
    for (std::size_t k = 0; k < values.size(); ++k) {
      if (!std::isfinite(values[k]))
        fail("new value ", k, " of rank ", rank, " is ", values[k], ", which is not finite");
    }
  }

  /// Collective. The `count` entries of this rank's matrix. A row comes from one rank, so repeats
  /// are summed in the caller's order.
  template <OnUse Use = void>
  [[nodiscard]] Array<double> move(const Communicator& comm, std::span<const double> values,
                                   std::size_t count) const {
    const Mirror<double> sums(filled<double>("seam::values", count, 0));
    const auto add = [&](std::span<const double> terms, const Index* places) {
      for (std::size_t k = 0; k < terms.size(); ++k) sums[places[k]] += terms[k];
    };
    Mailbox<double> mail(comm);
    const Index* own_places = entries[comm.rank()].data();
    for (const Run& run : runs) {
      const auto terms = values.first(run.count);
      values = values.subspan(run.count);
      if (run.rank == comm.rank()) {
        add(terms, std::exchange(own_places, own_places + run.count));
      } else {
        mail.post_all(run.rank, terms);
      }
    }
    const auto arrived = mail.deliver();
    for (int rank = 0; rank < comm.size(); ++rank) {
      add(std::span(arrived).subspan(mail.start(rank), mail.start(rank + 1) - mail.start(rank)),
          entries[rank].data());
    }
    sums.push();
    return sums.device();
  }
};

}  // namespace seam::detail
