#pragma once

#include <filesystem>
#include <seam/io/detail/shared_file.hpp>

namespace seam {

/// Collective. Fails now if rank 0 could not write this file later, and leaves it as it is.
inline void check_writable(const Communicator& comm, const std::filesystem::path& path) {
  // A pipe's reader would take the trial's end for the file's.
  std::error_code ignored;
  if (detail::any_rank(comm, comm.rank() == 0 && std::filesystem::is_fifo(path, ignored))) return;
  const detail::SharedFile trial(comm, path);
}

/// Collective. Rank 0 reads a text file of at most `longest` bytes, and every rank gets it. UTF-16
/// becomes UTF-8.
inline std::string read_text_file(const Communicator& comm, const std::filesystem::path& path,
                                  std::uintmax_t longest = std::uintmax_t{1} << 30U) {
  detail::Buffer<char> bytes;
  collectively(comm, [&] {
    if (comm.rank() == 0) bytes = detail::read_file(path, longest);
  });
  detail::broadcast(comm, bytes);
  return {bytes.begin(), bytes.end()};
}

/// Collective. Writes rank 0's text. The file appears under its name only when it is complete.
inline void write_text_file(const Communicator& comm, const std::filesystem::path& path,
                            std::string_view contents) {
  detail::SharedFile file(comm, path);
  file.write(contents);
  file.commit();
}

}  // namespace seam
