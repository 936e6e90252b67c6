// Settles the facets that a rank cannot settle alone. All that is known of such a facet, its one or
// two cells and its groups, meets at one rank, which answers the cells.
#pragma once

#include <seam/graph/detail/spread_graph.hpp>
#include <seam/mesh/building/cell_share.hpp>
#include <seam/mesh/building/labels.hpp>
#include <seam/mesh/building/least_finding.hpp>
#include <seam/mesh/building/point_homes.hpp>
#include <seam/mesh/building/spread_sort.hpp>
#include <seam/mesh/mesh.hpp>

namespace seam::detail {

/// The numbers of a facet's points in rising order, and then -1.
using FacetName = std::array<GlobalIndex, 4>;

inline constexpr FacetName no_facet{-1, -1, -1, -1};

/// What a cell or a group says of a facet.
struct FacetClaim {
  static constexpr GlobalIndex of_group = -1;

  FacetName name;
  GlobalIndex cell;      // its position along the curve, or `of_group`
  GlobalIndex order;     // the place that the facet has in the source's cells, or the group
  GlobalIndex opposite;  // see CellShare::opposite()
};

struct FacetAnswer {
  GlobalIndex beyond;  // the position of the other cell, or -1
  Index label;         // 0 unless this cell is to list the facet
};

/// The name of a cell's facet or edge, if number(vertex) names each vertex.
template <std::invocable<Index> Number>
FacetName facet_name(std::span<const Index> corners, EntityMask entity, const Number& number) {
  FacetName name = no_facet;
  std::size_t count = 0;
  for (int k = 0; const Index v : corners) {
    if (has_vertex(entity, k++)) name[count++] = number(v);
  }
  std::span<GlobalIndex> listed(name.data(), count);
  sort_rising(listed);
  return name;
}

/// The claims that meet at this rank, facet by facet.
class FacetMeeting {
 public:
  /// Collective.
  template <OnUse Use = void>
  FacetMeeting(const Communicator& comm, Buffer<FacetClaim> claims)
      : routes_(comm, meeting_ranks(claims, comm.size())), claims_(std::move(claims)) {
    routes_.carry(claims_);
    Buffer<GlobalIndex> hashes(claims_.size());
    for (std::size_t k = 0; k < claims_.size(); ++k) {
      const FacetName& name = claims_[k].name;
      hashes[k] =
          static_cast<GlobalIndex>(scramble(scramble(scramble(name[0]) + name[1]) + name[2]));
    }
    facets_.items = keyed_order(hashes, [&](Index a, Index b) {
      const FacetClaim& one = claims_[a];
      const FacetClaim& other = claims_[b];
      return have_one_name(one, other) ? one.order < other.order : one.name < other.name;
    });
    for (Index k = 1; k <= length(claims_); ++k) {
      if (k == length(claims_) ||
          !have_one_name(claims_[facets_.items[k]], claims_[facets_.items[k - 1]]))
        facets_.starts.push_back(k);
    }
  }

  [[nodiscard]] const Buffer<FacetClaim>& claims() const { return claims_; }

  /// The claims on each facet, by rising order.
  [[nodiscard]] const Lists& facets() const { return facets_; }

  /// Collective. From an answer to each claim that met here, those to this rank's own claims.
  template <OnUse Use = void>
  [[nodiscard]] Buffer<FacetAnswer> reply(const Buffer<FacetAnswer>& answers) const {
    return routes_.reply<FacetAnswer>([&](Index k) { return answers[k]; });
  }

 private:
  static bool have_one_name(const FacetClaim& a, const FacetClaim& b) {
    return a.name[0] == b.name[0] && a.name[1] == b.name[1] && a.name[2] == b.name[2] &&
           a.name[3] == b.name[3];
  }

  static Buffer<Index> meeting_ranks(const Buffer<FacetClaim>& claims, int ranks) {
    Buffer<Index> meeting(claims.size());
    for (std::size_t k = 0; k < claims.size(); ++k)
      meeting[k] = meeting_rank(claims[k].name[0], ranks);
    return meeting;
  }

  ItemRoutes routes_;
  Buffer<FacetClaim> claims_;
  Lists facets_;
};

/// Collective. Labels the facets that meet here, and refuses overlapping cells and stray members of
/// groups. A facet inside the domain is listed by the cell that the source has first.
template <OnUse Use = void>
Buffer<FacetAnswer> judge_facets(const Communicator& comm, const FacetMeeting& meeting,
                                 GroupTable& groups, PointText point) {
  const Buffer<FacetClaim>& claims = meeting.claims();
  Buffer<FacetAnswer> answers(claims.size(), {-1, 0});
  Buffer<Index> labels(claims.size(), 0);
  LabelMaker maker(groups);
  LeastFinding overlaps;
  LeastFinding strays;
  for (Index facet = 0; facet < meeting.facets().size(); ++facet) {
    Index first = -1;
    Index second = -1;
    Index label = 0;
    for (const Index k : meeting.facets()[facet]) {
      if (claims[k].cell == FacetClaim::of_group) {
        label = maker.with(label, narrow(claims[k].order));
      } else if (first < 0) {
        first = k;
      } else if (second < 0 && claims[k].opposite != claims[first].opposite) {
        second = k;
      } else {
        overlaps.note({claims[k].order, claims[k].opposite});
      }
    }
    if (first < 0) {
      strays.note({groups.labels[label][0]});
    } else if (second < 0) {
      labels[first] = maker.with(label, GroupTable::outer_boundary);
    } else {
      labels[first] = label;
      answers[first].beyond = claims[second].cell;
      answers[second].beyond = claims[first].cell;
    }
  }
  if (const auto fault = overlaps.of_all_ranks(comm)) {
    fail("cells overlap near ", point((*fault)[1]),
         ": a cell is listed twice, or more than two share a facet; remove the duplicates");
  }
  if (const auto fault = strays.of_all_ranks(comm)) refuse_stray_facet(groups.groups[(*fault)[0]]);
  // The outer boundary has a label even where there is none, as on a torus.
  labels.push_back(maker.with(0, GroupTable::outer_boundary));
  agree_on_labels(comm, groups, labels);
  for (std::size_t k = 0; k < answers.size(); ++k) answers[k].label = labels[k];
  return answers;
}

/// The places, cell * degree + side, that must go to a meeting: those with no neighbour here, and
/// those whose vertices are all `open`, which means that another rank or a group has them too.
template <OnUse Use = void>
Buffer<Index> unsettled_places(const CellShare& share, const SpreadGraph& graph,
                               const Buffer<char>& open) {
  Buffer<Index> places;
  for (Index cell = 0, cells = share.size(); cell < cells; ++cell) {
    const Index first = cell * graph.degree;
    const auto corners = share.corners_of(cell);
    Index open_count = 0;
    Index least = 0;
    for (const Index v : corners) open_count += open[v];
    for (Index side = 0; side < graph.degree; ++side)
      least = std::min(least, graph.neighbours[first + side]);
    if (open_count < share.dimension && least == 0) continue;
    EntityMask opened = 0;
    for (Index k = length(corners); k-- > 0;) opened = (2 * opened) + open[corners[k]];
    const CellTable& table = share.table(cell);
    for (int side = 0; side < table.facet_count; ++side) {
      if (graph.neighbours[first + side] < 0 || (table.facets[side].corners & ~opened) == 0)
        places.push_back(first + side);
    }
  }
  return places;
}

/// Collective. Completes a graph that has each rank's own neighbours, and returns this rank's
/// facets on the outer boundary or in a group, by rising cell. `members` are the groups' claims.
template <OnUse Use = void>
Buffer<Facet> settle_facets(const Communicator& comm, const CellShare& share,
                            const Buffer<char>& open, const Buffer<FacetClaim>& members,
                            SpreadGraph& graph, GroupTable& groups, PointText point) {
  const Index width = graph.degree;
  const GlobalIndex first_cell = graph.rank_starts[comm.rank()];
  Buffer<Index> places;
  Buffer<FacetClaim> claims;
  collectively(comm, [&] {
    places = unsettled_places(share, graph, open);
    claims.reserve(places.size() + members.size());
    for (const Index place : places) {
      const Index cell = place / width;
      const Index side = place % width;
      claims.push_back({facet_name(share.corners_of(cell), share.table(cell).facets[side].corners,
                                   [&](Index v) { return share.vertices[v]; }),
                        first_cell + cell, (share.numbers[cell] * width) + side,
                        share.opposite(cell, side)});
    }
    claims.append(members.begin(), members.end());
  });
  const FacetMeeting meeting(comm, std::move(claims));
  const auto answers = meeting.reply(judge_facets(comm, meeting, groups, point));

  Buffer<Facet> facets;
  for (std::size_t k = 0; k < places.size(); ++k) {
    const auto [beyond, label] = answers[k];
    if (label != 0) facets.push_back({places[k] / width, places[k] % width, label});
    if (beyond < 0 || graph.neighbours[places[k]] >= 0) continue;
    graph.neighbours[places[k]] = share.size() + length(graph.ghosts);
    graph.ghosts.push_back(beyond);
  }
  return facets;
}

}  // namespace seam::detail
