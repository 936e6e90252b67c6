#pragma once

#include <array>
#include <seam/fem/space.hpp>
#include <seam/linear/report.hpp>
#include <seam/mesh/groups.hpp>
#include <vector>

namespace seam {

/// −∇·(ν∇u) + ∇p = f and ∇·u = 0. Where no velocity is given, ν ∂u/∂n = p n.
template <int D>
  requires Dimension<D>
struct StokesProblem {
  using Components = std::array<Coefficient, D>;

  Coefficient viscosity = 1.0;
  Components force{};
  /// With the velocity given all round, a net flow up to this fraction of the gross one is removed.
  double compatibility_tolerance = 1e-2;
  std::vector<std::pair<Selector, Components>> walls{};  // for seam's own use

  /// A copy with one more condition; the later one wins.
  [[nodiscard]] StokesProblem velocity(Selector on, Components value) const {
    StokesProblem next = *this;
    next.walls.emplace_back(std::move(on), std::move(value));
    return next;
  }
};

template <int D>
  requires Dimension<D>
struct StokesSolution {
  /// D Crouzeix-Raviart functions.
  std::vector<Function<D>> velocity;
  /// On each of this rank's cells; with zero mean on a piece whose velocity is given all round.
  std::vector<double> pressure;
  /// Under PFEM, its residual is the force that the two colours' disagreement would cause.
  SolveReport report;
};

namespace detail {

/// out(k) = values(at(k))
template <OnUse Use = void>
void pick_entries(const Array<double>& values, const Array<Index>& at, Index count,
                  const Array<double>& out) {
  for_each("seam::pick entries", count, KOKKOS_LAMBDA(Index k) { out(k) = values(at(k)); });
}

}  // namespace detail

/// The pressure as a field on the flow's mesh, constant on each cell.
template <int D>
  requires Dimension<D>
Coefficient pressure_field(const StokesSolution<D>& flow) {
  if (flow.velocity.empty() ||
      detail::length(flow.pressure) != flow.velocity[0].space.mesh().data().cell_count())
    detail::fail("a flow needs a velocity, and a pressure for each cell of its mesh");
  const Mesh<D> mesh = flow.velocity[0].space.mesh();
  const auto pressure = detail::to_device("seam::pressure", flow.pressure);
  return detail::make_field<D>(1,
                               [mesh, pressure](const detail::Sites& at, const Array<double>& out) {
                                 if (!detail::same_cells(at.mesh<D>(), mesh.data()))
                                   detail::fail("the pressure belongs to another mesh");
                                 detail::pick_entries(pressure, at.cells, at.count, out);
                               });
}

}  // namespace seam
