#pragma once

#include <filesystem>
#include <seam/algebra/row_system.hpp>
#include <seam/graph/patches.hpp>
#include <seam/io/detail/matrix_market_loading.hpp>
#include <seam/io/file.hpp>

namespace seam {

/// Collective. Reads a real square matrix, each rank a part of the file. Rank 0 has all of its rows
/// as far as to_vector(), to_rows() and update() go, and the coordinates or near-kernel vectors of
/// the other ranks are ignored. The partitioner is Patches unless another is given.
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

/// The numbers of a Matrix Market file, such as a row of coordinates for each node.
struct MarketArray {
  Index rows = 0;
  Index columns = 0;
  /// Row by row, on rank 0. The other ranks have none.
  std::vector<double> values{};

  /// Each column as a vector of its own.
  [[nodiscard]] std::vector<std::vector<double>> vectors() const {
    std::vector<std::vector<double>> all(columns);
    for (std::size_t k = 0; k < values.size(); ++k) all[k % columns].push_back(values[k]);
    return all;
  }
};

/// Collective. Reads a file with any number of columns.
template <detail::OnUse Use = void>
MarketArray read_matrix_market_array(const Communicator& comm, const std::filesystem::path& path) {
  const detail::InputFile file(comm, path);
  return detail::naming(file.name(), [&] {
    const detail::MarketShare share = detail::MarketParser<>(file).parse();
    return MarketArray{share.head.rows, share.head.columns,
                       detail::gather_market_array(comm, share)};
  });
}

}  // namespace seam
