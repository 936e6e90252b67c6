#pragma once

// The choice of ρ, by which PFEM shifts each colour's matrix.

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <seam/fem/assembly/skew_terms.hpp>
#include <seam/fem/assembly/weak_form.hpp>
#include <seam/mesh/detail/bounds.hpp>

namespace seam::detail {

/// Collective. The least eigenvalue of −Δ on the bounding box, lowered for an open boundary.
template <int D>
double lowest_frequency(const MeshData<D>& mesh, const Problem& problem) {
  const Communicator& comm = mesh.vertices.communicator();
  const auto open = open_places(mesh, problem, facets_by_condition(mesh, problem));
  const auto outer = std::ranges::count_if(
      mesh.facets, [&](const Facet& facet) { return mesh.facet_groups.is_outer(facet.label); });
  const double closed =
      1 - (static_cast<double>(1 + sum_over(comm, std::ranges::count(open, true))) /
           static_cast<double>(1 + sum_over(comm, outer)));
  const Bounds<D> box = bounds_of<D>(comm, mesh.points.span());
  double sum = 0;
  for (int axis = 0; axis < D; ++axis)
    sum += std::pow(std::numbers::pi / (box.high[axis] - box.low[axis]), 2);
  constexpr double least_closed = 0.2;  // choose_rho() measures what a more open boundary does
  return sum * std::pow(std::max(closed, least_closed), 1.5);
}

/// Collective. For each unknown, ρ as the geometric mean of the matrix's largest and least response
/// there. Any positive ρ converges; a local one also suits graded meshes and jumps.
///
/// `inside` is the matrix without its Robin terms. A large one stiffens a single mode of the cell
/// beside it, and a ρ to match would stall that cell's other modes.
template <int D>
Mirror<double> choose_rho(const SpaceData<D>& space, const Problem& problem, const Matrix<>& a,
                          const Matrix<>& inside, const Constraints& constraints, double given) {
  if (!(given >= 0) || !std::isfinite(given))
    fail("rho must be positive, or 0 for an automatic choice, not ", given);
  Mirror<double> rho(filled<double>("seam::rho", space.layout.size(), given));
  if (given > 0) return rho;
  const double frequency = lowest_frequency(space.mesh.data(), problem);
  for_cell_coefficients(space.mesh.data(), problem, [&](const CellCoefficients<D>& at) {
    double least = (at.speed() * std::sqrt(frequency / D)) + std::abs(at.reaction);
    for (int k = 0; k < D; ++k) least += at.diffusion[k][k] / D * frequency;
    for (const Index i : space.of_cell(at.cell))
      rho[i] += least * Simplex<D>(at.map.simplex()).measure / space.element.size();
  });
  // Where the boundary holds u only weakly, a constant responds less than the estimate says.
  const HostCsr rows = on_host(a.csr());
  std::array<ExactSum, 2> responses;
  for (Index i = 0; i < length(rho); ++i) {
    if (constraints.is_fixed(i)) continue;
    double sum = 0;
    rows.for_row(i, [&](Index j, double value) { sum += constraints.is_fixed(j) ? 0 : value; });
    responses[0].add(sum);
    responses[1].add(rho[i]);
  }
  const double ratio = sum_over(space.layout.communicator(), responses[0]) /
                       sum_over(space.layout.communicator(), responses[1]);
  constexpr double floats = 1e-8;  // below it, the constant has no response at all
  const double weakness = ratio > floats ? std::min(ratio, 1.0) : 1;
  combine_copies(space.layout, rho);
  const RowSums sums(space.layout, rows);
  const auto sizes_inside = whole_row_sizes(space.layout, on_host(inside.csr()));
  for (Index i = 0; i < length(rho); ++i) {
    const double largest = std::min(sums.gross[i] / 2, sizes_inside[i]);
    rho[i] = std::sqrt(weakness * rho[i]) * std::sqrt(largest);
    // A row that a large Robin term holds responds strongly to everything.
    if (sums.net[i] > sums.gross[i] / 2) rho[i] = std::max(rho[i], sums.net[i] / 2);
  }
  return rho;
}

}  // namespace seam::detail
