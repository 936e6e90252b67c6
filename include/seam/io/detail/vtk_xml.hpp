// Writes a grid as VTK's XML, in one file or in a piece for each rank.
#pragma once

#include <functional>
#include <seam/io/detail/files.hpp>
#include <seam/io/detail/vtk_grid.hpp>
#include <seam/io/vtu/document.hpp>
#include <string>

namespace seam::detail {

template <Plain T>
std::string_view as_chars(const Buffer<T>& values) {
  return {reinterpret_cast<const char*>(values.data()), values.size() * sizeof(T)};
}

inline std::string time_attribute(std::string_view name, double time) {
  std::string attribute = text(' ', name, "=\"");
  append_number(attribute, time, '"');
  return attribute;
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

inline std::string vtk_attributes(const VtkArray& array) {
  return text(
      "type=\"", array.is_integer ? "Int32" : "Float64", '"', xml_attribute("Name", array.name),
      array.components > 1 ? xml_attribute("NumberOfComponents", text(array.components)) : "",
      array.element.empty() ? "" : xml_attribute("seam_element", array.element));
}

/// Names the point array that ParaView shows first.
inline std::string vtk_scalars(const VtkGrid& grid) {
  return grid.point_data.empty() ? "" : xml_attribute("Scalars", grid.point_data[0].name);
}

/// Collective.
template <OnUse Use = void>
void write_arrays(SharedFile& file, const Communicator& comm, const std::vector<VtkArray>& arrays) {
  for (const VtkArray& array : arrays) {
    Buffer<std::int32_t> integers;
    if (array.is_integer) integers.assign(array.values.begin(), array.values.end());
    write_data_array(file, comm, vtk_attributes(array),
                     array.is_integer ? as_chars(integers) : as_chars(array.values));
  }
}

/// Collective. `marks` are further attributes for the file's root.
template <OnUse Use = void>
void write_grid(SharedFile& file, const Communicator& comm, const VtkGrid& grid,
                std::string_view marks) {
  const auto cells = gather_each<GlobalIndex>(comm, grid.cell_count);
  GlobalIndex offset =
      grid.nodes_per_cell * std::reduce(cells.begin(), cells.begin() + comm.rank());
  Buffer<GlobalIndex> offsets(grid.cell_count);
  for (auto& end : offsets) end = offset += grid.nodes_per_cell;

  file.write(text(vtk_header("UnstructuredGrid", marks), "<Piece NumberOfPoints=\"",
                  sum_over(comm, std::ssize(grid.points)), "\" NumberOfCells=\"",
                  std::reduce(cells.begin(), cells.end()), "\">\n<Points>\n"));
  write_data_array(file, comm, vtk_points, as_chars(grid.points));
  file.write("</Points>\n<Cells>\n");
  write_data_array(file, comm, R"(type="Int64" Name="connectivity")", as_chars(grid.connectivity));
  write_data_array(file, comm, R"(type="Int64" Name="offsets")", as_chars(offsets));
  write_data_array(file, comm, R"(type="UInt8" Name="types")",
                   as_chars(Buffer<std::uint8_t>(offsets.size(), grid.cell_type)));
  file.write(text("</Cells>\n<PointData", vtk_scalars(grid), ">\n"));
  write_arrays(file, comm, grid.point_data);
  file.write("</PointData>\n<CellData>\n");
  write_arrays(file, comm, grid.cell_data);
  file.write("</CellData>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n");
}

/// Collective. Each rank that has cells writes its own piece, and rank 0 the index.
template <OnUse Use = void>
void write_pieces(const std::filesystem::path& path, const Communicator& comm, const VtkGrid& grid,
                  std::string_view marks) {
  SharedFile index(comm, path);
  const auto piece_name = text(path.stem().string(), "_", comm.rank(), ".vtu");
  const auto self = Communicator::self();
  std::optional<SharedFile> piece;
  collectively(comm, [&] {
    if (grid.cell_count == 0) return;
    write_grid(piece.emplace(self, path.parent_path() / piece_name), self, grid, marks);
    piece->close();
  });
  const auto declared = [](const std::vector<VtkArray>& arrays) {
    std::string tags;
    for (const VtkArray& array : arrays) tags += "<PDataArray " + vtk_attributes(array) + "/>";
    return tags;
  };
  index.write(text(vtk_header("PUnstructuredGrid", marks), "<PPoints><PDataArray ", vtk_points,
                   "/></PPoints>\n<PPointData", vtk_scalars(grid), ">", declared(grid.point_data),
                   "</PPointData>\n<PCellData>", declared(grid.cell_data), "</PCellData>\n"));
  index.write_all(piece ? text("<Piece", xml_attribute("Source", piece_name), "/>\n") : "");
  index.write("</PUnstructuredGrid>\n</VTKFile>\n");
  index.close();
  collectively(comm, [&] {
    if (piece) piece->commit();
  });
  index.commit();
}

/// Writes fields of one mesh. It hides the mesh's dimension, so that a list of fields needs none,
/// and a program compiles only the dimensions that it uses.
class VtkWriter {
 public:
  template <int D>
  explicit VtkWriter(const Mesh<D>& mesh)
      : comm_(mesh.communicator()), grid_([mesh](const VtkFields& fields, bool joined) {
          return vtk_grid<D>(mesh, fields, joined);
        }) {}

  [[nodiscard]] const Communicator& communicator() const { return comm_; }

  /// Collective. A file of a series has a time.
  template <OnUse Use = void>
  void write(const std::filesystem::path& path, const VtkFields& fields,
             std::optional<double> time = {}) const {
    const std::string marks = time ? time_attribute("seam_time", *time) : "";
    if (path.extension() == ".pvtu") return write_pieces(path, comm_, grid_(fields, false), marks);
    SharedFile file(comm_, path);
    write_grid(file, comm_, grid_(fields, true), marks);
    file.commit();
  }

 private:
  Communicator comm_;
  std::function<VtkGrid(const VtkFields&, bool)> grid_;
};

}  // namespace seam::detail
