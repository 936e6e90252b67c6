#pragma once

#include <filesystem>
#include <seam/algebra/row_system.hpp>
#include <seam/graph/metis.hpp>
#include <seam/io/detail/matrix_market_loading.hpp>
#include <seam/io/detail/matrix_market_parser.hpp>
#include <seam/io/file.hpp>

namespace seam {

/// Collective. Rank 0 reads a real square matrix, and has all of its rows as far as to_vector() and
/// to_rows() go. The partitioner is Metis unless another is given.
template <detail::OnUse Use = void>
RowSystem read_matrix_market(const Communicator& comm, const std::filesystem::path& path,
                             RowOptions options = {}) {
  if (!options.partitioner) options.partitioner = Metis{};
  return {comm, detail::load_market(comm, path, detail::square_rows), options};
}

/// Collective. A right-hand side for a system that was read from a file.
template <detail::OnUse Use = void>
Vector<Distributed> read_matrix_market(const RowSystem& system, const std::filesystem::path& path) {
  const Layout& layout = system.matrix().layout();
  return system.to_vector(
      detail::load_market(layout.communicator(), path, [&](const detail::MarketFile& file) {
        return detail::single_column(file, layout.global_size());
      }));
}

}  // namespace seam
