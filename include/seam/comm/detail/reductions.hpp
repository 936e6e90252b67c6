#pragma once

#include <algorithm>
#include <boost/mpi/collectives/broadcast.hpp>
#include <boost/mpi/operations.hpp>
#include <concepts>
#include <new>
#include <optional>
#include <seam/comm/communicator.hpp>
#include <seam/core/detail/buffer.hpp>
#include <seam/core/detail/exact_sum.hpp>
#include <seam/core/detail/function_ref.hpp>
#include <seam/core/detail/sorting.hpp>
#include <string>
#include <vector>

namespace seam::detail {

template <Plain T>
[[gnu::noinline]] T max_over(const Communicator& comm, T value) {
  if (comm.size() == 1) return value;
  return checked([&] { return all_reduce(comm.in_step(), value, boost::mpi::maximum<T>()); });
}

template <Plain T>
T min_over(const Communicator& comm, T value) {
  return -max_over(comm, -value);
}

/// Combines each of the values over all ranks, in place.
template <Plain T>
void combine_over(const Communicator& comm, std::vector<T>& values, MPI_Op operation) {
  check_mpi(MPI_Allreduce(MPI_IN_PLACE, values.data(), length(values),
                          boost::mpi::get_mpi_datatype(T{}), operation, comm.in_step()),
            "MPI_Allreduce");
}

inline bool any_rank(const Communicator& comm, bool holds) {
  return max_over(comm, static_cast<int>(holds)) != 0;
}

[[gnu::noinline]] inline GlobalIndex sum_over(const Communicator& comm, GlobalIndex count) {
  comm.sum({&count, 1});
  return count;
}

[[gnu::noinline]] inline double sum_over(const Communicator& comm, ExactSum sum) {
  comm.sum(sum.words());
  return sum.value();
}

/// The sum over the ranks that share this rank's memory.
template <Plain T>
T sum_on_machine(const Communicator& comm, T value) {
  if (comm.size() == 1) return value;
  MPI_Comm machine{};
  check_mpi(MPI_Comm_split_type(comm.in_step(), MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine),
            "MPI_Comm_split_type");
  return checked([&] {
    return boost::mpi::all_reduce({machine, boost::mpi::comm_take_ownership}, value,
                                  std::plus<T>());
  });
}

/// MPI counts in 32 bits, so long data go in parts of this size.
inline constexpr std::size_t longest_message = std::size_t{1} << 30U;

[[gnu::noinline]] inline void broadcast_bytes(const Communicator& comm, void* data,
                                              std::size_t size, int root,
                                              std::size_t part = longest_message) {
  for (std::size_t at = 0; at < size; at += part) {
    check_mpi(MPI_Bcast(static_cast<char*>(data) + at, narrow(std::min(part, size - at)), MPI_BYTE,
                        root, comm.in_step()),
              "MPI_Bcast");
  }
}

/// Broadcasts a string or a list of plain values, of any length.
template <Contiguous List>
void broadcast(const Communicator& comm, List& values, int root = 0) {
  std::size_t count = values.size();
  broadcast_bytes(comm, &count, sizeof(count), root);
  values.resize(count);
  broadcast_bytes(comm, values.data(), count * sizeof(*values.data()), root);
}

/// One value from each rank, on every rank.
template <Plain T>
std::vector<T> gather_each(const Communicator& comm, const T& value) {
  std::vector<T> all(comm.size(), value);
  if (comm.size() > 1) {
    check_mpi(
        MPI_Allgather(&value, sizeof(T), MPI_BYTE, all.data(), sizeof(T), MPI_BYTE, comm.in_step()),
        "MPI_Allgather");
  }
  return all;
}

/// Throws the lowest failed rank's message on every rank.
inline void share_failure(const Communicator& comm, const std::optional<std::string>& failure) {
  const int first = min_over(comm, failure ? comm.rank() : comm.size());
  if (first == comm.size()) return;
  std::string message = failure.value_or("");
  broadcast(comm, message, first);
  throw Error(message);
}

[[gnu::noinline]] inline void run_guarded(const Communicator& comm, FunctionRef<void()> work) {
  std::optional<std::string> failure;
  try {
    work();
  } catch (const std::bad_alloc&) {
    failure = "out of memory; use a smaller problem or more machines";
  } catch (const std::exception& error) {
    failure = error.what();
  }
  share_failure(comm, failure);
}

}  // namespace seam::detail
