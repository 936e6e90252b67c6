// Reads one array, with the corners of its cells, from the files that a path stands for.
#pragma once

#include <seam/core/detail/spelling.hpp>
#include <seam/io/vtu/document.hpp>
#include <seam/io/vtu/format.hpp>

namespace seam::detail {

/// How an array is stored. All pieces of a file agree on it.
struct StoredForm {
  enum class Kind : std::uint8_t { points, unknowns, cells };

  int version = 0;
  Kind kind = Kind::points;
  bool quadratic = false;
  int width = 0;  // the values for each cell

  bool operator==(const StoredForm&) const = default;
};

/// An array of one .vtu file, cell by cell. Of a file that the ranks read together, it holds this
/// rank's share of the cells.
template <int D>
class StoredPiece {
 public:
  StoredPiece(const VtkDocument& file, const std::string& array, const MeshPlacement& placement) {
    const auto pieces = file.all("UnstructuredGrid", "Piece");
    if (pieces.size() != 1) refuse_foreign_vtk(text("it holds ", pieces.size(), " grids, not one"));
    if (!file.find_array("CellData", "subdomain")) refuse_foreign_vtk("it has no subdomains");
    const auto points = number_in<std::size_t>(pieces[0]["NumberOfPoints"]);
    const auto cells = number_in<std::size_t>(pieces[0]["NumberOfCells"]);
    if (!points || !cells || *cells == 0) fail("the file is damaged: it does not count its cells");
    all_cells_ = *cells;
    cells_ = file.share(*cells);
    form_.version = file.version();
    read_cells(file, *points);
    choose_points(file, *points);
    read_points(file, *points, placement);
    read_values(file, array, *points);
  }

  [[nodiscard]] const StoredForm& form() const { return form_; }
  [[nodiscard]] std::size_t cell_count() const { return cells_.size(); }

  /// Empty for a cell array, and in version 1.
  [[nodiscard]] const std::string& element() const { return element_; }

  [[nodiscard]] Corners<D> corners_of(std::size_t cell) const {
    Corners<D> x;
    for (int k = 0; k <= D; ++k) x[k] = points_[connectivity_[(cell * nodes_) + k]];
    return x;
  }

  [[nodiscard]] double value(std::size_t cell, int k) const {
    const std::size_t at = (cell * form_.width) + k;
    return values_[form_.kind == StoredForm::Kind::points ? connectivity_[at] : at];
  }

 private:
  /// This rank's rows of an array of the cells.
  template <Plain T>
  [[nodiscard]] Buffer<T> cell_rows(const VtkDocument& file, std::string_view parent,
                                    std::string_view name, std::string_view type,
                                    std::size_t width) const {
    return file.values<T>(parent, name, type, all_cells_, width, {&cells_, 1});
  }

  void read_cells(const VtkDocument& file, std::size_t points) {
    const auto first = file.values<std::uint8_t>("Cells", "types", "UInt8", all_cells_, 1,
                                                 std::array{FileRange{0, 1}});
    form_.quadratic = first[0] == vtk_cell_type(D, true);
    for (const std::uint8_t type : cell_rows<std::uint8_t>(file, "Cells", "types", "UInt8", 1)) {
      if (type != vtk_cell_type(D, form_.quadratic))
        fail("the file belongs to another mesh: its cells are not simplices in ", D, "D");
    }
    nodes_ = vtk_nodes(D, form_.quadratic, false).size();
    const auto array = file.find_array("Cells", "connectivity");
    if (array && (*array)["type"] == "Int32") {
      const auto numbers = cell_rows<std::int32_t>(file, "Cells", "connectivity", "Int32", nodes_);
      connectivity_.assign(numbers.begin(), numbers.end());
    } else {
      connectivity_ = cell_rows<GlobalIndex>(file, "Cells", "connectivity", "Int64", nodes_);
    }
    for (const GlobalIndex point : connectivity_) {
      if (point < 0 || std::cmp_greater_equal(point, points))
        fail("the file is damaged: a cell has the point ", point, " of ", points);
    }
  }

  /// Chooses the blocks of points that the cells use, and numbers the cells' points among these.
  void choose_points(const VtkDocument& file, std::size_t points) {
    constexpr std::size_t block = 1024;  // points that are worth a call to the system
    // Reading no rows still refuses a count that the file does not bear out.
    static_cast<void>(file.values<double>("Points", "", "Float64", points, 3, {}));
    Buffer<std::uint8_t> is_used((points / block) + 1, 0);
    for (const GlobalIndex point : connectivity_) is_used[point / block] = 1;
    Buffer<GlobalIndex> skipped(is_used.size());  // points before each block
    GlobalIndex count = 0;
    for (std::size_t b = 0; b < is_used.size(); ++b) {
      skipped[b] = count;
      if (is_used[b] == 0) {
        count += block;
      } else {
        point_runs_.push_back({b * block, std::min((b + 1) * block, points)});
      }
    }
    for (GlobalIndex& point : connectivity_) point -= skipped[point / block];
  }

  void read_points(const VtkDocument& file, std::size_t points, const MeshPlacement& placement) {
    constexpr double rounding = 1e-9;
    const auto xyz = file.values<double>("Points", "", "Float64", points, 3, point_runs_);
    points_.resize(xyz.size() / 3);
    for (std::size_t p = 0; p < points_.size(); ++p) {
      const Point<3> x{xyz[3 * p], xyz[(3 * p) + 1], xyz[(3 * p) + 2]};
      for (int k = 0; k < D; ++k) points_[p][k] = x[placement.axes[k]];
      const auto off = difference(placement.position(points_[p]), x);
      if (!(dot(off, off) <= rounding * rounding * dot(x, x))) {
        fail("the file belongs to another mesh: its point ", point_text(x.span()),
             " lies off this one");
      }
    }
  }

  void read_point_values(const VtkDocument& file, const XmlElement& array, const std::string& name,
                         std::optional<int> column, std::size_t points) {
    element_ = array["seam_element"];
    if (element_.empty() != (form_.version == 1))
      fail("the file is damaged: the element of \"", name, "\" does not suit its version");
    const int columns = std::max(1, number_in<int>(array["NumberOfComponents"]).value_or(1));
    if (column ? *column < 0 || *column >= columns : columns > 1) {
      fail("the array \"", array["Name"], "\" has ", columns, " components; choose one, from \"",
           array["Name"], "[0]\" to \"", array["Name"], '[', columns - 1, "]\"");
    }
    if (const auto unknowns =
            file.find_array("CellData", unknowns_array(columns > 1 ? name : array["Name"])))
      return read_cell_values(file, *unknowns, StoredForm::Kind::unknowns);
    form_.width = narrow(nodes_);
    values_ =
        file.values<double>("PointData", array["Name"], "Float64", points, columns, point_runs_);
    if (columns == 1) return;
    for (std::size_t row = 0; row < values_.size() / columns; ++row)
      values_[row] = values_[(row * columns) + column.value_or(0)];
    values_.resize(values_.size() / columns);
  }

  void read_values(const VtkDocument& file, const std::string& name, std::size_t points) {
    if (const auto array = file.find_array("PointData", name))
      return read_point_values(file, *array, name, std::nullopt, points);
    // "u[1]" stands for a column of the point array "u".
    if (const std::size_t open = name.rfind('[');
        open != std::string::npos && name.ends_with(']')) {
      const auto whole = file.find_array("PointData", name.substr(0, open));
      const auto column = number_in<int>(name.substr(open + 1, name.size() - open - 2));
      if (whole && column) return read_point_values(file, *whole, name, column, points);
    }
    const auto array = file.find_array("CellData", name);
    if (!array || name.ends_with(unknowns_array(""))) {
      std::vector<std::string> names;
      for (const char* parent : {"PointData", "CellData"}) {
        for (const XmlElement& other : file.all(parent, "DataArray")) {
          if (!other["Name"].ends_with(unknowns_array(""))) names.push_back(other["Name"]);
        }
      }
      fail("the file has no array \"", name, "\"; choose one of ", join(names));
    }
    read_cell_values(file, *array, StoredForm::Kind::cells);
    if (form_.width != 1 && form_.width != 3 && form_.width != 9)
      refuse_foreign_vtk(text("its array \"", name, "\" has ", form_.width, " components"));
  }

  void read_cell_values(const VtkDocument& file, const XmlElement& array, StoredForm::Kind kind) {
    form_.kind = kind;
    form_.width = std::max(1, number_in<int>(array["NumberOfComponents"]).value_or(1));
    if (array["type"] != "Int32") {
      values_ = cell_rows<double>(file, "CellData", array["Name"], "Float64", form_.width);
      return;
    }
    const auto whole =
        cell_rows<std::int32_t>(file, "CellData", array["Name"], "Int32", form_.width);
    values_.assign(whole.begin(), whole.end());
  }

  StoredForm form_;
  std::string element_;
  std::size_t all_cells_ = 0;
  FileRange cells_;
  Buffer<FileRange> point_runs_;
  std::size_t nodes_ = 0;
  Buffer<Point<D>> points_;
  Buffer<GlobalIndex> connectivity_;
  Buffer<double> values_;
};

/// The last entry of a .pvd index.
template <OnUse Use = void>
SeriesEntry last_entry(const VtkDocument& index, const std::filesystem::path& path) {
  return naming(path, [&] {
    const auto entries = series_entries(index);
    if (entries.empty()) fail("the series has no entries");
    return entries.back();
  });
}

/// The .vtu files that a path stands for: itself, the pieces of a .pvtu index, or those of a
/// series' last entry. The ranks take turns at the pieces, or share out the cells of a single file
/// whose arrays are appended.
struct PieceList {
  std::vector<std::filesystem::path> paths;
  Buffer<std::size_t> own;            // the pieces that this rank reads
  std::optional<VtkDocument> opened;  // the only piece, if it is open already

  /// Collective.
  template <OnUse Use = void>
  PieceList(const Communicator& comm, const std::filesystem::path& path) {
    std::string names;  // each ends in a null
    collectively(comm, [&] {
      if (comm.rank() == 0) names = list(path);
    });
    broadcast(comm, names);
    for (std::size_t at = 0; at < names.size(); at = names.find('\0', at) + 1)
      paths.emplace_back(&names[at]);
    for (std::size_t k = comm.rank(); k < paths.size(); k += comm.size()) own.push_back(k);
    if (comm.size() == 1 || !any_rank(comm, opened && opened->is_appended())) return;

    const auto file = std::make_shared<const InputFile>(comm, paths[0]);
    collectively(comm, [&] {
      if (comm.rank() >= file->readers()) return;
      opened.emplace(file);
      own = {0};
    });
  }

 private:
  template <OnUse Use = void>
  std::string list(std::filesystem::path path) {
    VtkDocument file(path);
    if (file.type() == "Collection") {
      path = path.parent_path() / last_entry(file, path).file;
      file = VtkDocument(path);
    }
    if (file.type() != "PUnstructuredGrid") {
      opened = std::move(file);
      return path.string() + '\0';
    }
    std::string names;
    for (const XmlElement& piece : file.all("PUnstructuredGrid", "Piece"))
      names += (path.parent_path() / piece["Source"]).string() + '\0';
    if (names.empty()) fail(path.string(), ": the file is damaged: it lists no pieces");
    return names;
  }
};

}  // namespace seam::detail
