#pragma once

#include <algorithm>
#include <array>
#include <numeric>
#include <seam/mesh/building/build_mesh.hpp>
#include <tuple>

namespace seam {

/// Whether the squares or cubes of a Box are split into simplices, or are its cells.
enum class BoxShape : std::uint8_t { simplex, tensor };

/// An interval, rectangle or cuboid, with `cells` intervals along each axis. Squares are split from
/// lower left to upper right, and cubes into six tetrahedra about the main diagonal. The sides are
/// the facet groups left, right, bottom, top, front and back, numbered 1 to 6.
///
/// For cell_data() and node_data(), nodes and squares or cubes count with x fastest, then y. A
/// square has its lower right triangle first. A cube's tetrahedra go from its lowest corner along
/// the axes xyz, xzy, yxz, yzx, zxy and zyx. A periodic axis has the nodes of both its sides.
template <int D>
  requires Dimension<D>
struct Box {
  std::array<Index, D> cells{};
  Point<D> lower{};
  Point<D> upper = [] {
    Point<D> ones{};
    std::ranges::fill(ones.span(), 1);
    return ones;
  }();

  /// The axes whose two sides are joined. Each needs three cells, and its sides are no groups.
  std::array<bool, D> periodic{};

  BoxShape shape = BoxShape::simplex;

  // A structured binding sees the first four members, however many follow, and so keeps compiling.
  template <std::size_t Member>
    requires(Member < 4)
  [[nodiscard]] auto& get() {
    return std::get<Member>(std::tie(cells, lower, upper, periodic));
  }
  template <std::size_t Member>
    requires(Member < 4)
  [[nodiscard]] const auto& get() const {
    return std::get<Member>(std::tie(cells, lower, upper, periodic));
  }
};

namespace detail {

template <int D>
const CellTable& cell_table_of(const Box<D>& box) {
  return cell_table(kind_with_corners(D, box.shape == BoxShape::tensor ? most_corners<D> : D + 1));
}

template <int D>
int cells_per_cube(const Box<D>& box) {
  return cell_table(kind_with_corners(D, most_corners<D>)).simplices / cell_table_of(box).simplices;
}

/// The grid cells from `first` up to `last` along each axis.
template <int D>
struct Block {
  std::array<Index, D> first;
  std::array<Index, D> last;

  [[nodiscard]] double cell_count() const {
    double count = 1;
    for (int axis = 0; axis < D; ++axis) count *= last[axis] - first[axis];
    return count;
  }

  /// Visits the grid cells, or with `extra` = 1 the grid points, with the first axis fastest.
  template <std::invocable<std::array<Index, D>> Visit>
  void for_all(Index extra, const Visit& visit) const {
    for (auto at = first; at[D - 1] < last[D - 1] + extra;) {
      visit(at);
      for (int axis = 0; ++at[axis] == last[axis] + extra && axis + 1 < D; ++axis)
        at[axis] = first[axis];
    }
  }
};

/// A block, and the run of subdomains that it is cut into.
template <int D>
struct Halving {
  Block<D> block;
  Index first_part;
  Index parts;

  /// Halves the longest side again and again, down to one subdomain. It keeps the lower half where
  /// is_lower(axis, where that is cut, the upper half's first subdomain).
  template <std::predicate<int, Index, Index> IsLower>
  void descend(const IsLower& is_lower) {
    while (parts > 1) {
      int axis = D - 1;
      const auto side = [&](int k) { return GlobalIndex{block.last[k]} - block.first[k]; };
      for (int k = D - 2; k >= 0; --k) axis = side(k) > side(axis) ? k : axis;
      const Index half = parts / 2;
      const Index middle = narrow(block.first[axis] + (((side(axis) * half) + half) / parts));
      const bool lower = is_lower(axis, middle, first_part + half);
      (lower ? block.last : block.first)[axis] = middle;
      parts = lower ? half : parts - half;
      first_part += lower ? 0 : half;
    }
  }
};

/// One of `parts` blocks.
template <int D>
Block<D> block_of(const Box<D>& box, Index part, Index parts) {
  Halving<D> halving{{{}, box.cells}, 0, parts};
  halving.descend([&](int, Index, Index upper_part) { return part < upper_part; });
  return halving.block;
}

/// Names a grid point by one block that has it and by its place there, so that the copies of nearby
/// points meet on nearby ranks.
template <int D>
GlobalIndex grid_key(const Box<D>& box, const std::array<Index, D>& at, Index parts) {
  Halving<D> halving{{{}, box.cells}, 0, parts};
  halving.descend([&](int axis, Index middle, Index) { return at[axis] < middle; });
  const auto& [first, last] = halving.block;
  GlobalIndex place = 0;
  for (int axis = 0; axis < D; ++axis)
    place = (place * (GlobalIndex{last[axis]} - first[axis] + 1)) + at[axis] - first[axis];
  return Address{halving.first_part, 0}.packed() + place;
}

template <int D>
void add_grid_points(const Box<D>& box, const Block<D>& block, Index parts, Piece<D>& piece) {
  block.for_all(1, [&](const std::array<Index, D>& at) {
    Point<D> x{};
    GlobalIndex image = 0;
    bool shared = false;
    bool paired = false;
    for (int axis = 0; axis < D; ++axis) {
      const bool is_last = at[axis] == box.cells[axis];
      x[axis] = is_last ? box.upper[axis]
                        : box.lower[axis] +
                              ((box.upper[axis] - box.lower[axis]) * at[axis] / box.cells[axis]);
      const bool wraps = box.periodic[axis] && is_last;
      image = (image * (GlobalIndex{box.cells[axis]} + 1)) + (wraps ? 0 : at[axis]);
      paired |= wraps || (box.periodic[axis] && at[axis] == 0);
      shared |= at[axis] > 0 && !is_last &&
                (at[axis] == block.first[axis] || at[axis] == block.last[axis]);
    }
    piece.points.push_back(x);
    if (box.periodic != std::array<bool, D>{}) piece.images.push_back(paired ? image : no_image);
    piece.keys.push_back(shared ? grid_key<D>(box, at, parts) : Piece<D>::unshared);
  });
}

/// The grid cells of a block as they are. `stride` leads from a point to the next along each axis.
template <int D>
void add_cubes(const Box<D>& box, const Block<D>& block, const std::array<Index, D + 1>& stride,
               Piece<D>& piece) {
  const CellTable& table = cell_table_of(box);
  Index cell = 0;
  auto next = piece.cells.begin();
  block.for_all(0, [&](const std::array<Index, D>& at) {
    for (int k = 0; k < table.corner_count; ++k, ++next) {
      *next = 0;
      for (int axis = 0; axis < D; ++axis)
        *next += (at[axis] - block.first[axis] + (table.corners[k][axis + 1] > 0 ? 1 : 0)) *
                 stride[axis];
    }
    // The table has the upper facet of each axis first, and the box its lower side.
    for (int axis = 0; axis < D; ++axis) {
      if (at[axis] == 0) piece.facets.push_back({cell, (2 * axis) + 1, 2 * axis});
      if (at[axis] + 1 == box.cells[axis]) piece.facets.push_back({cell, 2 * axis, (2 * axis) + 1});
    }
    ++cell;
  });
}

/// Each simplex walks from a grid cell's lowest corner to its highest, along the axes in one order.
template <int D>
Piece<D> box_piece(const Box<D>& box, const Block<D>& block, Index parts = 1) {
  Piece<D> piece;
  piece.width = cell_table_of(box).corner_count;
  const auto cells = static_cast<std::size_t>(block.cell_count() * cells_per_cube(box));
  if (cells == 0) return piece;
  std::array<Index, D + 1> stride{1};
  for (int axis = 0; axis < D; ++axis)
    stride[axis + 1] = stride[axis] * (block.last[axis] - block.first[axis] + 1);
  piece.points.reserve(stride[D]);
  piece.keys.reserve(stride[D]);
  add_grid_points(box, block, parts, piece);
  piece.cells.resize(cells * piece.width);
  piece.labels.assign(cells, 0);
  if (!cell_table_of(box).is_simplex()) {
    add_cubes<D>(box, block, stride, piece);
    return piece;
  }

  std::vector<std::array<int, D>> walks;
  std::array<int, D> axes{};
  std::iota(axes.begin(), axes.end(), 0);
  for (bool more = true; more; more = std::ranges::next_permutation(axes).found)
    walks.push_back(axes);
  Index cell = 0;
  auto next = piece.cells.begin();
  block.for_all(0, [&](const std::array<Index, D>& at) {
    Index lowest = 0;
    for (int axis = 0; axis < D; ++axis) lowest += (at[axis] - block.first[axis]) * stride[axis];
    for (const auto& walk : walks) {
      Index vertex = *next++ = lowest;
      for (const int axis : walk) *next++ = vertex += stride[axis];
      if (at[walk.back()] == 0) piece.facets.push_back({cell, D, 2 * walk.back()});
      if (at[walk[0]] + 1 == box.cells[walk[0]])
        piece.facets.push_back({cell, 0, (2 * walk[0]) + 1});
      ++cell;
    }
  });
  return piece;
}

/// The numbers in the whole box of the cells and points that box_piece() makes of some blocks.
template <int D>
SourceNumbers box_numbers(const Box<D>& box, const std::vector<Block<D>>& blocks) {
  const int simplices = cells_per_cube(box);
  const auto number = [&](const std::array<Index, D>& at, GlobalIndex extra) {
    GlobalIndex sum = 0;
    for (int axis = D - 1; axis >= 0; --axis) sum = (sum * (box.cells[axis] + extra)) + at[axis];
    return sum;
  };
  SourceNumbers numbers;
  for (const Block<D>& block : blocks) {
    if (block.cell_count() == 0) continue;
    block.for_all(1,
                  [&](const std::array<Index, D>& at) { numbers.nodes.push_back(number(at, 1)); });
    block.for_all(0, [&](const std::array<Index, D>& at) {
      for (int k = 0; k < simplices; ++k) numbers.cells.push_back((simplices * number(at, 0)) + k);
    });
  }
  return numbers;
}

template <int D>
GroupTable box_sides(const Box<D>& box) {
  constexpr std::array names{"left", "right", "bottom", "top", "front", "back"};
  GroupTable table{.groups = {}, .labels = {}};
  for (Index side = 0; side < 2 * D; ++side) {
    if (box.periodic[side / 2]) {
      table.labels.push_back({GroupTable::paired});
      continue;
    }
    table.labels.push_back({GroupTable::outer_boundary, length(table.groups)});
    table.groups.push_back({names[side], side + 1});
  }
  return table;
}

template <int D>
void add_facet(SpreadCells<D>& share, const FacetName& name, Index group) {
  if (name.back() >= 0) {
    share.quadrilaterals.push_back({name, group});
    return;
  }
  share.facets.push_back({{}, group});
  std::copy_n(name.begin(), D, share.facets.back().vertices.begin());
}

/// Collective. Each rank's share is a slab of layers along the last axis, since the points and the
/// cells then count through the ranks as they do in the box.
template <int D>
SpreadCells<D> spread_box(const Communicator& comm, const Box<D>& box) {
  Block<D> slab{{}, box.cells};
  slab.first[D - 1] = even_share(box.cells[D - 1], comm.rank(), comm.size());
  slab.last[D - 1] = even_share(box.cells[D - 1], comm.rank() + 1, comm.size());
  require_room(comm, slab.cell_count() * cells_per_cube(box),
               KindSet::only(cell_table_of(box).kind), "the box");
  std::array<GlobalIndex, D> strides{1};
  for (int axis = 1; axis < D; ++axis)
    strides[axis] = strides[axis - 1] * (GlobalIndex{box.cells[axis - 1]} + 1);
  const GlobalIndex first = slab.first[D - 1] * strides[D - 1];
  const GroupTable sides = box_sides(box);
  SpreadCells<D> share{.facet_groups = {.groups = sides.groups}, .is_sound = true};
  collectively(comm, [&] {
    Piece<D> piece = box_piece(box, slab);
    if (piece.labels.empty()) return;
    share.points = std::move(piece.points);
    if (slab.last[D - 1] < box.cells[D - 1])  // the next slab has the last layer of points
      share.points.resize(share.points.size() - strides[D - 1]);
    share.cells.reserve(piece.cells.size());
    for (const Index v : piece.cells) share.cells.push_back(first + v);
    share.cell_labels = std::move(piece.labels);
    const CellTable& table = cell_table_of(box);
    share.runs.push_back({std::ssize(share.cell_labels), table.corner_count, 0});
    for (const auto& [cell, facet, side] : piece.facets) {
      const auto corners =
          std::span(piece.cells).subspan(std::size_t{1} * cell * piece.width, piece.width);
      const FacetName name =
          facet_name(corners, table.facets[facet].corners, [&](Index v) { return first + v; });
      if (!sides.is_paired(side)) {
        add_facet(share, name, sides.labels[side].back());
      } else if (side % 2 == 0) {
        for (const GlobalIndex v :
             std::span(name).first(std::popcount(table.facets[facet].corners)))
          share.periodic.push_back({v, v + (box.cells[side / 2] * strides[side / 2])});
      }
    }
  });
  return share;
}

template <int D>
void check_box(const Box<D>& box) {
  for (int axis = 0; axis < D; ++axis) {
    if (box.cells[axis] < 1)
      fail("a box needs at least one cell along each axis, not ", box.cells[axis]);
    if (box.periodic[axis] && box.cells[axis] < 3)
      fail("a periodic axis needs at least three cells, not ", box.cells[axis]);
    if (const double side = box.upper[axis] - box.lower[axis];
        !(side > 0) || !std::isfinite(side)) {
      fail("a box's upper corner must lie above its lower one, not at ",
           point_text(box.upper.span()), " and ", point_text(box.lower.span()));
    }
  }
}

}  // namespace detail

/// Collective. Each rank generates only its own blocks of the box, or a slab of it if the options
/// name a partitioner.
template <int D>
  requires Dimension<D>
Mesh<D> box(const Communicator& comm, const Box<D>& shape, const MeshOptions& options = {}) {
  detail::check_box(shape);
  if (options.periodic)
    detail::fail("the option periodic is for Gmsh files; name the box's periodic axes");
  const Index parts = detail::subdomain_count(comm, options);
  if (options.partitioner)
    return detail::build_mesh(comm, detail::spread_box(comm, shape), options);
  std::vector<detail::Block<D>> blocks;
  double cells = 0;
  for (Index part = detail::even_share(parts, comm.rank(), comm.size());
       part < detail::even_share(parts, comm.rank() + 1, comm.size()); ++part) {
    cells += blocks.emplace_back(detail::block_of(shape, part, parts)).cell_count() *
             detail::cells_per_cube(shape);
  }
  detail::require_room(comm, cells, detail::KindSet::only(detail::cell_table_of(shape).kind),
                       "the box");
  std::vector<detail::Piece<D>> pieces(blocks.size());
  collectively(comm, [&] {
    detail::for_each_task("seam::box", detail::length(blocks),
                          [&](Index s) { pieces[s] = detail::box_piece(shape, blocks[s], parts); });
  });
  auto data = detail::join(comm, std::move(pieces), {}, detail::box_sides(shape));
  data.traits.kinds = detail::KindSet::only(detail::cell_table_of(shape).kind);
  detail::MeshSource source{.cells = detail::sum_over(comm, data.cell_count()), .nodes = 1};
  for (const Index along : shape.cells) source.nodes *= GlobalIndex{along} + 1;
  data.provenance = detail::found_family<D>(
      comm, data.points, data.cells, data.width(),
      [=] { return detail::box_numbers(shape, blocks); }, std::move(source));
  return refine(Mesh<D>(std::move(data)), options.refine);
}

}  // namespace seam

// NOLINTBEGIN(bugprone-std-namespace-modification): the standard asks for these specialisations
template <int D>
struct std::tuple_size<seam::Box<D>> : std::integral_constant<std::size_t, 4> {};

template <std::size_t Member, int D>
struct std::tuple_element<Member, seam::Box<D>> {
  using type = std::remove_reference_t<decltype(seam::Box<D>{}.template get<Member>())>;
};
// NOLINTEND(bugprone-std-namespace-modification)
