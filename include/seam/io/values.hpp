#pragma once

#include <filesystem>
#include <seam/io/detail/files.hpp>
#include <seam/io/detail/npy.hpp>
#include <seam/io/detail/value_list.hpp>
#include <vector>

namespace seam {
namespace detail {

/// The values in a file's bytes, which tell their format themselves.
template <OnUse Use = void>
std::vector<double> parse_values(std::string_view bytes) {
  if (bytes.starts_with("PK\x03\x04"))
    fail("this is an archive, such as .npz or .xlsx; save the values as text, or by numpy.save");
  auto values =
      bytes.starts_with(npy_magic) ? NpyParser<>(bytes).parse() : ValueListParser<>(bytes).parse();
  if (values.empty()) fail("the file holds no values");
  return values;
}

}  // namespace detail

/// Collective. The numbers in a text file or a NumPy .npy file, for cell_data(), node_data() or
/// grid_data(). Only rank 0 gets them, and the others an empty list. An array comes with its last
/// index fastest, and text in the order of reading.
template <detail::OnUse Use = void>
std::vector<double> read_values(const Communicator& comm, const std::filesystem::path& path) {
  return collectively(comm, [&] {
    if (comm.rank() != 0) return std::vector<double>();
    const auto bytes = detail::read_file(path);
    return detail::naming(path, [&] { return detail::parse_values({bytes.data(), bytes.size()}); });
  });
}

}  // namespace seam
