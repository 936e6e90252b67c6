#pragma once

#include <bit>
#include <boost/archive/iterators/base64_from_binary.hpp>
#include <boost/archive/iterators/transform_width.hpp>
#include <seam/io/detail/files.hpp>
#include <seam/io/detail/vtk_grid.hpp>
#include <string>

namespace seam::detail {

inline std::string xml_escaped(std::string_view raw) {
  std::string escaped;
  for (const char c : raw) {
    const bool special = std::string_view("&<>\"'").find(c) != std::string_view::npos;
    escaped += special ? text("&#", int{c}, ";") : std::string(1, c);
  }
  return escaped;
}

template <OnUse Use = void>
std::string base64(std::string_view bytes) {
  namespace it = boost::archive::iterators;
  using Encoder = it::base64_from_binary<it::transform_width<const char*, 6, 8>>;
  std::string code(Encoder(bytes.data()), Encoder(bytes.data() + bytes.size()));
  return code.append((3 - bytes.size() % 3) % 3, '=');
}

template <Plain T>
std::string_view as_chars(const Buffer<T>& values) {
  return {reinterpret_cast<const char*>(values.data()), values.size() * sizeof(T)};
}

inline std::string vtk_header(std::string_view type) {
  return text("<?xml version=\"1.0\"?>\n<VTKFile type=\"", type,
              R"(" version="1.0" header_type="UInt64" byte_order=")",
              std::endian::native == std::endian::little ? "Little" : "Big", "Endian\">\n<", type,
              ">\n");
}

/// Collective. One data array from all ranks, behind its length in bytes.
template <OnUse Use = void>
void write_data_array(SharedFile& file, const Communicator& comm, std::string_view attributes,
                      std::string_view values) {
  const GlobalIndex bytes = sum_over(comm, std::ssize(values));
  std::string pending(reinterpret_cast<const char*>(&bytes), sizeof(bytes));
  file.write(text("<DataArray ", attributes, " format=\"binary\">\n"));
  stream_to_root(comm, values, [&](std::string_view part) {
    pending += part;
    const std::size_t whole = pending.size() / 3 * 3;
    file.write(base64(std::string_view(pending).substr(0, whole)));
    pending.erase(0, whole);
  });
  file.write(base64(pending) + "\n</DataArray>\n");
}

inline constexpr std::string_view vtk_points = R"(type="Float64" NumberOfComponents="3")";
inline constexpr std::string_view vtk_subdomains = R"(type="Int32" Name="subdomain")";

inline std::string vtk_values(std::string_view name) {
  return text(R"(type="Float64" Name=")", xml_escaped(name), '"');
}

/// Collective.
template <OnUse Use = void>
void write_grid(SharedFile& file, const Communicator& comm, const VtkGrid& grid,
                std::string_view name) {
  const auto cells = gather_each(comm, std::ssize(grid.subdomains));
  GlobalIndex offset =
      grid.nodes_per_cell * std::reduce(cells.begin(), cells.begin() + comm.rank());
  Buffer<GlobalIndex> offsets(grid.subdomains.size());
  for (auto& end : offsets) end = offset += grid.nodes_per_cell;

  file.write(text(vtk_header("UnstructuredGrid"), "<Piece NumberOfPoints=\"",
                  sum_over(comm, std::ssize(grid.points)), "\" NumberOfCells=\"",
                  std::reduce(cells.begin(), cells.end()), "\">\n<Points>\n"));
  write_data_array(file, comm, vtk_points, as_chars(grid.points));
  file.write("</Points>\n<Cells>\n");
  write_data_array(file, comm, R"(type="Int64" Name="connectivity")", as_chars(grid.connectivity));
  write_data_array(file, comm, R"(type="Int64" Name="offsets")", as_chars(offsets));
  write_data_array(file, comm, R"(type="UInt8" Name="types")",
                   as_chars(Buffer<std::uint8_t>(offsets.size(), grid.cell_type)));
  file.write(text("</Cells>\n<PointData Scalars=\"", xml_escaped(name), "\">\n"));
  write_data_array(file, comm, vtk_values(name), as_chars(grid.values));
  file.write("</PointData>\n<CellData>\n");
  write_data_array(file, comm, vtk_subdomains, as_chars(grid.subdomains));
  file.write("</CellData>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n");
}

/// Collective. Each rank that has cells writes its own piece, and rank 0 the index.
template <OnUse Use = void>
void write_pieces(const std::filesystem::path& path, const Communicator& comm, const VtkGrid& grid,
                  std::string_view name) {
  SharedFile index(comm, path);
  const auto piece_name = text(path.stem().string(), "_", comm.rank(), ".vtu");
  const auto self = Communicator::self();
  std::optional<SharedFile> piece;
  collectively(comm, [&] {
    if (grid.subdomains.empty()) return;
    write_grid(piece.emplace(self, path.parent_path() / piece_name), self, grid, name);
    piece->close();
  });
  index.write(text(vtk_header("PUnstructuredGrid"), "<PPoints><PDataArray ", vtk_points,
                   "/></PPoints>\n<PPointData Scalars=\"", xml_escaped(name), "\"><PDataArray ",
                   vtk_values(name), "/></PPointData>\n<PCellData><PDataArray ", vtk_subdomains,
                   "/></PCellData>\n"));
  index.write_all(piece ? text("<Piece Source=\"", xml_escaped(piece_name), "\"/>\n") : "");
  index.write("</PUnstructuredGrid>\n</VTKFile>\n");
  index.close();
  collectively(comm, [&] {
    if (piece) piece->commit();
  });
  index.commit();
}

}  // namespace seam::detail
