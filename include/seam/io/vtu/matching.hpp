// Brings each cell of a file to the rank that holds it. A cell is known by its corners alone, since
// its number depends on the partition. That also keeps the two sides of a crack apart.
#pragma once

#include <seam/fem/detail/locator.hpp>
#include <seam/io/vtu/pieces.hpp>

namespace seam::detail {

/// A stored array on this rank's cells of a mesh.
template <int D>
struct StoredArray {
  StoredForm form;
  std::string element;
  Buffer<double> values;           // form.width for each cell, in the file's order within it
  Buffer<CornerPlaces<D>> places;  // for each cell

  [[nodiscard]] std::span<const double> of_cell(std::size_t cell) const {
    return std::span(values).subspan(cell * form.width, form.width);
  }
};

/// How far apart two partitions may put a corner of this cell: a few roundings of its coordinates,
/// or of larger ones that they were computed from, but far less than its shortest edge.
template <int D>
double corner_tolerance(const Corners<D>& x) {
  constexpr double of_edge = 1e-7;
  constexpr double of_position = 8 * std::numeric_limits<double>::epsilon();
  double shortest = HUGE_VAL;
  for (int i = 1; i <= D; ++i) {
    for (int j = 0; j < i; ++j)
      shortest = std::min(shortest, dot(difference(x[i], x[j]), difference(x[i], x[j])));
  }
  return (of_edge * std::sqrt(shortest)) + (of_position * std::sqrt(dot(x[0], x[0])));
}

/// Where a cell's corners are among those of a stored one, if the two are the same cell.
template <int D>
std::optional<CornerPlaces<D>> same_corners(const Corners<D>& x, const Corners<D>& stored,
                                            double tolerance) {
  CornerPlaces<D> places{};
  for (int k = 0; k <= D; ++k) {
    const auto gap = [&](int j) {
      return dot(difference(x[k], stored[j]), difference(x[k], stored[j]));
    };
    for (int j = 1; j <= D; ++j) places[k] = gap(j) < gap(places[k]) ? j : places[k];
    if (!(gap(places[k]) <= tolerance * tolerance) ||
        std::count(places.begin(), places.begin() + k, places[k]) > 0)
      return std::nullopt;
  }
  return places;
}

/// Stored cells on their way between ranks. Each is its corners and then its values, as doubles.
template <int D>
class CellParcels {
 public:
  CellParcels(const Communicator& comm, int width)
      : row_(corner_size + width), post_(comm, row_.size() * sizeof(double)) {}

  void send(const StoredPiece<D>& piece, RankFinder<D>& finder) {
    for (std::size_t cell = 0; cell < piece.cell_count(); ++cell) {
      const Corners<D> x = piece.corners_of(cell);
      std::memcpy(row_.data(), &x, sizeof(x));
      for (int k = 0; k < piece.form().width; ++k) row_[corner_size + k] = piece.value(cell, k);
      for (const Index rank : finder.ranks_near(centroid<D>(x)))
        post_.add(rank, row_.data(), row_.size() * sizeof(double));
    }
  }

  /// Collective.
  void deliver() { rows_ = Buffer<double>::from_bytes(post_.deliver()); }

  /// Fills in the values and places of each of this rank's cells, which must have arrived once.
  void unpack(const MeshData<D>& mesh, StoredArray<D>& array) const {
    Buffer<Point<D>> centres(rows_.size() / row_.size());
    for (std::size_t k = 0; k < centres.size(); ++k) centres[k] = centroid<D>(corners_of(k));
    const BoxTree<D> tree = point_tree<D>(centres);
    for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
      const Corners<D> x = corners(mesh, cell);
      const Point<D> centre = centroid<D>(x);
      const double tolerance = corner_tolerance<D>(x);
      int found = 0;
      tree.search(box_around<D>({&centre, 1}, tolerance), [&](std::size_t k) {
        const auto places = same_corners<D>(x, corners_of(k), tolerance);
        if (!places || ++found > 1) return;
        array.places.push_back(*places);
        const double* const row = &rows_[k * row_.size()];
        array.values.append(row + corner_size, row + row_.size());
      });
      if (found == 1) continue;
      const std::string where = position_text(mesh.traits.placement, centre);
      if (found == 0) fail("the file belongs to another mesh: it lacks the cell around ", where);
      fail("the file has ", found, " cells with the same corners around ", where,
           ", which cannot be told apart");
    }
  }

 private:
  static constexpr std::size_t corner_size = std::size_t{D} * (D + 1);

  [[nodiscard]] Corners<D> corners_of(std::size_t k) const {
    Corners<D> x;
    std::memcpy(&x, &rows_[k * row_.size()], sizeof(x));
    return x;
  }

  Buffer<double> row_;
  Post post_;
  Buffer<double> rows_;
};

/// Collective. A rank holds one piece at a time.
template <int D>
StoredArray<D> read_stored_array(const Mesh<D>& mesh, const std::filesystem::path& path,
                                 const std::string& name) {
  const Communicator& comm = mesh.communicator();
  PieceList pieces(comm, path);
  const auto read = [&](std::size_t k) {
    const VtkDocument file =
        pieces.opened ? *std::exchange(pieces.opened, {}) : VtkDocument(pieces.paths[k]);
    return naming(pieces.paths[k], [&] { return StoredPiece<D>(file, name, mesh.placement()); });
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

  RankFinder<D> finder(mesh.data(), 0);
  CellParcels<D> parcels(comm, array.form.width);
  GlobalIndex cells = 0;
  collectively(comm, [&] {
    for (const std::size_t k : pieces.own) {
      if (!piece) piece = read(k);
      if (piece->form() != array.form || piece->element() != array.element) {
        fail(pieces.paths[k].string(), " and ", pieces.paths[0].string(),
             " are not pieces of one file; write it again");
      }
      cells += static_cast<GlobalIndex>(piece->cell_count());
      parcels.send(*piece, finder);
      piece.reset();
    }
  });
  cells = sum_over(comm, cells);
  if (cells != mesh.cell_count()) {
    fail(path.string(), ": the file belongs to another mesh: it has ", cells, " cells, and this ",
         "mesh has ", mesh.cell_count(), "; use the same mesh and refinement, and then transfer()");
  }
  parcels.deliver();
  collectively(comm, [&] { naming(path, [&] { parcels.unpack(mesh.data(), array); }); });
  return array;
}

}  // namespace seam::detail
