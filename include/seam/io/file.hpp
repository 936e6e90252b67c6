#pragma once

#include <filesystem>
#include <seam/io/detail/files.hpp>

namespace seam {

/// Collective. Fails now if rank 0 could not write this file later, and leaves it as it is.
inline void check_writable(const Communicator& comm, const std::filesystem::path& path) {
  const detail::SharedFile trial(comm, path);
}

}  // namespace seam
