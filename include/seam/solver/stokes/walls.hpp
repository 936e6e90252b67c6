// What every Stokes solver needs of the boundary, with Crouzeix-Raviart velocities.
#pragma once

#include <seam/fem/assembly/weak_form.hpp>
#include <seam/fem/crouzeix_raviart.hpp>
#include <seam/fem/detail/floating.hpp>
#include <seam/solver/stokes/robust_force.hpp>
#include <seam/solver/stokes_problem.hpp>

namespace seam::detail {

/// Collective. The form of one component of the velocity.
template <int D>
WeakForm<D> velocity_form(const Mesh<D>& mesh) {
  require_simplices(mesh.data(), "Stokes flow", "mesh the domain with simplices");
  return {mesh, CrouzeixRaviart{}};
}

/// Calls visit(unknown, outward normal times measure) for a cell's facets.
template <int D, std::invocable<Index, const Point<D>&> Visit>
void for_facet_normals(const SpaceData<D>& space, Index cell, const Visit& visit) {
  const Simplex<D> simplex(corners(space.mesh.data(), cell));
  for (int i = 0; i <= D; ++i) {
    Point<D> normal = simplex.gradients[D - i];
    for (double& entry : normal.span()) entry *= -D * simplex.measure;
    visit(space.of_cell(cell)[i], normal);
  }
}

/// The given velocities, and the pieces that they *enclose*. There as much must flow out as in, and
/// the pressure is fixed only up to a constant.
template <int D>
class StokesWalls {
 public:
  /// Collective.
  StokesWalls(const WeakForm<D>& form, const StokesProblem<D>& stokes) : space_(form.space()) {
    const SpaceData<D>& space = space_.data();
    if (form.mesh().is_axisymmetric()) fail("Stokes flow is not offered on an axisymmetric mesh");
    const auto sources = robust_force<D>(form.mesh(), stokes.force);
    for (int k = 0; k < D; ++k) {
      problems_[k] = {.diffusion = stokes.viscosity, .source = sources[k]};
      for (const auto& [on, value] : stokes.walls)
        problems_[k] = problems_[k].dirichlet(on, value[k]);
      given_.push_back(form.constraints(problems_[k]));
    }
    std::vector<std::uint8_t> marks(space.layout.size());
    for (Index i = 0; i < length(marks); ++i) marks[i] = given_[0].is_fixed(i) ? 1 : 0;
    if (!find_floating_pieces(space, marks).empty())
      fail("Stokes flow needs a velocity on some boundary of every connected piece");

    const MeshData<D>& mesh = space.mesh.data();
    const auto open = open_places(mesh, problems_[0], facets_by_condition(mesh, problems_[0]));
    std::ranges::fill(marks, 0);
    for (std::size_t place = 0; place < open.size(); ++place) {
      if (open[place]) marks[space.of_cell(place / (D + 1))[D - (place % (D + 1))]] = 1;
    }
    enclosed_ = find_floating_pieces(space, marks);
    if (!enclosed_.empty()) balance(stokes.compatibility_tolerance);
  }

  /// The scalar problem of one component, without the pressure.
  [[nodiscard]] const Problem& problem(int component) const { return problems_[component]; }

  /// Its given values. All components have them at the same unknowns.
  const Constraints& operator[](std::size_t component) const { return given_[component]; }

  /// Collective. Gives the cells' pressures zero mean on each enclosed piece.
  void remove_mean_pressures(std::vector<double>& p) const {
    const SpaceData<D>& space = space_.data();
    // A cell is in the piece of its first facet, which therefore stands in for it.
    std::vector<double> integrals(space.layout.size(), 0.0);
    for (Index c = 0; c < length(p); ++c)
      integrals[space.of_cell(c)[0]] += p[c] * Simplex<D>(corners(space.mesh.data(), c)).measure;
    std::vector<double> means(integrals.size(), 0.0);
    for (Index piece = 0; piece < enclosed_.count(); ++piece) {
      const double total = enclosed_.sum<Distributed>(piece, [&](Index i) { return integrals[i]; });
      for (const Index i : enclosed_.members()[piece]) means[i] = total / enclosed_.measure(piece);
    }
    for (Index c = 0; c < length(p); ++c) p[c] -= means[space.of_cell(c)[0]];
  }

 private:
  /// Scales inflow and outflow until they agree, as values at the facets' centres do only roughly.
  void balance(double tolerance) {
    const SpaceData<D>& space = space_.data();
    std::vector<double> inflows(space.layout.size(), 0.0);
    std::vector<double> sizes(inflows.size(), 0.0);
    for (Index cell = 0; cell < space.mesh.data().cell_count(); ++cell) {
      for_facet_normals(space, cell, [&](Index i, const Point<D>& normal) {
        for (int k = 0; k < D; ++k) {
          inflows[i] -= normal[k] * given_[k].lifting[i];
          sizes[i] += std::sqrt(dot(normal, normal)) * std::abs(given_[k].lifting[i]);
        }
      });
    }
    inflows = accumulate(Vector<Distributed>(space.layout, inflows)).to_host();
    for (Index piece = 0; piece < enclosed_.count(); ++piece) {
      const double net = enclosed_.sum<Accumulated>(piece, [&](Index i) { return inflows[i]; });
      const double gross =
          enclosed_.sum<Accumulated>(piece, [&](Index i) { return std::abs(inflows[i]); });
      const double size = enclosed_.sum<Distributed>(piece, [&](Index i) { return sizes[i]; });
      constexpr double rounding = 1e-14;
      if (std::abs(net) <= rounding * size) continue;  // walls that only slide
      if (!(std::abs(net) <= tolerance * gross))
        fail("the velocities are incompatible: a net flow of ", net,
             " enters the domain; balance them, or leave an outlet open. They are taken at the "
             "facets' centres, so a coarse mesh may need a larger compatibility_tolerance");
      for (const Index i : enclosed_.members()[piece]) {
        for (int k = 0; k < D && inflows[i] != 0; ++k)
          given_[k].lifting[i] *= 1 - ((inflows[i] > 0 ? net : -net) / gross);
      }
    }
    for (const Constraints& component : given_) component.lifting.push();
  }

  FunctionSpace<D> space_;
  std::array<Problem, D> problems_;
  std::vector<Constraints> given_;
  FloatingPieces<> enclosed_;
};

}  // namespace seam::detail
