#pragma once

#include <functional>
#include <optional>
#include <seam/fem/discretization.hpp>
#include <seam/linear/any_linear_solver.hpp>
#include <seam/solver/adapt.hpp>
#include <set>
#include <vector>

namespace seam::detail {

/// Collective. A solve that only shapes the mesh.
template <int D>
Function<D> rough_solution(const Mesh<D>& mesh, const Problem& problem,
                           const AnyLinearSolver& solver) {
  const Discretization<D> system(mesh, problem, P1{});
  Vector<Accumulated> x(system.matrix().layout());
  if (const auto report = solver.prepare(system.matrix()).solve(system.rhs(), x);
      !report.converged())
    fail("a solve on the way to the fine mesh ", report);
  return system.to_function(x);
}

template <int D>
using Position = std::array<double, D>;

/// The vertices that a part adds to its own cells, on its own copy of a mesh.
template <int D>
std::set<Position<D>> refine_alone(
    Mesh<D> mesh, std::vector<bool> own, GlobalIndex wanted_cells,
    const std::function<std::vector<double>(const Mesh<D>&)>& errors_on) {
  std::set<Position<D>> vertices;
  for (GlobalIndex before = -1;;) {
    const auto cells = std::ranges::count(own, true);
    for (std::size_t place = 0; place < mesh.cells().size(); ++place) {
      if (own[place / (D + 1)])
        vertices.insert(std::bit_cast<Position<D>>(mesh.points()[mesh.cells()[place]]));
    }
    const double added = cells == 0 ? 0 : cells_to_add(cells, cells, wanted_cells);
    if (added == 0 || std::exchange(before, cells) == cells) return vertices;
    auto errors = errors_on(mesh);
    for (std::size_t c = 0; c < errors.size(); ++c) errors[c] = own[c] ? errors[c] : -1;
    Rebuilt<D> fine = bisect_times(mesh.data(), mark(mesh.data(), errors, added));
    std::vector<bool> inherited;
    for (const Address origin : fine.origins) inherited.push_back(own[origin.index]);
    own = std::move(inherited);
    mesh = Mesh<D>(std::move(fine.mesh));
  }
}

/// Collective. Bisection is the same on any copy of a cell, so the vertices that the parts want
/// tell which cells of the distributed mesh to cut. The parts send nothing until they are done.
template <int D>
Mesh<D> join_refinements(const Mesh<D>& coarse,
                         FunctionRef<std::set<Position<D>>(Index)> wanted_by) {
  const Index first = coarse.vertex_layout().first_subdomain();
  std::vector<std::set<Position<D>>> wanted(coarse.vertex_layout().local_subdomain_count());
  collectively(coarse.communicator(), [&] {
    for (Index s = 0; s < length(wanted); ++s) wanted[s] = wanted_by(s);
  });
  const auto is_wanted = [&](const LooseCell<D>& cell, const Point<D>& middle) {
    return wanted[cell.origin.subdomain - first].contains(std::bit_cast<Position<D>>(middle));
  };
  Mesh<D> fine(bisect_while<D>(coarse.data(), is_wanted).mesh);
  warn_of_folded_corners(fine.data());
  return fine;
}

/// Collective. Each part's share of the cells.
template <int D>
GlobalIndex cells_per_part(const Mesh<D>& coarse, GlobalIndex unknowns) {
  require_bisectable(coarse.data(), "refine_parts(), which bisects cells,");
  require_room_for(coarse, unknowns);
  return unknowns * cells_per_vertex<D> / coarse.subdomain_count();
}

/// Collective. Each part refines a copy of the whole mesh, on which it can estimate errors.
template <int D>
Mesh<D> refine_parts(const Mesh<D>& coarse, GlobalIndex unknowns,
                     const std::function<std::vector<double>(const Mesh<D>&)>& errors_on) {
  const GlobalIndex share = cells_per_part(coarse, unknowns);
  const Index first = coarse.vertex_layout().first_subdomain();
  Rebuilt<D> copy = replicate(coarse.data());
  const Mesh<D> whole(std::move(copy.mesh));
  return join_refinements<D>(coarse, [&](Index s) {
    std::vector<bool> own;
    for (const Address origin : copy.origins) own.push_back(origin.subdomain == first + s);
    return refine_alone<D>(whole, std::move(own), share, errors_on);
  });
}

/// The errors of a solution with the same curvature everywhere, up to a factor.
template <int D>
std::vector<double> uniform_errors(const Mesh<D>& mesh) {
  std::vector<double> errors(mesh.cell_count());
  for (Index c = 0; c < length(errors); ++c)
    errors[c] = std::pow(Simplex<D>(corners(mesh.data(), c)).measure, 0.5 + (1.0 / D));
  return errors;
}

/// Collective. For this a part needs only its own cells.
template <int D>
Mesh<D> refine_parts_uniformly(const Mesh<D>& coarse, GlobalIndex unknowns) {
  const GlobalIndex share = cells_per_part(coarse, unknowns);
  const MeshData<D>& mesh = coarse.data();
  const auto parcels = pack(mesh, std::vector<Index>(mesh.cell_count(), 0));
  return join_refinements<D>(coarse, [&](Index s) -> std::set<Position<D>> {
    const Parcels<D> own = parcels.slice(mesh.cell_offsets[s], mesh.cell_offsets[s + 1]);
    if (own.cells.empty()) return {};
    return refine_alone<D>(Mesh<D>(unpack(Communicator::self(), own, 0, 1, mesh).mesh),
                           std::vector<bool>(own.cells.size(), true), share, uniform_errors<D>);
  });
}

}  // namespace seam::detail
