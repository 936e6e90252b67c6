// The points of a file, and those of each of its cells.
#pragma once

#include <numeric>
#include <seam/fem/space.hpp>
#include <seam/io/vtu/format.hpp>

namespace seam::detail {

/// A point of a file: one of the nodes in a cell's table.
struct VtkPoint {
  Index cell;
  int node;
};

/// A rank's points. The ranks number theirs in turn if their shares are `joined`, and else each
/// from 0. A *place* is a position in the list of this rank's cells' points, end to end.
template <int D>
class VtkPoints {
 public:
  /// Collective. If they are `shared` between cells, the points are the nodes of a P1 or P2 space.
  /// Otherwise each cell has its own, and the space only tells their degree.
  VtkPoints(const FunctionSpace<D>& space, Geometry geometry, bool shared, bool joined)
      : space_(space),
        maps_(mesh().maps(geometry)),
        is_shared_(shared),
        order_of_(mesh().cell_count()) {
    mesh().traits.kinds.for_each([&](const CellTable& table) { add_kind(table); });
    orient_cells();
    if (mesh().traits.kinds.is_mixed()) {
      starts_.assign(1, 0);
      for (Index cell = 0; cell < mesh().cell_count(); ++cell)
        starts_.push_back(starts_.back() + length(order(cell).nodes));
    }
    all_places_ = place_count();
    if (joined) {
      const Communicator& comm = space.layout().communicator();
      const auto counts = gather_each<GlobalIndex>(comm, place_count());
      earlier_places_ = std::reduce(counts.begin(), counts.begin() + comm.rank());
      all_places_ = std::reduce(counts.begin(), counts.end());
    }
    if (shared) number_nodes(joined);
  }

  [[nodiscard]] const MeshData<D>& mesh() const { return space_.mesh().data(); }
  [[nodiscard]] GlobalIndex size() const { return is_shared_ ? std::ssize(nodes_) : place_count(); }
  [[nodiscard]] GlobalIndex place_count() const { return first_place(mesh().cell_count()); }

  /// Those of all ranks that write to the same file.
  [[nodiscard]] GlobalIndex places_in_file() const { return all_places_; }

  /// Where a cell's points end in the file's list.
  [[nodiscard]] GlobalIndex end_in_file(Index cell) const {
    return earlier_places_ + first_place(cell + 1);
  }

  [[nodiscard]] const CellTable& table(Index cell) const {
    return cell_tables[order_of_[cell] / 2];
  }
  [[nodiscard]] std::uint8_t type(Index cell) const { return order(cell).type; }

  /// Whether the file has a cell's corners in mirrored order, so that its volume is positive.
  [[nodiscard]] bool is_mirrored(Index cell) const { return order_of_[cell] % 2 != 0; }

  [[nodiscard]] const Point<D + 1>& lambda(VtkPoint point) const { return shapes(point).lambda; }

  [[nodiscard]] Point<D> position(VtkPoint point) const {
    if (maps_.are_affine())
      return combination(lambda(point), corners(maps_.points, maps_.cells, point.cell));
    return maps_(point.cell).point(shapes(point));
  }

  /// Calls visit(point) for `count` points from `first` on.
  template <std::invocable<VtkPoint> Visit>
  void for_points(GlobalIndex first, Index count, const Visit& visit) const {
    if (is_shared_) {
      for (Index k = 0; k < count; ++k) visit(nodes_[first + k]);
    } else {
      for_places(first, count, visit);
    }
  }

  /// The numbers in the file of the points at the places from `first` on.
  void list_numbers(GlobalIndex first, std::span<double> numbers) const {
    if (!is_shared_) {
      std::iota(numbers.begin(), numbers.end(), static_cast<double>(earlier_places_ + first));
      return;
    }
    // P1 and P2 count their unknowns as the table counts its nodes.
    const Index* const unknowns = space_.data().unknowns.data();
    const GlobalIndex stride = space_.data().element.size();
    double* out = numbers.data();
    for_places(first, length(numbers), [&](VtkPoint point) {
      *out++ = static_cast<double>(numbers_[unknowns[(point.cell * stride) + point.node]]);
    });
  }

 private:
  /// How the file lists a kind of cell, as it is or mirrored.
  struct Order {
    std::uint8_t type = 0;
    Buffer<int> nodes;
  };

  [[nodiscard]] bool is_quadratic() const { return space_.data().element.degree > 1; }
  [[nodiscard]] const Order& order(Index cell) const { return orders_[order_of_[cell]]; }

  [[nodiscard]] const MapShapes<D>& shapes(VtkPoint point) const {
    return shapes_[order_of_[point.cell] / 2][point.node];
  }

  [[nodiscard]] GlobalIndex first_place(Index cell) const {
    return starts_.empty() ? GlobalIndex{cell} * most_per_cell_ : starts_[cell];
  }

  template <std::invocable<VtkPoint> Visit>
  void for_places(GlobalIndex first, Index count, const Visit& visit) const {
    Index cell = starts_.empty()
                     ? narrow(first / most_per_cell_)
                     : narrow(std::ranges::upper_bound(starts_, first) - starts_.begin() - 1);
    for (Index skipped = narrow(first - first_place(cell)); count > 0; ++cell, skipped = 0) {
      const Buffer<int>& nodes = order(cell).nodes;
      const Index end = std::min(length(nodes), skipped + count);
      for (Index k = skipped; k < end; ++k) visit(VtkPoint{cell, nodes[k]});
      count -= end - skipped;
    }
  }

  void add_kind(const CellTable& table) {
    const int kind = kind_number(table.kind);
    const auto nodes = table.nodes.span();
    for (const bool mirrored : {false, true}) {
      Order& listing = orders_[order_number(table.kind, mirrored)];
      listing.type = vtk_kind(table).type(is_quadratic());
      for (const EntityMask own : vtk_nodes(table, is_quadratic())) {
        const EntityMask mask = mirrored ? moved_entity(own, vtk_kind(table).mirror) : own;
        listing.nodes.push_back(
            narrow(std::ranges::find(nodes, mask, &NodeEntry::corners) - nodes.begin()));
      }
    }
    for (int node = 0; node < table.node_count; ++node)
      shapes_[kind].push_back({table, table.centre<D>(nodes[node].corners), table.node_count});
    centres_[kind] = {table, table.centre<D>(), table.node_count};
    most_per_cell_ = std::max(most_per_cell_, vtk_node_count(table, is_quadratic()));
  }

  static std::uint8_t order_number(CellKind kind, bool mirrored) {
    return static_cast<std::uint8_t>((2 * kind_number(kind)) + (mirrored ? 1 : 0));
  }

  void orient_cells() {
    if (maps_.are_affine()) {
      for_each_on_host("seam::orient cells", mesh().cell_count(), [&](Index cell) {
        const Simplex<D> simplex(corners(maps_.points, maps_.cells, cell));
        order_of_[cell] = order_number(simplex_kind(D), simplex.determinant < 0);
      });
      return;
    }
    for_each_on_host("seam::orient cells", mesh().cell_count(), [&](Index cell) {
      const CellMap<D> map = maps_(cell);
      const CellKind kind = map.table->kind;
      const bool is_left_handed = map.tangent(centres_[kind_number(kind)]).determinant < 0;
      order_of_[cell] =
          order_number(kind, is_left_handed != is_left_handed_in_vtk(*map.table, is_quadratic()));
    });
  }

  /// Collective.
  void number_nodes(bool joined) {
    const SpaceData<D>& space = space_.data();
    if (joined) {
      numbers_ = global_numbers(space.layout);
    } else {
      numbers_.resize(space.layout.size());
      std::iota(numbers_.begin(), numbers_.end(), 0);
    }
    nodes_.resize(space.layout.size());
    for (Index cell = 0; cell < mesh().cell_count(); ++cell) {
      for (int node = 0; const Index unknown : space.of_cell(cell))
        nodes_[unknown] = {cell, node++};
    }
    Index kept = 0;
    for (Index i = 0; i < space.layout.size(); ++i) {
      if (!joined || space.layout.owns(i)) nodes_[kept++] = nodes_[i];
    }
    nodes_.resize(kept);
  }

  FunctionSpace<D> space_;
  CellMaps<D> maps_;
  bool is_shared_;
  std::array<Order, std::size_t{2} * kind_count> orders_{};  // by order_number()
  std::array<Buffer<MapShapes<D>>, kind_count> shapes_{};    // at each node
  std::array<MapShapes<D>, kind_count> centres_{};
  Buffer<std::uint8_t> order_of_;  // each cell
  int most_per_cell_ = 0;
  Buffer<GlobalIndex> starts_;  // each cell's first place, if kinds are mixed
  GlobalIndex earlier_places_ = 0;
  GlobalIndex all_places_ = 0;
  Buffer<VtkPoint> nodes_;
  std::vector<GlobalIndex> numbers_;  // of the space's unknowns
};

}  // namespace seam::detail
