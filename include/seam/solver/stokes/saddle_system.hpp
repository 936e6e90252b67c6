#pragma once

#include <seam/fem/assembly/held_rows.hpp>
#include <seam/mesh/detail/adjacency.hpp>
#include <seam/solver/stokes/saddle_solver.hpp>
#include <seam/solver/stokes/walls.hpp>

namespace seam::detail {

/// Collective. Each cell's mean viscosity, or that of a tensor's diagonal.
template <int D>
std::vector<double> cell_viscosities(const Mesh<D>& mesh, const Coefficient& viscosity) {
  constexpr Index batch = 4096;
  const Rule rule = simplex_rule(D, 2);
  std::vector<double> means(mesh.data().cell_count(), 0.0);
  collectively(mesh.communicator(), [&] {
    Sampler<D> sampler("viscosity", Shape::scalar_or_tensor);
    for (Index first = 0; first < length(means); first += batch) {
      HostSites<D> sites(mesh.data());
      for (Index cell = first; cell < std::min(first + batch, length(means)); ++cell) {
        for (const auto& point : rule.points) sites.add(cell, unflatten<D + 1>(point.data(), 0));
      }
      const Samples samples = sampler.sample_on_host(viscosity, sites);
      if (samples.components == 0) fail("viscosity must be positive: it is 0");
      sampler.require("must be positive", [](const double* value) { return *value > 0; });
      for (Index site = 0; site < sites.size(); ++site) {
        const Tensor<D> nu = tensor_at<D>(samples, site);
        for (int k = 0; k < D; ++k)
          means[sites.cell(site)] += rule.weights[site % rule.size()] * nu[k][k] / D;
      }
    }
  });
  return means;
}

/// Crouzeix and Raviart's Stokes element as one symmetric system, for the velocity minus the
/// walls':
///   (ν∇u, ∇v) − (p, ∇·v) = (f, v),   −(q, ∇·u) = 0,   with p and q constant on each cell.
/// A cell's pressure counts in units of ν / h. Its row is then as large as its facets' rows, and a
/// residual means the same whatever the viscosity and the unit of length. Every call is collective.
template <int D>
class SaddleSystem {
 public:
  SaddleSystem(const WeakForm<D>& form, const StokesProblem<D>& stokes)
      : form_(form),
        walls_(form, stokes),
        velocity_at_(allocate_mirror<Index>("seam::velocities", form.layout().size())),
        layout_(number()),
        load_(layout_),
        blocks_(assemble(cell_viscosities(form.mesh(), stokes.viscosity))) {}

  [[nodiscard]] StokesSolution<D> solve(const AnySmoother<>& viscous,
                                        const Control& control) const {
    Vector<Accumulated> x(layout_);
    StokesSolution<D> flow{{}, {}, solve_saddle(blocks_, viscous, control, load_, x)};
    const Mirror<double> found(x.view());
    for (int k = 0; k < D; ++k) {
      std::vector<double> u(velocity_at_.size());
      for (Index i = 0; i < length(u); ++i)
        u[i] = walls_[k].is_fixed(i) ? walls_[k].lifting[i] : found[velocity_at_[i] + k];
      flow.velocity.push_back({form_.space(), {form_.layout(), u}});
    }
    for (Index c = 0; c < length(units_); ++c)
      flow.pressure.push_back(units_[c] * found[pressure_at_[c]]);
    walls_.remove_mean_pressures(flow.pressure);
    return flow;
  }

 private:
  /// In each subdomain, the facets' velocities come first, and then the cells' pressures.
  Layout number() {
    const Layout& facets = form_.layout();
    std::vector<Index> cells(facets.local_subdomain_count(), 0);
    for_cells(form_.mesh().data(), [&](Index s, Index /*cell*/) { ++cells[s]; });
    std::vector<Index> offsets{0};
    for (std::size_t s = 0; s < cells.size(); ++s) {
      GlobalIndex next = offsets.back();
      for (Index i = facets.offsets()[s]; i < facets.offsets()[s + 1]; ++i, next += D)
        velocity_at_[i] = narrow(next);
      for (Index c = 0; c < cells[s]; ++c) pressure_at_.push_back(narrow(next++));
      offsets.push_back(narrow(next));
    }
    velocity_at_.push();
    Buffer<Candidate> shared;
    for (const Index i : facets.shape().sharing.positions()) {
      for (Index k = 0; k < D; ++k)
        shared.push_back({velocity_at_[i] + k, {facets.shape().name(i).packed(), k}});
    }
    return {facets.communicator(), Subdomains(facets.communicator(), std::move(offsets)), shared,
            &facets.shape().subdomains};
  }

  /// Also fills in the load and the pressures' units.
  SaddleBlocks assemble(const std::vector<double>& viscosities) {
    const Mirror<double> load(load_.view());
    const Matrix<> viscous = momentum(load);
    const Mirror<double> inverse_mass(filled<double>("seam::pressure mass", layout_.size(), 0));
    const auto rows = collectively(layout_.communicator(), [&] {
      return join(on_host(viscous.csr()), continuity(viscosities, load, inverse_mass));
    });
    load.push();
    inverse_mass.push();
    return {Matrix<>(layout_, rows, {.symmetric = true}), viscous, D, velocity_at_.device(),
            inverse_mass.device()};
  }

  /// Returns A, and writes f − A u for the walls' u.
  [[nodiscard]] Matrix<> momentum(const Mirror<double>& load) const {
    const Equations first = form_.equations(walls_.problem(0));
    if (!is_symmetric(first.matrix)) fail("MINRES needs a symmetric viscosity");
    for (int k = 0; k < D; ++k) {
      const Equations one = k == 0 ? first : form_.equations(walls_.problem(k));
      const Vector<Accumulated> walls(form_.layout(), walls_[k].lifting.device());
      const auto r = residual(one.matrix, walls, one.load).to_host();
      for (Index i = 0; i < length(r); ++i)
        load[velocity_at_[i] + k] = walls_[k].is_fixed(i) ? 0 : r[i];
    }
    return held_stiffness(form_, walls_.problem(0), first.matrix, walls_[0]);
  }

  /// Returns B, in the whole system's rows and columns, and writes −B u for the walls' u, and 1 /
  /// Q.
  HostCsr continuity(const std::vector<double>& viscosities, const Mirror<double>& load,
                     const Mirror<double>& inverse_mass) {
    const SpaceData<D>& space = form_.space().data();
    CsrArrays b;
    for (Index c = 0; c < length(viscosities); ++c) {
      const double measure = Simplex<D>(corners(space.mesh.data(), c)).measure;
      double widest = 0;
      for_facet_normals(space, c, [&](Index /*i*/, const Point<D>& normal) {
        widest = std::max(widest, std::sqrt(dot(normal, normal)));
      });
      const double unit = units_.emplace_back(viscosities[c] * widest / measure);
      const Index row = pressure_at_[c];
      inverse_mass[row] = 1 / (unit * widest);  // Q = unit² measure / ν
      while (length(b.starts) <= row) b.end_row();
      for_facet_normals(space, c, [&](Index i, const Point<D>& normal) {
        for (int k = 0; k < D; ++k) {
          load[row] += unit * normal[k] * walls_[k].lifting[i];
          if (!walls_[k].is_fixed(i) && normal[k] != 0)
            b.add(velocity_at_[i] + k, -unit * normal[k]);
        }
      });
      b.end_row();
    }
    while (length(b.starts) <= layout_.size()) b.end_row();
    return std::move(b).finish(layout_.size());
  }

  /// [A B'; B 0]
  [[nodiscard]] CsrMatrix<> join(const HostCsr& a, const HostCsr& b) const {
    const Index n = layout_.size();
    Buffer<Index> facet_of(n, -1);
    for (Index i = 0; i < a.rows(); ++i) std::fill_n(&facet_of[velocity_at_[i]], D, i);
    const HostCsr gradient = transpose(b);
    const std::size_t entries = (std::size_t{D} * a.entries()) + (std::size_t{2} * b.entries());
    return on_device<double>(build_rows(n, n, entries, [&](Index row, RowSum& sum) {
      const Index i = facet_of[row];
      (i < 0 ? b : gradient).for_row(row, [&](Index j, double value) { sum.add(j, value); });
      if (i < 0) return;
      a.for_row(i, [&](Index j, double value) {
        if (value != 0) sum.add(velocity_at_[j] + (row - velocity_at_[i]), value);
      });
    }));
  }

  WeakForm<D> form_;
  StokesWalls<D> walls_;
  Mirror<Index> velocity_at_;       // of each facet's first component
  std::vector<Index> pressure_at_;  // of each cell
  std::vector<double> units_;       // of each cell's pressure
  Layout layout_;
  Vector<Distributed> load_;
  SaddleBlocks blocks_;
};

}  // namespace seam::detail
