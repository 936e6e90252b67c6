// Writes a grid as VTK's XML, in one file or in a piece for each rank.
#pragma once

#include <functional>
#include <seam/io/vtu/appended.hpp>
#include <string>

namespace seam::detail {

inline std::string time_attribute(std::string_view name, double time) {
  std::string attribute = text(' ', name, "=\"");
  append_number(attribute, time, '"');
  return attribute;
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
    if (grid.cell_count() == 0) return;
    write_grid(piece.emplace(self, path.parent_path() / piece_name), self, grid, marks);
    piece->close();
  });
  const auto declared = [](const std::vector<VtkArray>& arrays) {
    std::string tags;
    for (const VtkArray& array : arrays) tags += "<PDataArray " + vtk_attributes(array) + "/>";
    return tags;
  };
  index.write(text(vtk_header("PUnstructuredGrid", marks), "<PPoints><PDataArray ",
                   vtk_attributes(grid.points), "/></PPoints>\n<PPointData", vtk_scalars(grid), ">",
                   declared(grid.point_data), "</PPointData>\n<PCellData>",
                   declared(grid.cell_data), "</PCellData>\n"));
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
