#pragma once

#include <algorithm>
#include <bit>
#include <numeric>
#include <seam/mesh/mesh.hpp>
#include <vector>

namespace seam::detail {

/// A cell's entities of one dimension, in lexicographic order of their corners.
template <OnUse Use = void>
std::vector<EntityMask> entity_masks(const CellTable& table, int dimension) {
  std::vector<EntityMask> masks;
  table.for_entities(dimension, [&](EntityMask mask) { masks.push_back(mask); });
  return masks;
}

/// Some entities of each kind of cell. All lists have one length, the `width`: like a list of
/// corners, a shorter one repeats its last entry. A *place* is cell * width + entry.
struct EntityChoice {
  std::array<std::vector<EntityMask>, kind_count> of_kind{};
  Index width = 0;
  bool is_corners = true;  // whether each list is that of its kind's corners

  /// Takes what masks_of(table) gives.
  template <std::invocable<const CellTable&> Masks>
  static EntityChoice of(KindSet kinds, const Masks& masks_of) {
    EntityChoice choice;
    kinds.for_each([&](const CellTable& table) {
      const auto& masks = choice.of_kind[kind_number(table.kind)] = masks_of(table);
      choice.width = std::max(choice.width, length(masks));
      choice.is_corners = choice.is_corners && masks == entity_masks(table, 0);
    });
    for (std::vector<EntityMask>& masks : choice.of_kind) {
      if (!masks.empty()) masks.resize(choice.width, EntityMask{masks.back()});
    }
    return choice;
  }

  [[nodiscard]] std::span<const EntityMask> operator[](const CellTable& table) const {
    return of_kind[kind_number(table.kind)];
  }
};

template <int D>
EntityChoice entities_of_dimension(const MeshData<D>& mesh, int dimension) {
  return EntityChoice::of(mesh.traits.kinds,
                          [&](const CellTable& table) { return entity_masks(table, dimension); });
}

/// The facets by their sides.
template <int D>
EntityChoice all_facets(const MeshData<D>& mesh) {
  return EntityChoice::of(mesh.traits.kinds, [](const CellTable& table) {
    std::vector<EntityMask> masks(table.facet_count);
    for (int side = 0; side < table.facet_count; ++side) masks[side] = table.facets[side].corners;
    return masks;
  });
}

/// The entities that have a node of degree two.
template <int D>
EntityChoice all_nodes(const MeshData<D>& mesh) {
  return EntityChoice::of(mesh.traits.kinds, [](const CellTable& table) {
    std::vector<EntityMask> masks(table.node_count);
    for (int node = 0; node < table.node_count; ++node) masks[node] = table.nodes[node].corners;
    return masks;
  });
}

/// An entity's vertices in rising order, then `absent`. A solid cell gives its first four.
struct EntityVertices : std::array<Index, 4> {
  static constexpr Index absent = std::numeric_limits<Index>::max();

  template <int D>
  static EntityVertices of(const Index* cell, EntityMask mask) {
    EntityVertices v{{absent, absent, absent, absent}};
    if (mask < 2U << unsigned{D}) {  // as always on a simplex
      for (int k = 0; k <= D; ++k) v[k] = has_vertex(mask, k) ? cell[k] : absent;
    } else {
      for (int k = 0; k < 4 && mask != 0; ++k, mask &= mask - 1)
        v[k] = cell[std::countr_zero(mask)];
    }
    for (const auto& [a, b] : {std::pair{0, 1}, {2, 3}, {0, 2}, {1, 3}, {1, 2}}) {
      const Index low = std::min(v[a], v[b]);
      v[b] = std::max(v[a], v[b]);
      v[a] = low;
    }
    return v;
  }

  /// What tells it from the others with its lowest vertex. Three vertices name a quadrilateral, but
  /// in another order than they would name a triangle.
  [[nodiscard]] GlobalIndex key() const {
    const auto& v = *this;
    return (v[3] == absent ? Address{v[1], v[2]} : Address{v[2], v[1]}).packed();
  }
};

/// Numbers the distinct entities of a choice by their lowest vertex, so that they inherit the
/// vertices' locality and stay together by subdomain.
template <int D>
struct Entities {
  Buffer<Index> of_place;
  Buffer<Index> first_place;    // of each entity
  Buffer<Index> vertex_starts;  // the first entity whose lowest vertex is this one

  Entities(const MeshData<D>& mesh, const EntityChoice& choice)
      : of_place(narrow(std::size_t{1} * mesh.cell_count() * choice.width)),
        vertex_starts(std::size_t{1} + mesh.vertices.size(), 0) {
    const Index vertices = mesh.vertices.size();
    const Index width = choice.width;
    const auto corners_of = [cells = mesh.cells.data(), corners = mesh.width()](GlobalIndex cell) {
      return cells + (cell * corners);
    };
    for (Index cell = 0, place = 0; cell < mesh.cell_count(); ++cell) {
      for (const EntityMask mask : choice[mesh.table(cell)])
        of_place[place++] = EntityVertices::of<D>(corners_of(cell), mask)[0];
    }
    const Lists at_vertex =
        group_by(length(of_place), vertices, [&](Index place) { return of_place[place]; });

    for_ranges("seam::entities", vertices, entry_grain, [&](Index begin, Index end) {
      Buffer<std::pair<GlobalIndex, Index>> keyed;
      for (Index v = begin; v < end; ++v) {
        keyed.clear();
        for (const Index place : at_vertex[v]) {
          const Index cell = place / width;
          const CellTable& table = mesh.table(cell);
          const EntityMask mask = choice[table][place % width];
          const bool is_solid = D == 3 && mask == table.whole();
          keyed.emplace_back(is_solid ? 1 + GlobalIndex{cell}
                                      : -EntityVertices::of<D>(corners_of(cell), mask).key(),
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
                     const EntityChoice& choice) {
  const auto& shape = mesh.vertices.shape();
  std::vector<Index> offsets;
  for (const Index first : shape.subdomains.offsets())
    offsets.push_back(entities.vertex_starts[first]);
  Buffer<Candidate> candidates;
  for (const Index lowest : shape.sharing.positions()) {
    for (Index e = entities.vertex_starts[lowest]; e < entities.vertex_starts[lowest + 1]; ++e) {
      const Index cell = entities.first_place[e] / choice.width;
      const EntityMask mask = choice[mesh.table(cell)][entities.first_place[e] % choice.width];
      if (mask == mesh.table(cell).whole()) continue;
      const auto vertices = EntityVertices::of<D>(mesh.vertices_of(cell).data(), mask);
      const int count = std::popcount(mask);
      const auto is_shared = [&](Index v) { return shape.sharing.is_shared(v); };
      if (!std::all_of(vertices.begin(), vertices.begin() + count, is_shared)) continue;
      std::array<GlobalIndex, 4> names{-1, -1, -1, -1};
      for (int k = 0; k < count; ++k) names[k] = shape.name(vertices[k]).packed();
      sort_rising(names);
      // As in EntityVertices::key(), a quadrilateral's three come in another order.
      const Key key{names[1], names[count == 4 ? 3 : 2], names[count == 4 ? 2 : 3]};
      candidates.push_back({e, key});
    }
  }
  const Communicator& comm = mesh.vertices.communicator();
  return {comm, Subdomains(comm, std::move(offsets)), candidates, &shape.subdomains};
}

}  // namespace seam::detail
