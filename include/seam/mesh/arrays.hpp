#pragma once

#include <array>
#include <map>
#include <seam/mesh/building/build_mesh.hpp>
#include <seam/mesh/building/listed_cells.hpp>
#include <seam/mesh/detail/distribute.hpp>
#include <seam/mesh/detail/piece_warnings.hpp>
#include <string>
#include <type_traits>
#include <vector>

namespace seam {

/// A whole mesh in plain arrays, counted from 0. Cells may have either orientation, groups may
/// overlap, and facet groups may lie inside the domain.
template <int D>
  requires Dimension<D>
struct MeshArrays {
  struct CellGroup {
    std::string name{};
    int number = 0;
    std::vector<Index> cells{};
  };
  struct FacetGroup {
    std::string name{};
    int number = 0;
    std::vector<std::array<Index, D>> facets{};
  };

  /// Vertices that may take a Dirichlet condition.
  struct PointGroup {
    std::string name{};
    int number = 0;
    std::vector<Index> points{};
  };

  /// Edges of tetrahedra that may take a Dirichlet condition.
  struct EdgeGroup {
    std::string name{};
    int number = 0;
    std::vector<std::array<Index, 2>> edges{};
  };

  // g++ 12 crashes on a group in nested braces unless it has been asked this before.
  static_assert(std::is_nothrow_default_constructible_v<decltype(FacetGroup::facets)> &&
                std::is_nothrow_default_constructible_v<decltype(EdgeGroup::edges)>);

  std::vector<Point<D>> points{};
  std::vector<std::array<Index, D + 1>> cells{};
  std::vector<CellGroup> cell_groups{};
  std::vector<FacetGroup> facet_groups{};
  std::vector<PointGroup> point_groups{};

  /// Pairs of points that are one. Boundary facets whose points are all paired with another's are
  /// joined.
  std::vector<std::array<Index, 2>> periodic{};

  std::vector<EdgeGroup> edge_groups{};
};

namespace detail {

template <int D>
void check_cells(const MeshArrays<D>& arrays, const MeshPlacement& placement) {
  constexpr double flat = 1e-14;  // of the cube around a cell, a measure that is only rounding
  if (arrays.cells.empty()) fail("the mesh has no cells");
  for (std::size_t cell = 0; cell < arrays.cells.size(); ++cell) {
    for (const Index v : arrays.cells[cell]) {
      if (v < 0 || v >= length(arrays.points)) {
        fail("cell ", cell, " names vertex ", v, ", but there are ", arrays.points.size(),
             " points");
      }
    }
    const auto x = corners(arrays.points.data(), arrays.cells[cell].data(), 0);
    double extent = 0;
    for (int k = 1; k <= D; ++k) {
      for (int axis = 0; axis < D; ++axis)
        extent = std::max(extent, std::abs(x[k][axis] - x[0][axis]));
    }
    double cube = 1;
    for (int axis = 0; axis < D; ++axis) cube *= extent;
    if (const double measure = Simplex<D>(x).measure;
        !(measure > flat * cube) || !std::isnormal(measure)) {
      fail("the cell at ", position_text(placement, x[0]), " is degenerate: its measure is ",
           measure, "; mesh that part again");
    }
  }
}

/// Adds a group to the sets that some labels stand for.
class Labeller {
 public:
  Labeller(GroupTable& table, Index group) : table_(&table), group_(group) {}

  template <OnUse Use = void>
  void add_to(Index& label) {
    const auto [known, is_new] = extended_.try_emplace(label, 0);
    if (is_new) known->second = table_->extend(label, group_);
    label = known->second;
  }

 private:
  GroupTable* table_;
  Index group_;
  std::map<GlobalIndex, Index> extended_;
};

template <int D>
Index find_facet(const FacetTable<D>& table, const Piece<D>& mesh, std::array<Index, D> vertices) {
  sort_rising(vertices);
  if (vertices.front() < 0 || vertices.back() >= length(mesh.points)) return -1;
  const auto masks = facet_masks(D);
  for (Index f = table.facets.vertex_starts[vertices[0]];
       f < table.facets.vertex_starts[vertices[0] + 1]; ++f) {
    const Index place = table.facets.first_place[f];
    const auto found =
        EntityVertices::of<D>(&mesh.cells[place - (place % (D + 1))], masks[place % (D + 1)]);
    if (std::equal(vertices.begin(), vertices.end(), found.begin())) return f;
  }
  return -1;
}

/// Gives the paired points their images, and the boundary facets that they pair their label.
template <int D>
void pair_facets(const MeshArrays<D>& arrays, const FacetTable<D>& table, WholeMesh<D>& whole,
                 Buffer<Index>& labels) {
  const Index points = length(arrays.points);
  auto& images = whole.piece.images;
  images.assign(points, no_image);
  const auto root = connected_components(points, [&](const auto& join) {
    for (const auto& [a, b] : arrays.periodic) {
      if (std::min(a, b) < 0 || std::max(a, b) >= points)
        fail("a periodic pair names point ", a, " or ", b, ", but there are ", points);
      join(a, b);
    }
  });
  for (Index v = 0; v < points; ++v) {
    if (root[v] != v) images[v] = images[root[v]] = root[v];
  }
  const auto too_coarse = [&](const Point<D>& x) {
    fail("the mesh is too coarse to be periodic near ", position_text(whole.traits.placement, x),
         "; it needs three cells across each period");
  };
  Buffer<std::pair<std::array<Index, 4>, Index>> outer;  // the roots of a facet, and its place
  const auto masks = facet_masks(D);
  for (Index cell = 0; cell < length(arrays.cells); ++cell) {
    auto roots = arrays.cells[cell];
    for (Index& v : roots) v = root[v];
    for (int k = 0; k <= D; ++k) {
      if (std::ranges::count(roots, roots[k]) > 1) too_coarse(arrays.points[roots[k]]);
      const Index place = (cell * (D + 1)) + k;
      if (labels[table.facets.of_place[place]] != 0)
        outer.emplace_back(EntityVertices::of<D>(roots.data(), masks[k]), place);
    }
  }
  const Index paired = whole.facet_groups.extend(0, GroupTable::paired);
  sort_rising(outer);
  for (std::size_t f = 1; f < outer.size(); ++f) {
    const auto& roots = outer[f].first;
    if (roots != outer[f - 1].first) continue;
    if (f > 1 && roots == outer[f - 2].first) too_coarse(arrays.points[roots[0]]);
    for (const std::size_t side : {f - 1, f})
      labels[table.facets.of_place[outer[side].second]] = paired;
    for (int k = 0; k < D; ++k)
      images[roots[k]] = roots[k];  // a point on an axis of rotation pairs itself
  }
}

template <int D>
void label_facets(const MeshArrays<D>& arrays, const FacetTable<D>& table, WholeMesh<D>& whole) {
  const Index outer = whole.facet_groups.extend(0, GroupTable::outer_boundary);
  Buffer<Index> labels(table.facets.size());
  for (Index f = 0; f < length(labels); ++f) labels[f] = table.second_place[f] < 0 ? outer : 0;
  if (!arrays.periodic.empty()) pair_facets(arrays, table, whole, labels);
  for (const auto& [name, number, facets] : arrays.facet_groups) {
    Labeller labeller(whole.facet_groups, length(whole.facet_groups.groups));
    whole.facet_groups.groups.push_back({name, number});
    for (const auto& vertices : facets) {
      const Index f = find_facet<D>(table, whole.piece, vertices);
      if (f < 0) {
        fail("group \"", name, "\" (", number,
             ") has a facet that is no side of any cell; embed it in the domain before meshing");
      }
      labeller.add_to(labels[f]);
    }
  }
  for (Index f = 0; f < length(labels); ++f) {
    const Index place = table.facets.first_place[f];
    if (labels[f] != 0) whole.piece.facets.push_back({place / (D + 1), place % (D + 1), labels[f]});
  }
}

template <int D>
void check_member(const MeshArrays<D>& arrays, const std::string& group, Index point) {
  if (point < 0 || point >= length(arrays.points))
    fail("group \"", group, "\" names point ", point, ", but there are ", arrays.points.size());
}

/// Adds the edge between two points to the group that comes next.
template <int D>
void add_mark(MarkedGroups& marked, const Point<D>& from, const Point<D>& to, bool in_mesh) {
  Mark& mark = marked.marks.emplace_back(Mark{length(marked.groups), in_mesh, {}});
  std::ranges::copy(from.span(), mark.ends[0].begin());
  std::ranges::copy(to.span(), mark.ends[1].begin());
}

template <int D>
MarkedGroups mark_points(const MeshArrays<D>& arrays) {
  MarkedGroups marked;
  if (arrays.point_groups.empty()) return marked;
  std::vector<bool> used(arrays.points.size(), false);
  for (const auto& cell : arrays.cells) {
    for (const Index v : cell) used[v] = true;
  }
  for (const auto& [name, number, points] : arrays.point_groups) {
    for (const Index v : points) {
      check_member(arrays, name, v);
      add_mark(marked, arrays.points[v], arrays.points[v], used[v]);
    }
    marked.groups.push_back({name, number});
  }
  return marked;
}

/// The cells' edges between the points that groups of edges name: sorted, and in both directions.
template <int D>
std::vector<std::array<Index, 2>> edges_among_groups(const MeshArrays<D>& arrays) {
  std::vector<bool> named(arrays.points.size(), false);
  for (const auto& group : arrays.edge_groups) {
    for (const auto& edge : group.edges) {
      for (const Index v : edge) {
        check_member(arrays, group.name, v);
        named[v] = true;
      }
    }
  }
  std::vector<std::array<Index, 2>> edges;
  for (const auto& cell : arrays.cells) {
    for (const Index a : cell) {
      if (!named[a]) continue;
      for (const Index b : cell) {
        if (named[b] && a != b) edges.push_back({a, b});
      }
    }
  }
  sort_unique(edges);
  return edges;
}

template <int D>
MarkedGroups mark_edges(const MeshArrays<D>& arrays) {
  MarkedGroups marked;
  if (arrays.edge_groups.empty()) return marked;
  const auto in_mesh = edges_among_groups(arrays);
  for (const auto& [name, number, edges] : arrays.edge_groups) {
    for (const auto& edge : edges) {
      add_mark(marked, arrays.points[edge[0]], arrays.points[edge[1]],
               std::ranges::binary_search(in_mesh, edge));
    }
    marked.groups.push_back({name, number});
  }
  return marked;
}

template <int D>
WholeMesh<D> from_arrays(const MeshArrays<D>& arrays, const MeshPlacement& placement = {}) {
  check_cells(arrays, placement);
  WholeMesh<D> whole;
  whole.traits.placement = placement;
  Piece<D>& piece = whole.piece;
  piece.points.assign(arrays.points.begin(), arrays.points.end());
  piece.cells.reserve(arrays.cells.size() * (D + 1));
  for (const auto& cell : arrays.cells) piece.cells.append(cell.begin(), cell.end());
  piece.labels.assign(arrays.cells.size(), 0);
  for (const auto& [name, number, cells] : arrays.cell_groups) {
    Labeller labeller(whole.cell_groups, length(whole.cell_groups.groups));
    whole.cell_groups.groups.push_back({name, number});
    for (const Index cell : cells) {
      if (cell < 0 || cell >= length(piece.labels)) {
        fail("group \"", name, "\" names cell ", cell, ", but there are ", piece.labels.size(),
             " cells");
      }
      labeller.add_to(piece.labels[cell]);
    }
  }
  const FacetTable<D> table(piece);
  label_facets(arrays, table, whole);
  whole.facet_groups.points = mark_points(arrays);
  whole.facet_groups.edges = mark_edges(arrays);
  survey_pieces(whole);
  whole.graph = table.dual_graph(piece);
  return whole;
}

/// Collective. Rank 0's share is the whole mesh.
template <int D>
SpreadCells<D> spread_arrays(const Communicator& comm, const MeshArrays<D>& arrays) {
  SpreadCells<D> share;
  collectively(comm, [&] {
    if (comm.rank() != 0) return;
    if (arrays.cells.empty()) fail("the mesh has no cells");
    share.points.assign(arrays.points.begin(), arrays.points.end());
    ListReader<D>(share, "").read(arrays);
    for (const auto& [a, b] : arrays.periodic) {
      if (std::min(a, b) < 0 || std::max(a, b) >= length(arrays.points))
        fail("a periodic pair names point ", a, " or ", b, ", but there are ",
             arrays.points.size());
      share.periodic.push_back({a, b});
    }
  });
  GroupTable& facets = share.facet_groups;
  for (std::vector<Group>* const groups :
       {&share.cell_groups.groups, &facets.groups, &facets.points.groups, &facets.edges.groups})
    *groups = gather_groups(comm, *groups);
  return share;
}

}  // namespace detail

/// Collective. Distributes the mesh that rank 0 passes; the other ranks' arrays are not read.
/// Parts that touch without sharing points draw a warning.
template <int D>
  requires Dimension<D>
Mesh<D> make_mesh(const Communicator& comm, const MeshArrays<D>& arrays,
                  const MeshOptions& options = {}) {
  if (options.periodic)
    detail::fail("the option periodic is for Gmsh files; list the pairs in the arrays");
  return detail::build_mesh(comm, detail::spread_arrays(comm, arrays), options);
}

}  // namespace seam
