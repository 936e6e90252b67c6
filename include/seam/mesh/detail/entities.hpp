#pragma once

#include <algorithm>
#include <bit>
#include <numeric>
#include <seam/mesh/mesh.hpp>
#include <vector>

namespace seam::detail {

/// A vertex, edge or face of a cell, or the cell itself: one bit for each of its vertices.
using EntityMask = unsigned;

constexpr bool has_vertex(EntityMask mask, int vertex) {
  return ((mask >> static_cast<unsigned>(vertex)) & 1U) != 0;
}

/// A simplex's entities of one dimension, in lexicographic order of their vertices.
template <OnUse Use = void>
std::vector<EntityMask> entity_masks(int cell_dimension, int dimension) {
  std::vector<EntityMask> masks;
  for (EntityMask mask = 1; mask < (2U << static_cast<unsigned>(cell_dimension)); ++mask) {
    if (std::popcount(mask) == dimension + 1) masks.push_back(mask);
  }
  // Of two entities, the one that has the lowest vertex in which they differ comes first.
  sort_with(masks, [](EntityMask a, EntityMask b) {
    return a != b && has_vertex(a, std::countr_zero(a ^ b));
  });
  return masks;
}

/// The facet opposite each vertex.
template <OnUse Use = void>
std::vector<EntityMask> facet_masks(int cell_dimension) {
  auto masks = entity_masks(cell_dimension, cell_dimension - 1);
  std::ranges::reverse(masks);
  return masks;
}

/// An entity's vertices in rising order, then `absent`.
struct EntityVertices : std::array<Index, 4> {
  static constexpr Index absent = std::numeric_limits<Index>::max();

  template <int D>
  static EntityVertices of(const Index* cell, EntityMask mask) {
    EntityVertices v{{absent, absent, absent, absent}};
    for (int k = 0; k <= D; ++k) v[k] = has_vertex(mask, k) ? cell[k] : absent;
    for (const auto& [a, b] : {std::pair{0, 1}, {2, 3}, {0, 2}, {1, 3}, {1, 2}}) {
      const Index low = std::min(v[a], v[b]);
      v[b] = std::max(v[a], v[b]);
      v[a] = low;
    }
    return v;
  }
};

/// Numbers the distinct entities of some kinds by their lowest vertex, so that they inherit the
/// vertices' locality and stay together by subdomain. A *place* is cell * masks + kind.
template <int D>
struct Entities {
  Buffer<Index> of_place;
  Buffer<Index> first_place;    // of each entity
  Buffer<Index> vertex_starts;  // the first entity whose lowest vertex is this one

  Entities(std::span<const Index> cells, Index vertices, std::span<const EntityMask> masks)
      : of_place(narrow(cells.size() / (D + 1) * masks.size())),
        vertex_starts(std::size_t{1} + vertices, 0) {
    const Index kinds = length(masks);
    const auto vertices_of = [&](Index cell, Index kind) {
      return EntityVertices::of<D>(&cells[static_cast<std::size_t>(cell) * (D + 1)], masks[kind]);
    };
    for (Index cell = 0, place = 0; place < length(of_place); ++cell) {
      for (Index kind = 0; kind < kinds; ++kind) of_place[place++] = vertices_of(cell, kind)[0];
    }
    const Lists at_vertex =
        group_by(length(of_place), vertices, [&](Index place) { return of_place[place]; });

    for_ranges("seam::entities", vertices, entry_grain, [&](Index begin, Index end) {
      Buffer<std::pair<GlobalIndex, Index>> keyed;
      for (Index v = begin; v < end; ++v) {
        keyed.clear();
        for (const Index place : at_vertex[v]) {
          const auto others = vertices_of(place / kinds, place % kinds);
          const bool tetrahedron = others[3] != EntityVertices::absent;
          keyed.emplace_back(
              tetrahedron ? 1 + GlobalIndex{place} : -Address{others[1], others[2]}.packed(),
              place);
        }
        sort_by(keyed, [](const auto& pair) { return pair.first; });
        for (std::size_t k = 0; k < keyed.size(); ++k) {
          if (k == 0 || keyed[k].first != keyed[k - 1].first) ++vertex_starts[v + 1];
          of_place[keyed[k].second] = vertex_starts[v + 1] - 1;
        }
      }
    });
    std::partial_sum(vertex_starts.begin(), vertex_starts.end(), vertex_starts.begin());
    first_place.resize(vertex_starts.back());
    for_ranges("seam::entities", vertices, entry_grain, [&](Index begin, Index end) {
      for (Index v = begin; v < end; ++v) {
        for (const Index place : at_vertex[v] | std::views::reverse) {
          first_place[of_place[place] += vertex_starts[v]] = place;
        }
      }
    });
  }

  [[nodiscard]] Index size() const { return length(first_place); }
};

/// Collective. The layout of a mesh's entities. Subdomains share an entity if each has it; having
/// its vertices is not enough.
template <int D>
Layout entity_layout(const MeshData<D>& mesh, const Entities<D>& entities,
                     std::span<const EntityMask> masks) {
  const auto& shape = mesh.vertices.shape();
  std::vector<Index> offsets;
  for (const Index first : shape.subdomains.offsets())
    offsets.push_back(entities.vertex_starts[first]);
  Buffer<Candidate> candidates;
  for (const Index lowest : shape.sharing.positions()) {
    for (Index e = entities.vertex_starts[lowest]; e < entities.vertex_starts[lowest + 1]; ++e) {
      const std::size_t place = entities.first_place[e];
      const EntityMask mask = masks[place % masks.size()];
      const auto vertices =
          EntityVertices::of<D>(&mesh.cells[place / masks.size() * (D + 1)], mask);
      const int count = std::popcount(mask);
      const auto is_shared = [&](Index v) { return shape.sharing.is_shared(v); };
      if (count > D || !std::all_of(vertices.begin(), vertices.begin() + count, is_shared))
        continue;
      Key key{-1, -1, -1};
      for (int k = 0; k < count; ++k) key[k] = shape.name(vertices[k]).packed();
      sort_rising(key);
      candidates.push_back({e, key});
    }
  }
  const Communicator& comm = mesh.vertices.communicator();
  return {comm, Subdomains(comm, std::move(offsets)), candidates, &shape.subdomains};
}

/// The barycentric coordinates of an entity's centre.
template <int D>
Point<D + 1> entity_centre(EntityMask mask) {
  Point<D + 1> lambda{};
  for (int k = 0; k <= D; ++k) lambda[k] = has_vertex(mask, k) ? 1.0 / std::popcount(mask) : 0;
  return lambda;
}

}  // namespace seam::detail
