#pragma once

// After a failed message the ranks cannot tell one another of the failure, so it cannot become an
// Error on all of them. It ends the run instead.

#include <mpi.h>

#include <array>
#include <boost/mpi/exception.hpp>
#include <concepts>
#include <cstdlib>
#include <iostream>
#include <seam/core/error.hpp>

namespace seam::detail {

/// The exit status of a run that an MPI failure has ended.
inline constexpr int mpi_failure_status = 1;

[[noreturn, gnu::cold, gnu::noinline]] inline void abort_run(int code, const char* call) {
  std::array<char, MPI_MAX_ERROR_STRING> reason{};
  int used = 0;
  MPI_Error_string(code, reason.data(), &used);
  std::cerr << text("seam: ", call, " failed (", reason.data(), "), so the run ends\n");
  MPI_Abort(MPI_COMM_WORLD, mpi_failure_status);
  std::abort();
}

/// Takes what an MPI call has returned, and the call's name.
inline void check_mpi(int code, const char* call) {
  if (code != MPI_SUCCESS) abort_run(code, call);
}

/// Runs calls of Boost.MPI, which would throw on the failed rank alone, and returns their result.
template <std::invocable Calls>
auto checked(const Calls& calls) {
  try {
    return calls();
  } catch (const boost::mpi::exception& failure) {
    abort_run(failure.result_code(), failure.routine());
  }
}

}  // namespace seam::detail
