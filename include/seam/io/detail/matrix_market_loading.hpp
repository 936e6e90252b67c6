#pragma once

#include <filesystem>
#include <seam/algebra/row_system.hpp>
#include <seam/io/detail/files.hpp>
#include <seam/io/detail/matrix_market_parser.hpp>
#include <vector>

namespace seam::detail {

inline OwnRows square_rows(const MarketFile& file) {
  if (file.rows != file.columns || file.rows == 0)
    fail("the matrix is ", file.rows, " by ", file.columns, ", but a system needs a square one");
  if (std::cmp_less(file.entries.size(), file.rows))
    fail("the matrix has ", file.entries.size(), " entries for ", file.rows,
         " rows, so it is singular");
  OwnRows rows{file.rows};
  for (const auto& [i, j, value] : file.entries) rows.terms.push_back({i, j, value});
  return rows;
}

inline std::vector<double> single_column(const MarketFile& file, GlobalIndex size) {
  if (std::min(file.rows, file.columns) != 1 || std::max(file.rows, file.columns) != size)
    fail("the file holds ", file.rows, " by ", file.columns,
         " values, but the matrix needs one column of ", size);
  std::vector<double> values(size, 0.0);
  for (const auto& [i, j, value] : file.entries) values[i + j] += value;
  return values;
}

/// Collective. What convert() makes of the file on rank 0, and nothing elsewhere.
template <std::invocable<const MarketFile&> Convert>
auto load_market(const Communicator& comm, const std::filesystem::path& path,
                 const Convert& convert) {
  return collectively(comm, [&] {
    if (comm.rank() != 0) return std::invoke_result_t<Convert, const MarketFile&>();
    const auto bytes = read_file(path);
    return naming(path,
                  [&] { return convert(MarketParser<>({bytes.data(), bytes.size()}).parse()); });
  });
}

}  // namespace seam::detail
