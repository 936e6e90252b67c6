// Reads one array, with the corners of its cells, from the files that a path stands for.
#pragma once

#include <seam/core/detail/spelling.hpp>
#include <seam/io/vtu/format.hpp>
#include <seam/io/vtu/stored_cells.hpp>

namespace seam::detail {

/// How an array is stored. All pieces of a file agree on it.
struct StoredForm {
  enum class Kind : std::uint8_t { points, unknowns, cells };

  int version = 0;
  Kind kind = Kind::points;
  bool quadratic = false;
  int width = 0;  // the values for each cell; a smaller kind of cell repeats its last

  bool operator==(const StoredForm&) const = default;
};

/// An array of one .vtu file, cell by cell. Of a file that the ranks read together, it holds this
/// rank's share of the cells.
template <int D>
class StoredPiece {
 public:
  StoredPiece(const VtkDocument& file, const std::string& array, const MeshTraits<D>& traits)
      : cells_(file, traits),
        form_{.version = file.version(),
              .quadratic = cells_.are_quadratic(),
              .width = vtk_node_count(traits.kinds.largest(), cells_.are_quadratic())} {
    read_values(file, array);
  }

  [[nodiscard]] const StoredForm& form() const { return form_; }
  [[nodiscard]] const StoredCells<D>& cells() const { return cells_; }

  /// Empty for a cell array, and in version 1.
  [[nodiscard]] const std::string& element() const { return element_; }

  [[nodiscard]] double value(std::size_t cell, int k) const {
    if (form_.kind != StoredForm::Kind::points) return values_[(cell * form_.width) + k];
    const auto points = cells_.points_of(cell);
    return values_[points[std::min(k, length(points) - 1)]];
  }

 private:
  void read_point_values(const VtkDocument& file, const XmlElement& array, const std::string& name,
                         std::optional<int> column) {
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
    values_ = cells_.point_rows(file, "PointData", array["Name"], columns);
    if (columns == 1) return;
    for (std::size_t row = 0; row < values_.size() / columns; ++row)
      values_[row] = values_[(row * columns) + column.value_or(0)];
    values_.resize(values_.size() / columns);
  }

  void read_values(const VtkDocument& file, const std::string& name) {
    if (const auto array = file.find_array("PointData", name))
      return read_point_values(file, *array, name, std::nullopt);
    // "u[1]" stands for a column of the point array "u".
    if (const std::size_t open = name.rfind('[');
        open != std::string::npos && name.ends_with(']')) {
      const auto whole = file.find_array("PointData", name.substr(0, open));
      const auto column = number_in<int>(name.substr(open + 1, name.size() - open - 2));
      if (whole && column) return read_point_values(file, *whole, name, column);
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
      values_ = cells_.template cell_rows<double>(file, "CellData", array["Name"], "Float64",
                                                  form_.width);
      return;
    }
    const auto whole = cells_.template cell_rows<std::int32_t>(file, "CellData", array["Name"],
                                                               "Int32", form_.width);
    values_.assign(whole.begin(), whole.end());
  }

  StoredCells<D> cells_;
  StoredForm form_;
  std::string element_;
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
