#pragma once

#include <filesystem>
#include <seam/algebra/row_system.hpp>
#include <seam/graph/patches.hpp>
#include <seam/io/detail/matrix_market_loading.hpp>
#include <seam/io/file.hpp>

namespace seam {

/// Collective. Reads a real square matrix, each rank a part of the file. Rank 0 has all of its rows
/// as far as to_vector(), to_rows() and update() go. The partitioner is Patches unless another is
/// given.
template <detail::OnUse Use = void>
RowSystem read_matrix_market(const Communicator& comm, const std::filesystem::path& path,
                             RowOptions options = {}) {
  if (!options.partitioner) options.partitioner = Patches{};
  return {comm, detail::read_market_rows(detail::InputFile(comm, path)), options};
}

/// Collective. A right-hand side for a system that was read from a file.
template <detail::OnUse Use = void>
Vector<Distributed> read_matrix_market(const RowSystem& system, const std::filesystem::path& path) {
  const Layout& layout = system.matrix().layout();
  const detail::InputFile file(layout.communicator(), path);
  return system.to_vector(detail::read_market_column(file, layout.global_size()));
}

}  // namespace seam
