#pragma once

// The spaces below a finite element space: P1 on its own mesh, then P1 on each mesh before it.
// The rotated element does not see a chessboard of vertex values, so the level below it may be
// singular. Its right-hand sides are compatible, and smoothers and AMG take that.

#include <cmath>
#include <numbers>
#include <seam/algebra/hints/coarsenings.hpp>
#include <seam/fem/assembly/cell_schedule.hpp>
#include <vector>

namespace seam::detail {

/// Some unknowns, and their rows in a system: -1 if they have none, or are held at a Dirichlet
/// value.
struct FreeUnknowns {
  Layout layout;
  Mirror<Index> row_of;
  Index rows;
};

/// Collective. Interpolates each free unknown from the vertices for which sources(unknown, visit)
/// calls visit(vertex, weight), and replaces `free` by them. A vertex is held if an unknown that
/// depends on it is.
template <std::copy_constructible Sources>
Prolongator interpolate_from(const Communicator& comm, const Layout& vertices, FreeUnknowns& free,
                             const Sources& sources) {
  Mirror<Index> column(filled<Index>("seam::coarse rows", vertices.size(), 0));
  Buffer<Index> unknown_of(free.rows, -1);
  for (Index i = 0; i < free.layout.size(); ++i) {
    if (free.row_of[i] >= 0) {
      unknown_of[free.row_of[i]] = i;
    } else {
      sources(i, [&](Index v, double /*weight*/) { column[v] = -1; });
    }
  }
  combine_copies(vertices, column, Min{});
  Index columns = 0;
  for (Index& c : column.span()) c = c < 0 ? -1 : columns++;
  const Layout coarse = subset(comm, vertices, column.span());

  const HostCsr p = build_rows(free.rows, columns, 2UL * free.rows, [&](Index row, RowSum& sum) {
    if (unknown_of[row] < 0) return;
    sources(unknown_of[row], [&](Index v, double weight) {
      if (column[v] >= 0) sum.add(column[v], weight);
    });
    // All copies must sum the row in one order.
    if (free.layout.shape().sharing.is_shared(unknown_of[row]))
      sort_by(sum.columns(), [&](Index c) { return coarse.shape().name(c); });
  });
  free = {vertices, column, columns};
  return {coarse, p};
}

/// For each unknown, one of its places: cell * element.size() + node.
template <int D>
Buffer<Index> node_places(const SpaceData<D>& space) {
  Buffer<Index> places(space.layout.size());
  for (Index cell = 0; cell < space.mesh.data().cell_count(); ++cell) {
    for (Index place = cell * space.element.size(); const Index unknown : space.of_cell(cell))
      places[unknown] = place++;
  }
  return places;
}

/// Collective.
template <int D>
std::vector<Prolongator> prolongators(const Communicator& comm, const SpaceData<D>& space,
                                      std::span<const Index> condition,
                                      std::span<const Index> row_of) {
  const MeshData<D>& mesh = space.mesh.data();
  FreeUnknowns free{space.layout, allocate_mirror<Index>("seam::free rows", row_of.size()), 0};
  for (Index i = 0; i < length(row_of); ++i) {
    free.row_of[i] = condition[i] < 0 ? row_of[i] : -1;
    free.rows = std::max(free.rows, row_of[i] + 1);
  }
  std::vector<Prolongator> all;
  if (!space.layout.matches(mesh.vertices)) {
    const auto places = node_places(space);
    all.push_back(interpolate_from(comm, mesh.vertices, free, [&](Index i, const auto& visit) {
      const Index cell = places[i] / space.element.size();
      const ReferenceElement& element = space.element_of(cell);
      const auto lambda = element.centre<D>(places[i] % space.element.size());
      for (int k = 0; const Index vertex : mesh.vertices_of(cell)) {
        Point<D + 1> unused;
        const double weight = element.table->node_shape(1, k++, lambda, unused);
        if (weight > 0) visit(vertex, weight);
      }
    }));
  }
  for (const Lineage* step = mesh.lineage.get(); step != nullptr; step = step->earlier.get()) {
    all.push_back(
        interpolate_from(comm, step->coarse_vertices, free,
                         [&](Index v, const auto& visit) { step->for_sources(v, visit); }));
  }
  return all;
}

/// Whether a cell is stretched as the constant diffusion `a` sees it; or true, if `a` is empty.
template <int D>
bool is_stretched(const CellMap<D>& map, std::span<const double> a) {
  constexpr double stretched = 9;  // a ratio of squared heights
  const CellTable& table = *map.table;
  const Simplex<D> tangent = map.central_tangent();
  double least = HUGE_VAL;
  double most = 0;
  const auto take = [&](const Point<D>& g) {
    double energy = a.size() == 1 ? dot(g, g) : 0;
    for (int k = 0; k < D * D && a.size() > 1; ++k) energy += g[k / D] * a[k] * g[k % D];
    least = std::min(least, energy);
    most = std::max(most, energy);
  };
  for (int i = 0; i < table.facet_count; ++i) {
    take(map.inward(tangent, i));
    // A sheared cell may have equal heights, and be flat along a diagonal.
    for (int j = 0; j < i; ++j) {
      if (table.facets[i].factor == table.facets[j].factor) continue;
      Point<D> diagonal = difference(map.inward(tangent, i), map.inward(tangent, j));
      for (double& entry : diagonal.span()) entry /= std::numbers::sqrt2;
      take(diagonal);
    }
  }
  return !(most < stretched * least);
}

/// Collective. Point smoothers on a mesh hierarchy need coefficients that its coarsest mesh
/// resolves, and cells that are not stretched as the diffusion sees them.
template <int D>
bool suits_geometric_multigrid(const MeshData<D>& mesh, const Problem& problem) {
  constexpr Index stride = 61;
  for (const Lineage* step = mesh.lineage.get(); step != nullptr; step = step->earlier.get()) {
    if (step->is_local) return false;  // local refinement leaves levels that hardly shrink
  }
  const Materials materials(problem, mesh.cell_groups);
  GlobalIndex samples = 0;
  GlobalIndex unsuited = 0;
  for (std::size_t s = 0; s + 1 < mesh.cell_offsets.size(); ++s) {
    for (Index cell = mesh.cell_offsets[s]; cell < mesh.cell_offsets[s + 1]; cell += stride) {
      const Region& given = materials.coefficients[materials.of_label[mesh.cell_labels[cell]]];
      ++samples;
      if (given.convection.is_given() || given.diffusivity.is_given() ||
          is_stretched(mesh.maps(Geometry::corners)(cell), given.diffusion.constant()))
        ++unsuited;
    }
  }
  const Communicator& comm = mesh.vertices.communicator();
  return 20 * sum_over(comm, unsuited) < sum_over(comm, samples);
}

/// How many times smaller the error in energy is in a space than on the level below it. Halving h
/// gains 2 for P1. An element of order p gains about h^(1 - p) over P1 on the same mesh.
template <int D>
double accuracy_gain(const SpaceData<D>& space) {
  constexpr double better_constant = 4;  // than P1's, which an element may have at the same order
  if (space.layout.matches(space.mesh.data().vertices)) return Coarsenings{}.gain;
  const int order = space.element.is_conforming() ? space.element.degree : 1;
  const double h = std::pow(static_cast<double>(space.layout.global_size()), -1.0 / D);
  return better_constant * std::pow(h, 1 - order);
}

template <int D>
Coarsenings coarsenings(const FunctionSpace<D>& space, const Problem& problem,
                        const Mirror<Index>& condition, const Mirror<Index>& row_of) {
  const MeshData<D>& mesh = space.mesh().data();
  const bool has_levels = mesh.lineage || !space.layout().matches(mesh.vertices);
  if (!has_levels || mesh.facet_groups.is_periodic()) return {};
  return {[=](const Communicator& comm) {
            return prolongators(comm, space.data(), condition.span(), row_of.span());
          },
          [=] { return suits_geometric_multigrid(space.mesh().data(), problem); },
          accuracy_gain(space.data())};
}

}  // namespace seam::detail
