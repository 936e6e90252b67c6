// Brings each cell of a file to the rank that holds it. A cell is known by its corners alone, since
// its number depends on the partition. That also keeps the two sides of a crack apart.
#pragma once

#include <seam/comm/warnings.hpp>
#include <seam/fem/detail/locator.hpp>
#include <seam/io/vtu/pieces.hpp>
#include <seam/io/vtu/straightening.hpp>

namespace seam::detail {

/// A stored array on this rank's cells of a mesh.
template <int D>
struct StoredArray {
  StoredForm form;
  std::string element;
  Buffer<double> values;        // form.width for each cell, in the file's order within it
  Buffer<CornerPlaces> places;  // for each cell

  [[nodiscard]] std::span<const double> of_cell(std::size_t cell) const {
    return std::span(values).subspan(cell * form.width, form.width);
  }
};

/// How far apart two partitions may put a corner of this cell: a few roundings of its coordinates,
/// or of larger ones that they were computed from, but far less than its shortest edge.
template <int D>
double corner_tolerance(std::span<const Point<D>> x) {
  constexpr double of_edge = 1e-7;
  constexpr double of_position = 8 * std::numeric_limits<double>::epsilon();
  double shortest = HUGE_VAL;
  for (int i = 1; i < length(x); ++i) {
    for (int j = 0; j < i; ++j)
      shortest = std::min(shortest, dot(difference(x[i], x[j]), difference(x[i], x[j])));
  }
  return (of_edge * std::sqrt(shortest)) + (of_position * std::sqrt(dot(x[0], x[0])));
}

template <int D>
Point<D> mean_of_corners(std::span<const Point<D>> x) {
  Point<D> mean{};
  for (const Point<D>& corner : x) {
    for (int axis = 0; axis < D; ++axis) mean[axis] += corner[axis];
  }
  for (int axis = 0; axis < D; ++axis) mean[axis] /= length(x);
  return mean;
}

/// Whether corners in these places have the same facets, as those of a simplex always do.
inline bool keeps_facets(const CellTable& table, const CornerPlaces& places) {
  const auto facets = table.facets.span().first(table.facet_count);
  return table.is_simplex() || std::ranges::all_of(facets, [&](const FacetEntry& facet) {
           return std::ranges::count(facets, moved_entity(facet.corners, places),
                                     &FacetEntry::corners) == 1;
         });
}

/// Where a cell's corners are among those of a stored one, if the two are the same cell.
template <int D>
std::optional<CornerPlaces> same_corners(const CellMap<D>& cell, std::span<const Point<D>> stored,
                                         double tolerance) {
  if (length(stored) != cell.table->corner_count) return std::nullopt;
  CornerPlaces places{};
  for (int k = 0; k < length(stored); ++k) {
    const auto gap = [&](int j) {
      const Point<D> chord = difference(cell.corners[k], stored[j]);
      return dot(chord, chord);
    };
    int nearest = 0;
    for (int j = 1; j < length(stored); ++j) nearest = gap(j) < gap(nearest) ? j : nearest;
    if (!(gap(nearest) <= tolerance * tolerance) ||
        std::count(places.begin(), places.begin() + k, nearest) > 0)
      return std::nullopt;
    places[k] = static_cast<std::uint8_t>(nearest);
  }
  return keeps_facets(*cell.table, places) ? std::optional(places) : std::nullopt;
}

/// Stored cells on their way between ranks. Each is a row of doubles: the number of its corners,
/// room for the corners of the mesh's largest cell, and its values.
template <int D>
class CellParcels {
 public:
  CellParcels(const MeshData<D>& mesh, int width)
      : first_value_(1 + (D * mesh.width())),
        row_(first_value_ + width, 0.0),
        post_(mesh.vertices.communicator(), row_.size() * sizeof(double)) {}

  void send(const StoredPiece<D>& piece, RankFinder<D>& finder) {
    const StoredCells<D>& cells = piece.cells();
    for (std::size_t cell = 0; cell < cells.size(); ++cell) {
      const int count = cells.table(cell).corner_count;
      row_[0] = count;
      for (double* out = &row_[1]; const GlobalIndex point : cells.points_of(cell).first(count))
        out = flatten(cells.position(point), out);
      for (int k = 0; k < piece.form().width; ++k) row_[first_value_ + k] = piece.value(cell, k);
      for (const Index rank : finder.ranks_near(mean_of_corners<D>(corners_in(row_.data()).span())))
        post_.add(rank, row_.data(), row_.size() * sizeof(double));
    }
  }

  /// Collective.
  void deliver() { rows_ = Buffer<double>::from_bytes(post_.deliver()); }

  /// Fills in the values and places of each of this rank's cells, which must have arrived once.
  void unpack(const MeshData<D>& mesh, StoredArray<D>& array) const {
    Buffer<Point<D>> centres(rows_.size() / row_.size());
    for (std::size_t k = 0; k < centres.size(); ++k)
      centres[k] = mean_of_corners<D>(corners_in(&rows_[k * row_.size()]).span());
    const BoxTree<D> tree = point_tree<D>(centres);
    const CellMaps<D> maps = mesh.maps(Geometry::corners);
    for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
      const CellMap<D> map = maps(cell);
      const auto x = map.corners.span().first(map.table->corner_count);
      const Point<D> centre = mean_of_corners<D>(x);
      const double tolerance = corner_tolerance<D>(x);
      int found = 0;
      tree.search(box_around<D>({&centre, 1}, tolerance), [&](std::size_t k) {
        const double* const row = &rows_[k * row_.size()];
        const auto places = same_corners<D>(map, corners_in(row).span(), tolerance);
        if (!places || ++found > 1) return;
        array.places.push_back(*places);
        array.values.append(row + first_value_, row + row_.size());
      });
      if (found == 1) continue;
      const std::string where = position_text(mesh.traits.placement, centre);
      if (found == 0) fail("the file belongs to another mesh: it lacks the cell around ", where);
      fail("the file has ", found, " cells with the same corners around ", where,
           ", which cannot be told apart");
    }
  }

 private:
  struct CornerList {
    std::array<Point<D>, most_corners<D>> points;
    Index count;

    [[nodiscard]] std::span<const Point<D>> span() const { return std::span(points).first(count); }
  };

  static CornerList corners_in(const double* row) {
    CornerList x{{}, static_cast<Index>(row[0])};
    for (Index k = 0; k < x.count; ++k) x.points[k] = unflatten<D>(row + 1, k);
    return x;
  }

  int first_value_;
  Buffer<double> row_;
  Post post_;
  Buffer<double> rows_;
};

/// Collective. A rank holds one piece at a time.
template <int D>
StoredArray<D> match_stored_array(const MeshData<D>& mesh, const std::filesystem::path& path,
                                  const std::string& name) {
  const Communicator& comm = mesh.vertices.communicator();
  PieceList pieces(comm, path);
  const auto read = [&](std::size_t k) {
    const VtkDocument file =
        pieces.opened ? *std::exchange(pieces.opened, {}) : VtkDocument(pieces.paths[k]);
    return naming(pieces.paths[k], [&] { return StoredPiece<D>(file, name, mesh.traits); });
  };

  StoredArray<D> array;
  std::optional<StoredPiece<D>> piece;
  collectively(comm, [&] {
    if (pieces.own.empty()) return;
    piece = read(pieces.own[0]);
    array.form = piece->form();
    array.element = piece->element();
  });
  broadcast_bytes(comm, &array.form, sizeof(array.form), 0);
  broadcast(comm, array.element);

  RankFinder<D> finder(mesh, 0);
  CellParcels<D> parcels(mesh, array.form.width);
  GlobalIndex cells = 0;
  collectively(comm, [&] {
    for (const std::size_t k : pieces.own) {
      if (!piece) piece = read(k);
      if (piece->form() != array.form || piece->element() != array.element) {
        fail(pieces.paths[k].string(), " and ", pieces.paths[0].string(),
             " are not pieces of one file; write it again");
      }
      cells += static_cast<GlobalIndex>(piece->cells().size());
      parcels.send(*piece, finder);
      piece.reset();
    }
  });
  cells = sum_over(comm, cells);
  if (cells != mesh.global_cells) {
    fail(path.string(), ": the file belongs to another mesh: it has ", cells, " cells, and this ",
         "mesh has ", mesh.global_cells, "; use the same mesh and refinement, and then transfer()");
  }
  parcels.deliver();
  collectively(comm, [&] { naming(path, [&] { parcels.unpack(mesh, array); }); });
  return array;
}

/// Collective.
template <int D>
StoredArray<D> read_stored_array(const Mesh<D>& mesh, const std::filesystem::path& path,
                                 const std::string& name) {
  try {
    return match_stored_array(mesh.data(), path, name);
  } catch (const Error&) {
    if (!is_refined_along_curves(mesh.data())) throw;
  }
  // A file that suits neither mesh fails here again.
  StoredArray<D> array = match_stored_array(straightened(mesh.data()), path, name);
  warn(mesh.communicator(), path.string(), " was written on this mesh refined with straight cells",
       "; its values are kept, and move with their nodes onto the curves");
  return array;
}

}  // namespace seam::detail
