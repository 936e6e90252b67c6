#pragma once

#include <cmath>
#include <seam/algebra/detail/floating_pieces.hpp>
#include <seam/fem/assembly/quadrature.hpp>
#include <seam/fem/detail/floating_warning.hpp>
#include <seam/fem/space.hpp>
#include <span>
#include <vector>

namespace seam::detail {

/// Collective. The accumulated integral of each shape function.
template <int D>
Mirror<double> shape_integrals(const SpaceData<D>& space) {
  const MeshData<D>& mesh = space.mesh.data();
  const CellMaps<D> maps = space.maps();
  Mirror<double> integrals(filled<double>("seam::shape integrals", space.layout.size(), 0));
  mesh.traits.kinds.for_each([&](const CellTable& kind) {
    const HostTabulation<D> tabulation({space.element_on(kind), product_degree(space, kind)});
    const ShapeTable<D> table = tabulation.view();
    for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
      if (mesh.table(cell).kind != kind.kind) continue;
      const CellMap<D> map = maps(cell);
      Frame<D> frame = table.frame(map, 0);
      for (Index q = 0; q < table.points; ++q) {
        if (q > 0) table.move(frame, map, q);
        const double weight = table.weights[q] * frame.tangent.measure * revolution(mesh, frame.x);
        for (Index i = 0; const Index unknown : space.of_cell(cell))
          integrals[unknown] += weight * frame.value(table.shape(q, i++));
      }
    }
  });
  combine_copies(space.layout, integrals);
  return integrals;
}

/// Collective. The connected pieces on which only fluxes are given, weighted so that a mean is an
/// integral mean. `held` marks unknowns that a Dirichlet, Robin or reaction term acts on.
template <int D>
FloatingPieces<> find_floating_pieces(const SpaceData<D>& space,
                                      std::span<const std::uint8_t> held) {
  const Layout& layout = space.layout;
  auto root = connected_components(space.unknowns.span(), space.element.size(), layout.size());
  FloatingPieces<> floating(layout, Pieces(layout, std::move(root), held));
  if (!floating.empty()) floating.weigh(shape_integrals(space));
  return floating;
}

/// Collective. Removes a small net load from each piece, and refuses a large one. No unknown of a
/// floating piece is eliminated, so each has a row.
inline void balance_loads(const FloatingPieces<>& floating, const Mirror<double>& rhs,
                          std::span<const Index> row_of, double tolerance) {
  const auto load = [&](Index i) -> double& { return rhs[row_of[i]]; };
  for (Index piece = 0; piece < floating.count(); ++piece) {
    const double net = floating.sum<Distributed>(piece, load);
    const double gross =
        floating.sum<Distributed>(piece, [&](Index i) { return std::abs(load(i)); });
    if (!(std::abs(net) <= tolerance * gross)) {
      fail(
          "the load is incompatible: with no Dirichlet, Robin or reaction term on a connected "
          "piece, its source and boundary fluxes must sum to zero, but they sum to ",
          net, ", which is ", std::abs(net) / gross,
          " of their size; balance them, add such a term, or raise compatibility_tolerance");
    }
    floating.remove_net_load<Distributed>(piece, load);
  }
  rhs.push();
}

}  // namespace seam::detail
