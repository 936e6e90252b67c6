#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <optional>
#include <seam/algebra/detail/own_rows.hpp>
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
  /// For the values that come here, by rank and then in their order: the entry of the matrix that
  /// they are added to.
  Buffer<Index> entries{};
  std::uint64_t fingerprint = 0;  // of the caller's pattern
  std::optional<FileOrder> from_file{};

  /// Fails, on this rank alone, if the values do not fit.
  void check(int rank, std::span<const double> values) const {
    std::size_t expected = 0;
    for (const Run& run : runs) expected += run.count;
    if (from_file) expected = rank == 0 ? from_file->total : 0;
    if (values.size() != expected) {
      fail("rank ", rank, " gave ", values.size(), " new values for rows that have ", expected,
           " entries; another pattern needs a new RowSystem");
    }
    for (std::size_t k = 0; k < values.size(); ++k) {
      if (!std::isfinite(values[k]))
        fail("new value ", k, " of rank ", rank, " is ", values[k], ", which is not finite");
    }
  }

  /// Collective. The `count` entries of this rank's matrix. Repeats are summed in the caller's
  /// order.
  template <OnUse Use = void>
  [[nodiscard]] Array<double> move(const Communicator& comm, std::span<const double> values,
                                   std::size_t count) const {
    Buffer<double> of_reader;
    if (from_file) {
      Buffer<double> all(values.begin(), values.end());
      broadcast(comm, all);
      from_file->for_places(
          [&](Index /*term*/, GlobalIndex place) { of_reader.push_back(all[place]); });
      values = of_reader;
    }
    const Mirror<double> sums(filled<double>("seam::values", count, 0));
    Mailbox<double> mail(comm);
    for (std::size_t first = 0; const Run& run : runs) {
      if (run.rank != comm.rank()) mail.post_all(run.rank, values.subspan(first, run.count));
      first += run.count;
    }
    const auto arrived = mail.deliver();
    const Index* place = entries.data();
    const auto add = [&](std::span<const double> terms) {
      for (const double term : terms) sums[*place++] += term;
    };
    add(std::span(arrived).first(mail.start(comm.rank())));
    for (std::size_t first = 0; const Run& run : runs) {
      if (run.rank == comm.rank()) add(values.subspan(first, run.count));
      first += run.count;
    }
    add(std::span(arrived).subspan(mail.start(comm.rank())));
    sums.push();
    return sums.device();
  }
};

}  // namespace seam::detail
