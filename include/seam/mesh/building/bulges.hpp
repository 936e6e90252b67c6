// From the middles that the cells list to bulges on which neighbours agree; see CellMap.
//
// A cell that lacks a middle, being incomplete or of first order, takes it from a neighbour that
// has it. If none has, an edge is straight, and a face or a cell follows what surrounds it.
#pragma once

#include <algorithm>
#include <cmath>
#include <seam/mesh/building/facet_meeting.hpp>
#include <seam/mesh/building/given_cells.hpp>
#include <tuple>

namespace seam::detail {

/// What a cell knows of one of its middles.
template <int D>
struct Middle {
  Point<D> bulge{};
  double rounding = 0;  // the bulge that counts as none
  bool is_given = false;
  bool is_disputed = false;
};

/// In the order of the cell's table.
template <int D>
using Middles = std::array<Middle<D>, most_nodes<D> - most_corners<D>>;

template <int D>
double largest_component(const Point<D>& x) {
  double largest = 0;
  for (const double component : x.span()) {
    if (std::isnan(component)) return HUGE_VAL;
    largest = std::max(largest, std::abs(component));
  }
  return largest;
}

template <int D>
bool is_zero(const Point<D>& x) {
  return largest_component(x) == 0;
}

/// The middle of an entity, from its node.
template <int D>
Middle<D> middle_at(const Point<D>& node, const CellMap<D>& map, EntityMask entity) {
  // A mesher leaves errors in proportion to the size, and a text file to the coordinates.
  constexpr double of_size = 1e-10;
  constexpr double of_distance = 16 * std::numeric_limits<double>::epsilon();
  const Point<D>& first = map.corners[std::countr_zero(entity)];
  const int count = std::popcount(entity);
  Point<D> bulge = difference(node, first);
  double size = 0;
  for (int k = 0; k < map.table->corner_count; ++k) {
    if (!has_vertex(entity, k)) continue;
    const Point<D> chord = difference(map.corners[k], first);
    size = std::max(size, largest_component(chord));
    for (int axis = 0; axis < D; ++axis) bulge[axis] -= chord[axis] / count;
  }
  const double rounding = (of_size * size) + (of_distance * largest_component(first));
  return {largest_component(bulge) <= rounding ? Point<D>{} : bulge, rounding, true};
}

template <int D>
Middles<D> listed_middles(const GivenCells<D>& cells, const GivenCell& cell) {
  Middles<D> middles{};
  const CellTable& table = *cell.table;
  const CellMap<D> map = cells.straight_map(cell);
  for (int k = 0; k < length(cell.middles); ++k) {
    const int place = middle_from_gmsh(table, k);
    middles[place] = middle_at(cells.points[cell.middles[k]], map,
                               table.nodes[table.corner_count + place].corners);
  }
  return middles;
}

/// The bulge that blends those around a face or a cell: half of those of its facets, less a quarter
/// of those of a solid's edges. The terms are sorted, so that both cells at a face get equal bits.
template <int D>
Point<D> blended_bulge(const CellTable& table, const Middles<D>& middles, EntityMask entity) {
  Point<D> bulge{};
  for (int axis = 0; axis < D; ++axis) {
    Point<most_nodes<D>> terms{};
    int count = 0;
    for (int k = 0; k < middle_count(table); ++k) {
      const EntityMask part = table.nodes[table.corner_count + k].corners;
      if (part == entity || (part & ~entity) != 0) continue;
      const bool is_facet = 2 * std::popcount(part) == std::popcount(entity);
      terms[count++] = middles[k].bulge[axis] * (is_facet ? 0.5 : -0.25);
    }
    sort_rising(terms.span().first(count));
    for (int k = 0; k < count; ++k) bulge[axis] += terms[k];
  }
  return bulge;
}

/// Only the entities with two corners on something that bulges need to be compared.
template <int D>
class BulgeAgreement {
 public:
  /// Collective.
  BulgeAgreement(const PointHomes<D>& homes, const GivenCells<D>& cells) : cells_(&cells) {
    const Communicator& comm = homes.comm;
    const auto bent = collectively(comm, [&] { return corners_of_bulges(); });
    is_curved_ = any_rank(comm, !bent.empty());
    if (!is_curved_) return;
    is_bent_ = PointQuestions(comm, homes.starts, cells.nodes.numbers())
                   .answers(PointQuestions(comm, homes.starts, bent).asked_for(1));
    answers_ = meet(comm, collectively(comm, [&] { return claims(); }));
  }

  /// Whether any rank has a bulge.
  [[nodiscard]] bool is_curved() const { return is_curved_; }

  /// Call this for each cell in turn. The middles of most straight cells are not even worked out.
  std::optional<Middles<D>> next(const GivenCell& cell) {
    if (!is_curved_ || !may_bulge(cell, cell.table->whole())) return std::nullopt;
    const CellTable& table = *cell.table;
    Middles<D> middles = listed_middles(*cells_, cell);
    for_compared(cell, [&](int k, EntityMask) { middles[k] = answers_[answered_++]; });
    for (int k = 0; k < middle_count(table); ++k) {
      if (middles[k].is_given) continue;
      middles[k].bulge =
          blended_bulge<D>(table, middles, table.nodes[table.corner_count + k].corners);
    }
    return middles;
  }

 private:
  struct Claim {
    FacetName name;
    GlobalIndex cell;
    Middle<D> middle;
  };

  [[nodiscard]] Buffer<GlobalIndex> corners_of_bulges() const {
    NumberTable bent;
    cells_->for_each([&](const GivenCell& cell) {
      if (cell.middles.empty()) return;
      const CellTable& table = *cell.table;
      const Middles<D> middles = listed_middles(*cells_, cell);
      EntityMask corners = 0;
      for (int k = 0; k < middle_count(table); ++k) {
        if (!is_zero(middles[k].bulge)) corners |= table.nodes[table.corner_count + k].corners;
      }
      for (int k = 0; k < table.corner_count; ++k) {
        if (has_vertex(corners, k)) bent.add(cells_->nodes[cell.corners[k]]);
      }
    });
    return bent.numbers();
  }

  [[nodiscard]] bool may_bulge(const GivenCell& cell, EntityMask entity) const {
    int count = 0;
    for (int k = 0; const Index v : cell.corners)
      count += has_vertex(entity, k++) ? is_bent_[v] : 0;
    return count >= 2;
  }

  /// Calls visit(middle, entity).
  template <std::invocable<int, EntityMask> Visit>
  void for_compared(const GivenCell& cell, const Visit& visit) const {
    const CellTable& table = *cell.table;
    for (int k = 0; k < middle_count(table); ++k) {
      const EntityMask entity = table.nodes[table.corner_count + k].corners;
      if (entity != table.whole() && may_bulge(cell, entity)) visit(k, entity);
    }
  }

  [[nodiscard]] Buffer<Claim> claims() const {
    Buffer<Claim> all;
    cells_->for_each([&](const GivenCell& cell) {
      if (!may_bulge(cell, cell.table->whole())) return;
      const Middles<D> middles = listed_middles(*cells_, cell);
      for_compared(cell, [&](int k, EntityMask entity) {
        all.push_back({facet_name(cell.corners, entity, [&](Index v) { return cells_->nodes[v]; }),
                       cells_->number(cell), middles[k]});
      });
    });
    return all;
  }

  /// Collective. Each claim gets the middle of the first cell that gives one.
  static Buffer<Middle<D>> meet(const Communicator& comm, Buffer<Claim> claims) {
    constexpr double alike = 4;  // in roundings, of which either bulge may have lost one
    Buffer<Index> ranks;
    for (const Claim& claim : claims) ranks.push_back(meeting_rank(claim.name[0], comm.size()));
    ItemRoutes routes(comm, ranks);
    routes.carry(claims);
    Buffer<Index> order(claims.size());
    std::iota(order.begin(), order.end(), 0);
    sort_by(order, [&](Index k) {
      return std::tuple(claims[k].name, !claims[k].middle.is_given, claims[k].cell);
    });
    for (std::size_t k = 1; k < order.size(); ++k) {
      const Claim& before = claims[order[k - 1]];
      if (before.name != claims[order[k]].name) continue;
      const Middle<D> own = std::exchange(claims[order[k]].middle, before.middle);
      claims[order[k]].middle.is_disputed =
          own.is_given &&
          largest_component(difference(own.bulge, before.middle.bulge)) > alike * own.rounding;
    }
    return routes.reply<Middle<D>>([&](Index k) { return claims[k].middle; });
  }

  const GivenCells<D>* cells_;
  bool is_curved_ = false;
  Buffer<char> is_bent_;  // for each node, whether it is a corner of an entity that bulges
  Buffer<Middle<D>> answers_;
  std::size_t answered_ = 0;
};

}  // namespace seam::detail
