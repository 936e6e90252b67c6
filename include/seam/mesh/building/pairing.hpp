// Joins periodic sides; see mesh/detail/periodic.hpp. Every rank knows all paired points.
#pragma once

#include <seam/mesh/building/classes.hpp>
#include <seam/mesh/building/facet_meeting.hpp>
#include <seam/mesh/detail/periodic.hpp>

namespace seam::detail {

class PeriodicPoints {
 public:
  /// Collective.
  template <OnUse Use = void>
  PeriodicPoints(const Communicator& comm, Buffer<std::array<GlobalIndex, 2>> pairs)
      : classes_(comm, std::move(pairs)) {}

  /// The images of some points, or an empty list unless the mesh is periodic.
  template <OnUse Use = void>
  [[nodiscard]] Buffer<GlobalIndex> images(std::span<const GlobalIndex> numbers) const {
    Buffer<GlobalIndex> found(classes_.has_pairs() ? numbers.size() : 0);
    for (std::size_t k = 0; k < found.size(); ++k)
      found[k] = classes_.lowest(numbers[k], on_axis_.find(numbers[k]) < 0 ? no_image : numbers[k]);
    return found;
  }

  /// Collective. Relabels the outer facets whose points have the images of another's.
  template <OnUse Use = void>
  void pair_facets(const Communicator& comm, const CellShare& share, Buffer<Facet>& facets,
                   GroupTable& groups, PointText point);

 private:
  template <OnUse Use = void>
  static void refuse_coarse(const Communicator& comm, const LeastFinding& faults, std::size_t word,
                            PointText point) {
    if (const auto fault = faults.of_all_ranks(comm)) {
      fail("the mesh is too coarse to be periodic near ", point((*fault)[word]),
           "; it needs three cells across each period");
    }
  }

  /// Collective. With two layers of cells across a period, the walls of one layer would pass for
  /// the partners of those of the other. Two cells then have the same `roots`. So may those at an
  /// axis of rotation, but they are simplices or have fewer paired corners.
  template <OnUse Use = void>
  void refuse_two_layers(const Communicator& comm, const CellShare& share,
                         const Buffer<GlobalIndex>& roots, PointText point) const;

  /// Collective. For each claim, a label of 1 if another has the same name.
  template <OnUse Use = void>
  Buffer<FacetAnswer> find_partners(const Communicator& comm, Buffer<FacetClaim> claims,
                                    PointText point);

  NumberClasses classes_;
  NumberTable on_axis_;  // a point on an axis of rotation is in no pair, and pairs itself
};

template <OnUse Use>
void PeriodicPoints::refuse_two_layers(const Communicator& comm, const CellShare& share,
                                       const Buffer<GlobalIndex>& roots, PointText point) const {
  Buffer<FacetClaim> claims;
  for (Index cell = 0; cell < share.size(); ++cell) {
    if (share.table(cell).is_simplex()) continue;
    GlobalIndex lowest = share.point_count;
    std::uint64_t hash = 0;
    std::size_t paired = 0;
    for (const Index v : share.corners_of(cell)) {
      lowest = std::min(lowest, roots[v]);
      hash += scramble(scramble(roots[v]));
      paired += classes_.lowest(roots[v], no_image) == no_image ? 0 : 1;
    }
    if (2 * paired >= share.corners_of(cell).size())
      claims.push_back({{lowest, static_cast<GlobalIndex>(hash), -1, -1}, 0, 0, 0});
  }
  const FacetMeeting meeting(comm, std::move(claims));
  LeastFinding faults;
  for (Index k = 0; k < meeting.facets().size(); ++k) {
    const auto alike = meeting.facets()[k];
    if (alike.size() > 1) faults.note({meeting.claims()[alike[0]].name[0]});
  }
  refuse_coarse(comm, faults, 0, point);
}

template <OnUse Use>
Buffer<FacetAnswer> PeriodicPoints::find_partners(const Communicator& comm,
                                                  Buffer<FacetClaim> claims, PointText point) {
  const FacetMeeting meeting(comm, std::move(claims));
  Buffer<FacetAnswer> answers(meeting.claims().size(), {-1, 0});
  Buffer<GlobalIndex> on_axis;
  LeastFinding faults;
  for (Index facet = 0; facet < meeting.facets().size(); ++facet) {
    const auto sides = meeting.facets()[facet];
    if (sides.size() == 1) continue;
    const FacetName& name = meeting.claims()[sides[0]].name;
    if (sides.size() > 2) faults.note({name[0], name[1], name[2]});
    for (const Index side : sides) answers[side].label = 1;
    for (const GlobalIndex number : name) {
      if (number >= 0 && classes_.lowest(number, no_image) == no_image) on_axis.push_back(number);
    }
  }
  refuse_coarse(comm, faults, 0, point);
  for (const GlobalIndex number : gather_everywhere<GlobalIndex>(comm, on_axis))
    on_axis_.add(number);
  return meeting.reply(answers);
}

template <OnUse Use>
void PeriodicPoints::pair_facets(const Communicator& comm, const CellShare& share,
                                 Buffer<Facet>& facets, GroupTable& groups, PointText point) {
  if (!classes_.has_pairs()) return;
  Buffer<GlobalIndex> roots = share.vertices.numbers();
  for (GlobalIndex& root : roots) root = classes_.lowest(root, root);
  LeastFinding faults;
  for (Index cell = 0; cell < share.size(); ++cell) {
    const auto corners = share.corners_of(cell);
    for (Index k = 0; k < length(corners); ++k) {
      for (const Index other : corners.subspan(k + 1)) {
        if (roots[other] == roots[corners[k]]) faults.note({share.numbers[cell], k, roots[other]});
      }
    }
  }
  refuse_coarse(comm, faults, 2, point);
  if (std::cmp_greater(share.width, share.dimension + 1))
    refuse_two_layers(comm, share, roots, point);

  Buffer<FacetClaim> claims;
  for (const auto& [cell, side, label] : facets) {
    if (!groups.is_outer(label)) continue;
    const auto root = [&](Index v) { return roots[v]; };
    const EntityMask facet = share.table(cell).facets[side].corners;
    claims.push_back({facet_name(share.corners_of(cell), facet, root), 0, 0, 0});
  }
  const auto answers = find_partners(comm, std::move(claims), point);

  LabelMaker maker(groups);
  const Index paired = maker.with(0, GroupTable::paired);
  Buffer<Index> labels;
  for (const FacetAnswer* answer = answers.begin(); const Facet& facet : facets) {
    Index label = facet.label;
    if (groups.is_outer(label) && (answer++)->label != 0) {
      label = paired;  // which takes the place of the outer boundary, at the front of the set
      for (std::size_t k = 1; k < groups.labels[facet.label].size(); ++k)
        label = maker.with(label, groups.labels[facet.label][k]);
    }
    labels.push_back(label);
  }
  labels.push_back(paired);
  labels.push_back(maker.with(0, GroupTable::outer_boundary));
  agree_on_labels(comm, groups, labels);
  for (std::size_t k = 0; k < facets.size(); ++k) facets[k].label = labels[k];
}

}  // namespace seam::detail
