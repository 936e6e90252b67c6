#pragma once

#include <array>
#include <seam/mesh/building/build_mesh.hpp>
#include <seam/mesh/building/listed_cells.hpp>
#include <string>
#include <tuple>
#include <type_traits>
#include <vector>

namespace seam {

namespace detail {

template <int D>
struct ListedFacets {
  std::string name{};
  int number = 0;
  std::vector<std::array<Index, D>> facets{};
  std::vector<std::array<Index, 4>> quadrilaterals{};  // faces of prisms and hexahedra

  // A structured binding sees the first three members, however many follow, and so keeps compiling.
  template <std::size_t Member>
    requires(Member < 3)
  [[nodiscard]] auto& get() {
    return std::get<Member>(std::tie(name, number, facets));
  }
  template <std::size_t Member>
    requires(Member < 3)
  [[nodiscard]] const auto& get() const {
    return std::get<Member>(std::tie(name, number, facets));
  }
};

/// Never called. For a group in nested braces that leaves a list out, g++ 12 crashes, or forgets to
/// compile that list's constructor, unless it has met the constructor before.
inline void use_empty_lists() {
  static_cast<void>(std::vector<Index>());
  static_cast<void>(std::vector<std::array<Index, 1>>());
  static_cast<void>(std::vector<std::array<Index, 2>>());
  static_cast<void>(std::vector<std::array<Index, 3>>());
  static_cast<void>(std::vector<std::array<Index, 4>>());
}

}  // namespace detail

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

  /// It has a `name`, a `number`, `facets` with D points each, and `quadrilaterals` with four.
  using FacetGroup = detail::ListedFacets<D>;

  /// Vertices that may take a Dirichlet condition.
  struct PointGroup {
    std::string name{};
    int number = 0;
    std::vector<Index> points{};
  };

  /// Edges of a 3D mesh that may take a Dirichlet condition.
  struct EdgeGroup {
    std::string name{};
    int number = 0;
    std::vector<std::array<Index, 2>> edges{};
  };

  std::vector<Point<D>> points{};
  std::vector<std::array<Index, D + 1>> cells{};
  std::vector<CellGroup> cell_groups{};
  std::vector<FacetGroup> facet_groups{};
  std::vector<PointGroup> point_groups{};

  /// Pairs of points that are one. Boundary facets whose points are all paired with another's are
  /// joined.
  std::vector<std::array<Index, 2>> periodic{};

  std::vector<EdgeGroup> edge_groups{};

  /// Cells of any kind, of first or second order, by their nodes in Gmsh's order. The count tells
  /// them apart: 2 or 3 in 1D; 3 or 6 for a triangle, and 4, 8 or 9 for a quadrilateral; 4 or 10
  /// for a tetrahedron, 6, 15 or 18 for a prism, and 8, 20 or 27 for a hexahedron. They are
  /// numbered after `cells`.
  std::vector<std::vector<Index>> other_cells{};
};

namespace detail {

/// Collective. Rank 0's share is the whole mesh.
template <int D>
SpreadCells<D> spread_arrays(const Communicator& comm, const MeshArrays<D>& arrays) {
  SpreadCells<D> share;
  collectively(comm, [&] {
    if (comm.rank() != 0) return;
    if (arrays.cells.empty() && arrays.other_cells.empty()) fail("the mesh has no cells");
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

// NOLINTBEGIN(bugprone-std-namespace-modification): the standard asks for these specialisations
template <int D>
struct std::tuple_size<seam::detail::ListedFacets<D>> : std::integral_constant<std::size_t, 3> {};

template <std::size_t Member, int D>
struct std::tuple_element<Member, seam::detail::ListedFacets<D>> {
  using type =
      std::remove_reference_t<decltype(seam::detail::ListedFacets<D>{}.template get<Member>())>;
};
// NOLINTEND(bugprone-std-namespace-modification)
