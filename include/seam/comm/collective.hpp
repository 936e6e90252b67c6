#pragma once

#include <boost/mpi/collectives/broadcast.hpp>
#include <boost/mpi/operations.hpp>
#include <concepts>
#include <new>
#include <optional>
#include <seam/comm/communicator.hpp>
#include <seam/core/detail/buffer.hpp>
#include <seam/core/detail/exact_sum.hpp>
#include <string>
#include <vector>

namespace seam {
namespace detail {

template <Plain T>
T max_over(const Communicator& comm, T value) {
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

inline GlobalIndex sum_over(const Communicator& comm, GlobalIndex count) {
  comm.sum({&count, 1});
  return count;
}

inline double sum_over(const Communicator& comm, ExactSum sum) {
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

/// Broadcasts a string or a vector of plain values.
template <std::ranges::contiguous_range Container>
void broadcast(const Communicator& comm, Container& values, int root = 0) {
  std::size_t count = values.size();
  checked([&] { boost::mpi::broadcast(comm.in_step(), count, root); });
  values.resize(count);
  check_mpi(
      MPI_Bcast(values.data(), narrow(count * sizeof(values[0])), MPI_BYTE, root, comm.in_step()),
      "MPI_Bcast");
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

[[gnu::noinline]] inline void run_guarded(const Communicator& comm, const void* work,
                                          void (*run)(const void*)) {
  std::optional<std::string> failure;
  try {
    run(work);
  } catch (const std::bad_alloc&) {
    failure = "out of memory; use a smaller problem or more machines";
  } catch (const std::exception& error) {
    failure = error.what();
  }
  share_failure(comm, failure);
}

}  // namespace detail

/// Collective. Runs work that does not communicate and may throw on some ranks only; if it does,
/// every rank throws the same Error. Returns what the work returns.
template <std::invocable Work>
auto collectively(const Communicator& comm, const Work& work) {
  using Result = std::invoke_result_t<Work>;
  if constexpr (std::is_void_v<Result>) {
    detail::run_guarded(comm, &work,
                        [](const void* erased) { (*static_cast<const Work*>(erased))(); });
  } else {
    std::optional<Result> result;
    collectively(comm, [&] { result.emplace(work()); });
    return std::move(*result);  // NOLINT(bugprone-unchecked-optional-access): a failure has thrown
  }
}

}  // namespace seam
