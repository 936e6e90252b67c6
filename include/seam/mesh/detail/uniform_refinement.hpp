#pragma once

#include <cmath>
#include <seam/mesh/detail/periodic.hpp>
#include <vector>

namespace seam::detail {

/// A child's vertices, each a vertex of the parent or the midpoint of one of its edges.
template <int D>
using Child = std::array<EntityMask, D + 1>;

/// The ways to split a cell. A tetrahedron has three, one for each diagonal of its inner
/// octahedron. The first is Bey's, under which a box's tetrahedra stay a box's.
template <int D>
std::vector<std::vector<Child<D>>> splittings() {
  if constexpr (D == 1) {
    return {{{1, 3}, {3, 2}}};
  } else if constexpr (D == 2) {
    return {{{1, 3, 5}, {3, 2, 6}, {5, 6, 4}, {3, 6, 5}}};
  } else {
    std::vector<std::vector<Child<D>>> ways;
    for (const auto& [a, b, c, d] : {Child<3>{1, 2, 4, 8}, {2, 1, 4, 8}, {1, 4, 2, 8}}) {
      ways.push_back({{a | b, a | c, a | d, b | d},
                      {a | b, a | c, b | c, b | d},
                      {a | c, a | d, b | d, c | d},
                      {a | c, b | c, b | d, c | d},
                      {a, a | b, a | c, a | d},
                      {a | b, b, b | c, b | d},
                      {a | c, b | c, c, c | d},
                      {a | d, b | d, c | d, d}});
    }
    return ways;
  }
}

/// Cutting along the shortest diagonal keeps the shapes from degrading level by level.
template <int D>
int best_splitting(const Corners<D>& x) {
  int best = 0;
  if constexpr (D == 3) {
    const std::array<Point<4>, 3> diagonals{{{1, -1, 1, -1}, {-1, 1, 1, -1}, {1, 1, -1, -1}}};
    constexpr double clearly = 0.999;  // rounding must not decide between equal diagonals
    double shortest = HUGE_VAL;
    for (int way = 0; way < 3; ++way) {
      const auto diagonal = combination(diagonals[way], x);
      if (const double square = dot(diagonal, diagonal); square < clearly * shortest) {
        shortest = square;
        best = way;
      }
    }
  }
  return best;
}

template <int D>
Buffer<Facet> refine_facets(const MeshData<D>& mesh) {
  const auto ways = splittings<D>();
  Buffer<Facet> facets;
  for (const Facet& facet : mesh.facets) {
    const auto& children = ways[best_splitting<D>(corners(mesh, facet.cell))];
    const auto is_off = [&](EntityMask vertex) { return has_vertex(vertex, facet.side); };
    for (Index k = 0; k < length(children); ++k) {
      if (std::ranges::count_if(children[k], is_off) != 1) continue;
      const auto opposite = std::ranges::find_if(children[k], is_off) - children[k].begin();
      facets.push_back({(facet.cell * length(children)) + k, narrow(opposite), facet.label});
    }
  }
  return facets;
}

template <int D>
Mesh<D> refine_once(const MeshData<D>& mesh) {
  constexpr Index children = 1 << D;  // NOLINT(hicpp-signed-bitwise)
  auto masks = entity_masks(D, 0);
  std::ranges::copy(entity_masks(D, 1), std::back_inserter(masks));
  std::array<std::size_t, 16> kind_of{};
  for (std::size_t k = 0; k < masks.size(); ++k) kind_of[masks[k]] = k;

  const auto nodes = collectively(mesh.vertices.communicator(),
                                  [&] { return Entities<D>(mesh, all_nodes(mesh)); });
  MeshData<D> fine{entity_layout(mesh, nodes, all_nodes(mesh)),
                   allocate_mirror<Point<D>>("seam::points", nodes.size()),
                   allocate_mirror<Index>("seam::cells", mesh.cells.size() * children),
                   mesh.cell_offsets,
                   Buffer<Index>(mesh.cell_labels.size() * children),
                   refine_facets(mesh),
                   mesh.cell_groups,
                   mesh.facet_groups};
  fine.traits = mesh.traits;
  fine.provenance = mesh.provenance;
  fine.provenance.shift += D;
  if (mesh.facet_groups.is_periodic())
    fine.images = entity_images(mesh, nodes.of_place, all_nodes(mesh), fine.vertices);
  for (Index& offset : fine.cell_offsets) offset *= children;

  Lineage lineage{mesh.vertices, Buffer<std::array<Index, 2>>(nodes.size()), mesh.lineage};
  for_each_on_host("seam::midpoints", nodes.size(), [&](Index v) {
    const Index place = nodes.first_place[v];
    const EntityMask ends = masks[place % length(masks)];
    const Index* const cell =
        &mesh.cells[static_cast<std::size_t>(place / length(masks)) * (D + 1)];
    const auto [a, b] =
        lineage.parents[v] = {cell[std::countr_zero(ends)], cell[std::bit_width(ends) - 1]};
    for (int axis = 0; axis < D; ++axis)
      fine.points[v][axis] = (mesh.points[a][axis] + mesh.points[b][axis]) / 2;
  });
  fine.lineage = std::make_shared<const Lineage>(std::move(lineage));
  const auto ways = splittings<D>();
  for_ranges("seam::children", mesh.cell_count(), entry_grain, [&](Index begin, Index end) {
    std::size_t at = static_cast<std::size_t>(begin) * children * (D + 1);
    for (Index cell = begin; cell < end; ++cell) {
      std::fill_n(fine.cell_labels.begin() + (GlobalIndex{cell} * children), children,
                  mesh.cell_labels[cell]);
      for (const auto& child : ways[best_splitting<D>(corners(mesh, cell))]) {
        for (const EntityMask vertex : child)
          fine.cells[at++] = nodes.of_place[(cell * masks.size()) + kind_of[vertex]];
      }
    }
  });
  return Mesh<D>(std::move(fine));
}

}  // namespace seam::detail
