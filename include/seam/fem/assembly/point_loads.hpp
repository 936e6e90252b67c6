// Loads on points and lines: q φ(x) for a point, and ∫ q φ along a line, for each shape function φ.
// They are few, and are assembled on the host.
#pragma once

#include <array>
#include <seam/fem/assembly/crossings.hpp>
#include <seam/fem/assembly/quadrature.hpp>
#include <seam/fem/problem.hpp>
#include <seam/fem/space.hpp>
#include <span>
#include <vector>

namespace seam::detail {

/// A point or an edge of a group, and the last boundary condition that is given on it.
struct RuledMark {
  Mark mark;
  Index condition;
};

/// What tells marks apart, since several groups may list one edge, in either direction.
inline std::array<std::array<double, 3>, 2> ordered_ends(const Mark& mark) {
  return {std::min(mark.ends[0], mark.ends[1]), std::max(mark.ends[0], mark.ends[1])};
}

/// Each mark that has a condition, once, by rising ordered_ends(). Every rank gets the same list.
template <OnUse Use = void>
Buffer<RuledMark> ruled_marks(const GroupTable& groups, const Problem& problem) {
  Buffer<RuledMark> all;
  for (Index c = 0; c < length(problem.conditions.boundaries); ++c) {
    for (const Mark& mark : groups.marks_of(problem.conditions.boundaries[c].on))
      all.push_back({mark, c});
  }
  sort_by(all, [](const RuledMark& ruled) { return ordered_ends(ruled.mark); });
  Buffer<RuledMark> last;
  for (const RuledMark& ruled : all) {
    if (!last.empty() && ordered_ends(last.back().mark) == ordered_ends(ruled.mark))
      last.pop_back();
    last.push_back(ruled);
  }
  return last;
}

/// Whether a problem has a source on a point or a line, or a flux on a group of points or edges.
/// facets_by_condition() refuses any flux there but Neumann's.
template <OnUse Use = void>
bool has_point_loads(const GroupTable& groups, const Problem& problem) {
  bool found = !problem.conditions.sources.empty();
  for (const BoundaryCondition& condition : problem.conditions.boundaries)
    found = found || (!condition.is_dirichlet && !groups.marks_of(condition.on).empty());
  return found;
}

/// A problem's loads on points and lines. The strengths point into the problem.
template <int D>
struct LoadedSegments {
  Buffer<Segment<D>> segments;
  Buffer<Index> marks;        // each segment's position in ruled_marks(), or -1 for a source
  Buffer<Index> strength_of;  // each segment's position in `strengths`
  std::vector<const Coefficient*> strengths;

  LoadedSegments(const GroupTable& groups, const Problem& problem) {
    const auto& conditions = problem.conditions.boundaries;
    for (const BoundaryCondition& condition : conditions) strengths.push_back(&condition.value);
    const Buffer<RuledMark> ruled = ruled_marks(groups, problem);
    for (Index m = 0; m < length(ruled); ++m) {
      if (!conditions[ruled[m].condition].is_dirichlet)
        add(Segment<D>::of(ruled[m].mark), m, ruled[m].condition);
    }
    for (const LineSource& source : problem.conditions.sources) {
      strengths.push_back(&source.strength);
      add(checked_segment(source), -1, length(strengths) - 1);
    }
  }

 private:
  void add(const Segment<D>& segment, Index mark, Index strength) {
    segments.push_back(segment);
    marks.push_back(mark);
    strength_of.push_back(strength);
  }

  static Segment<D> checked_segment(const LineSource& source) {
    const auto from = source.from.span().first(source.dimension);
    const auto to = source.to.span().first(source.dimension);
    if (source.dimension != D)
      fail("the source at ", point_text(from), " needs a Point<", D, "> on this mesh");
    Segment<D> segment{};
    for (int axis = 0; axis < D; ++axis) {
      segment.from[axis] = from[axis];
      segment.to[axis] = to[axis];
      if (!std::isfinite(from[axis]) || !std::isfinite(to[axis]))
        fail("a source lies at ", point_text(std::isfinite(from[axis]) ? to : from),
             ", which is not finite");
    }
    return segment;
  }
};

/// What a point or a line gives to one unknown of one cell.
struct PointLoad {
  Index mark;  // as in LoadedSegments
  Index cell;
  Index unknown;
  double value;
};

/// |dx/dt| at a fraction of the way through a crossing. Along a curved edge, as the space sees it,
/// x is at most quadratic, so a central difference is exact.
template <int D>
double speed_along(const Segment<D>& segment, const Crossing<D>& crossing, const CellMap<D>& map,
                   double fraction) {
  if (!segment.is_curved()) return segment.extent();
  const auto at = [&](double part) {
    return map.offset(map.shapes(crossing.lambda(part, segment, map)));
  };
  const Point<D> chord = difference(at(fraction + 0.5), at(fraction - 0.5));
  return std::sqrt(dot(chord, chord)) / (crossing.leave - crossing.enter);
}

/// Appends the loads of one strength on some crossings. On an axisymmetric mesh a point is a ring
/// with this strength in all, and a line is a surface with this strength per area.
template <int D>
void integrate_crossings(const SpaceData<D>& space, const LoadedSegments<D>& loaded,
                         const Coefficient& strength, std::span<const Crossing<D>> crossings,
                         Buffer<PointLoad>& loads) {
  const MeshData<D>& mesh = space.mesh.data();
  // As on cells, a strength of the element's degree is integrated exactly. Along a slanted line,
  // the degrees that a shape function has on the cell's factors add up.
  const int degree = space.element.factor_degree();
  const auto along_line = gauss_legendre(((space.is_affine() ? 2 : D + 1) * degree / 2) + 1);
  const Buffer<std::pair<double, double>> at_point{{0, 1}};
  const auto rule_of = [&](const Crossing<D>& crossing) -> const auto& {
    return loaded.segments[crossing.segment].is_point() ? at_point : along_line;
  };
  HostSites<D> sites(mesh, space.geometry());
  Buffer<Point<D + 1>> lambdas;
  for (const Crossing<D>& crossing : crossings) {
    const CellMap<D> map = space.maps()(crossing.cell);
    for (const auto& [fraction, weight] : rule_of(crossing)) {
      lambdas.push_back(crossing.lambda(fraction, loaded.segments[crossing.segment], map));
      sites.add(crossing.cell, lambdas.back());
    }
  }
  Sampler<D> sampler("the load on a point or a line", Shape::scalar);
  const Samples strengths = sampler.sample_on_host(strength, sites);

  for (Index sample = 0; const Crossing<D>& crossing : crossings) {
    const Segment<D>& segment = loaded.segments[crossing.segment];
    const std::size_t first = loads.size();
    for (const Index unknown : space.of_cell(crossing.cell))
      loads.push_back({loaded.marks[crossing.segment], crossing.cell, unknown, 0});
    const CellMap<D> map = space.maps()(crossing.cell);
    for (const auto& [fraction, weight] : rule_of(crossing)) {
      const double measure = segment.is_point() ? 1
                                                : speed_along(segment, crossing, map, fraction) *
                                                      revolution(mesh, sites.point(sample));
      const double load = weight * crossing.share * measure * scalar_at(strengths, sample);
      const auto shapes = space.shapes_at(crossing.cell, lambdas[sample++]);
      for (int i = 0; first + i < loads.size(); ++i) loads[first + i].value += load * shapes[i];
    }
  }
}

/// Collective, unless the problem has none. This rank's part of the loads on points and lines, in
/// an order that within a subdomain does not depend on the ranks.
template <int D>
Buffer<PointLoad> point_loads(const SpaceData<D>& space, const Problem& problem) {
  const MeshData<D>& mesh = space.mesh.data();
  Buffer<PointLoad> loads;
  if (!has_point_loads(mesh.facet_groups, problem)) return loads;
  const LoadedSegments<D> loaded(mesh.facet_groups, problem);
  const Buffer<Crossing<D>> crossings = find_crossings<D>(space, loaded.segments);
  const Lists of_strength = group_by(length(crossings), length(loaded.strengths), [&](Index k) {
    return loaded.strength_of[crossings[k].segment];
  });
  collectively(space.layout.communicator(), [&] {
    Buffer<Crossing<D>> batch;
    for (Index s = 0; s < of_strength.size(); ++s) {
      if (of_strength[s].empty()) continue;
      batch.clear();
      for (const Index k : of_strength[s]) batch.push_back(crossings[k]);
      integrate_crossings<D>(space, loaded, *loaded.strengths[s], batch, loads);
    }
  });
  return loads;
}

}  // namespace seam::detail
