// Reads the cells of a .vtu file, and the points that they use.
#pragma once

#include <seam/io/vtu/cell_types.hpp>
#include <seam/io/vtu/document.hpp>
#include <seam/mesh/detail/mesh_data.hpp>

namespace seam::detail {

/// Of a file that the ranks read together, it holds this rank's share of the cells.
template <int D>
class StoredCells {
 public:
  /// The file may have only the kinds of cell that a mesh with these traits has.
  StoredCells(const VtkDocument& file, const MeshTraits<D>& traits) {
    const auto pieces = file.all("UnstructuredGrid", "Piece");
    if (pieces.size() != 1) refuse_foreign_vtk(text("it holds ", pieces.size(), " grids, not one"));
    if (!file.find_array("CellData", "subdomain")) refuse_foreign_vtk("it has no subdomains");
    const auto points = number_in<std::size_t>(pieces[0]["NumberOfPoints"]);
    const auto cells = number_in<std::size_t>(pieces[0]["NumberOfCells"]);
    if (!points || !cells || *cells == 0) fail("the file is damaged: it does not count its cells");
    all_points_ = *points;
    all_cells_ = *cells;
    cells_ = file.share(*cells);
    read_types(file, traits.kinds);
    read_connectivity(file);
    choose_points(file);
    read_points(file, traits.placement);
  }

  [[nodiscard]] std::size_t size() const { return cells_.size(); }
  [[nodiscard]] bool are_quadratic() const { return are_quadratic_; }
  [[nodiscard]] const CellTable& table(std::size_t cell) const { return cell_table(kinds_[cell]); }

  /// A cell's points in VTK's order, as rows of point_rows().
  [[nodiscard]] std::span<const GlobalIndex> points_of(std::size_t cell) const {
    return std::span(connectivity_).subspan(starts_[cell], starts_[cell + 1] - starts_[cell]);
  }

  [[nodiscard]] const Point<D>& position(GlobalIndex point) const { return points_[point]; }

  /// This rank's rows of an array of the cells.
  template <Plain T>
  [[nodiscard]] Buffer<T> cell_rows(const VtkDocument& file, std::string_view parent,
                                    std::string_view name, std::string_view type,
                                    std::size_t width) const {
    return file.values<T>(parent, name, type, all_cells_, width, {&cells_, 1});
  }

  /// The same for an array of the points.
  [[nodiscard]] Buffer<double> point_rows(const VtkDocument& file, std::string_view parent,
                                          std::string_view name, std::size_t width) const {
    return file.values<double>(parent, name, "Float64", all_points_, width, point_runs_);
  }

 private:
  /// Some rows of a list that has 32 or 64 bits.
  static Buffer<GlobalIndex> indices(const VtkDocument& file, std::string_view name,
                                     std::size_t rows, FileRange run) {
    const auto array = file.find_array("Cells", name);
    if (!array || (*array)["type"] != "Int32")
      return file.values<GlobalIndex>("Cells", name, "Int64", rows, 1, {&run, 1});
    const auto numbers = file.values<std::int32_t>("Cells", name, "Int32", rows, 1, {&run, 1});
    Buffer<GlobalIndex> wide;
    wide.assign(numbers.begin(), numbers.end());
    return wide;
  }

  void read_types(const VtkDocument& file, KindSet kinds) {
    const auto first = file.values<std::uint8_t>("Cells", "types", "UInt8", all_cells_, 1,
                                                 std::array{FileRange{0, 1}});
    are_quadratic_ =
        std::ranges::find(vtk_kinds, first[0], &VtkKind::quadratic_type) != vtk_kinds.end();
    std::array<const CellTable*, std::numeric_limits<std::uint8_t>::max() + 1> tables{};
    std::string wanted;
    kinds.for_each([&](const CellTable& own) {
      tables[vtk_kind(own).type(are_quadratic_)] = &own;
      wanted +=
          text(wanted.empty() ? "" : " or ", kinds.are_simplices() ? "simplices" : own.plural);
    });
    kinds_.reserve(size());
    starts_.reserve(size() + 1);
    starts_.push_back(0);
    for (const std::uint8_t type : cell_rows<std::uint8_t>(file, "Cells", "types", "UInt8", 1)) {
      if (tables[type] == nullptr)
        fail("the file belongs to another mesh: its cells are not ", wanted, " in ", D, "D");
      kinds_.push_back(tables[type]->kind);
      starts_.push_back(starts_.back() + vtk_node_count(*tables[type], are_quadratic_));
    }
  }

  /// Where the points of the file's first cells end in its list.
  [[nodiscard]] std::size_t end_of_first(const VtkDocument& file, std::size_t cells) const {
    if (cells == 0) return 0;
    return static_cast<std::size_t>(indices(file, "offsets", all_cells_, {cells - 1, cells})[0]);
  }

  void read_connectivity(const VtkDocument& file) {
    const FileRange run{end_of_first(file, cells_.begin), end_of_first(file, cells_.end)};
    const std::size_t all = end_of_first(file, all_cells_);
    if (run.begin > run.end || run.end > all || run.size() != starts_.back())
      fail("the file is damaged: its offsets do not suit the types of its cells");
    connectivity_ = indices(file, "connectivity", all, run);
    for (const GlobalIndex point : connectivity_) {
      if (point < 0 || std::cmp_greater_equal(point, all_points_))
        fail("the file is damaged: a cell has the point ", point, " of ", all_points_);
    }
  }

  /// Chooses the blocks of points that the cells use, and numbers the cells' points among these.
  void choose_points(const VtkDocument& file) {
    constexpr std::size_t block = 1024;  // points that are worth a call to the system
    // Reading no rows still refuses a count that the file does not bear out.
    static_cast<void>(point_rows(file, "Points", "", 3));
    Buffer<std::uint8_t> is_used((all_points_ / block) + 1, 0);
    for (const GlobalIndex point : connectivity_) is_used[point / block] = 1;
    Buffer<GlobalIndex> skipped(is_used.size());  // points before each block
    GlobalIndex count = 0;
    for (std::size_t b = 0; b < is_used.size(); ++b) {
      skipped[b] = count;
      if (is_used[b] == 0) {
        count += block;
      } else {
        point_runs_.push_back({b * block, std::min((b + 1) * block, all_points_)});
      }
    }
    for (GlobalIndex& point : connectivity_) point -= skipped[point / block];
  }

  void read_points(const VtkDocument& file, const MeshPlacement& placement) {
    constexpr double rounding = 1e-9;
    const auto xyz = point_rows(file, "Points", "", 3);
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

  std::size_t all_points_ = 0;
  std::size_t all_cells_ = 0;
  FileRange cells_;
  bool are_quadratic_ = false;
  Buffer<CellKind> kinds_;
  Buffer<std::size_t> starts_;  // of each cell in `connectivity_`, and their end
  Buffer<GlobalIndex> connectivity_;
  Buffer<FileRange> point_runs_;
  Buffer<Point<D>> points_;
};

}  // namespace seam::detail
