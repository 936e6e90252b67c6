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
  const Rule rule = simplex_rule(D, space.element.degree + (mesh.traits.axisymmetric ? 1 : 0));
  // The weight 2πr is linear on a cell, so ∫ φi λk is all that is needed of a shape function.
  std::vector<double> means(space.element.size(), 0.0);
  Buffer<Point<D + 1>> moments(space.element.size(), Point<D + 1>{});
  for (Index i = 0; i < space.element.size(); ++i) {
    for (Index q = 0; q < rule.size(); ++q) {
      const double part = rule.weights[q] * space.element.shape(i, rule.points[q]);
      means[i] += part;
      for (int k = 0; k <= D; ++k) moments[i][k] += part * rule.points[q][k];
    }
  }
  Mirror<double> integrals(filled<double>("seam::shape integrals", space.layout.size(), 0));
  for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
    const auto x = corners(mesh, cell);
    const double measure = Simplex<D>(x).measure;
    for (Index k = 0; k < space.element.size(); ++k) {
      integrals[space.of_cell(cell)[k]] +=
          measure *
          (mesh.traits.axisymmetric ? revolution(mesh, combination(moments[k], x)) : means[k]);
    }
  }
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
