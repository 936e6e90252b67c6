#pragma once

#include <filesystem>
#include <seam/io/vtu/restoring.hpp>
#include <string_view>

namespace seam {

/// Collective. The function that seam wrote under the name `array`, bit for bit. The space must
/// have its element and its mesh, but may have any partition and any ranks. The path is a .vtu or
/// .pvtu file, or a .pvd series, which gives its last entry.
template <int D>
  requires Dimension<D>
Function<D> read_vtu(const FunctionSpace<D>& space, const std::filesystem::path& path,
                     std::string_view array = "u") {
  const auto stored = detail::read_stored_array(space.mesh(), path, std::string(array));
  return detail::stored_function(space, stored, detail::array_text(path, array));
}

/// Collective. Any array that seam wrote on this mesh. A point array gives the Function that was
/// written, with its own element. A cell array gives a value, vector or tensor for each cell.
template <int D>
  requires Dimension<D>
Coefficient read_vtu(const Mesh<D>& mesh, const std::filesystem::path& path,
                     std::string_view array = "u") {
  const auto stored = detail::read_stored_array(mesh, path, std::string(array));
  const std::string subject = detail::array_text(path, array);
  if (stored.form.kind == detail::StoredForm::Kind::cells)
    return detail::stored_cell_field(mesh, stored, subject);
  return detail::stored_function(detail::stored_space(mesh, stored, subject), stored, subject);
}

/// Collective. The time of what read_vtu() reads from a series: that of the last entry for its .pvd
/// index, and its own for one of its files. Nothing for a file that has no time.
template <detail::OnUse Use = void>
std::optional<double> read_vtu_time(const Communicator& comm, const std::filesystem::path& path) {
  std::optional<double> time;
  collectively(comm, [&] {
    if (comm.rank() != 0) return;
    const detail::VtkDocument file(path);
    time = file.type() == "Collection" ? detail::last_entry(file, path).time
                                       : detail::number_in<double>(file.root()["seam_time"]);
  });
  detail::broadcast_bytes(comm, &time, sizeof(time), 0);
  return time;
}

}  // namespace seam
