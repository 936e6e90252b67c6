// What a series and a history share when they go on with the file of an earlier run.
#pragma once

#include <cmath>
#include <seam/io/detail/files.hpp>

namespace seam::detail {

/// Collective. Whether rank 0, which writes it, sees such a file.
inline bool exists_on_root(const Communicator& comm, const std::filesystem::path& path) {
  std::error_code ignored;
  return any_rank(comm, comm.rank() == 0 && std::filesystem::is_regular_file(path, ignored));
}

/// Whether a stored time lies before another by more than rounding: a run that has reached 3 * 0.1
/// is continued at 0.3.
inline bool is_earlier(double stored, double time) {
  constexpr double rounding = 1e-13;  // of some hundred additions
  return time - stored > rounding * std::abs(stored);
}

inline void require_finite_time(double time, const std::filesystem::path& path) {
  if (!std::isfinite(time)) fail("cannot add the time ", time, " to ", path.string());
}

}  // namespace seam::detail
