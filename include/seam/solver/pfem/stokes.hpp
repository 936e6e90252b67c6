#pragma once

#include <array>
#include <seam/solver/pfem/pfem.hpp>
#include <seam/solver/stokes.hpp>
#include <vector>

namespace seam {
namespace detail {

/// PFEM with each cell's divergence as a constraint of its block. Every call is collective.
template <int D>
class StokesSolver {
 public:
  StokesSolver(const Mesh<D>& mesh, const StokesProblem<D>& stokes, const PfemOptions& options)
      : coloured_(ColouredSpace<D>::make(velocity_form(mesh), options.partitioner)),
        walls_(coloured_.form(), stokes) {
    for (int k = 0; k < D; ++k) {
      SplitEquations equations = split_equations(coloured_, walls_.problem(k));
      whole_.push_back(std::move(equations.whole));
      for (const int colour : {red, black})
        terms_[colour].push_back(std::move(equations.colours[colour]));
    }
    rho_ = choose_rho(space(), walls_.problem(0), whole_[0].matrix, whole_[0].matrix, walls_[0],
                      options.rho);
    for (Index i = 0; i < length(rho_) && options.rho == 0; ++i) rho_[i] *= stiffer;
    for (const int colour : {red, black}) blocks_[colour] = coloured_.blocks(colour, walls_[0], D);
  }

  StokesSolution<D> solve(const PfemOptions& options) {
    const Layout layout = repeat_unknowns(space().layout, D);
    std::array<Reflections<>, 2> reflections;
    std::array<std::vector<Index>, 2> changed;
    for (const int colour : {red, black}) {
      for_blocks(colour, [&](std::span<const Index> unknowns, std::span<const Index> /*cells*/,
                             DenseSystem& solved) {
        reflections[colour].add(unknowns, solved);
        changed[colour].insert(changed[colour].end(), unknowns.begin(), unknowns.end());
      });
      reflections[colour].finish();
    }

    std::vector<double> start(layout.size());
    for (std::size_t i = 0; i < start.size(); ++i) start[i] = walls_[i % D].lifting[i / D];
    Alternator<> alternator({layout, start}, {changed[red], changed[black]});
    const auto stiffness = whole_diagonal(space().layout, on_host(whole_[0].matrix.csr()));
    const auto defect = [&](int k) { return Defect(whole_[k], walls_[k], component(start, k)); };
    const RowScales scales(whole_[0].matrix, defect(0).held());
    const auto force = [&](const Vector<Accumulated>& velocity, double factor) {
      auto values = velocity.to_host();
      for (std::size_t i = 0; i < values.size(); ++i) values[i] *= factor * stiffness[i / D];
      return joint_norms(scales, [&](int k) { return component(values, k); });
    };
    const Alternator<>::Steps steps{
        [&](int colour, const Array<double>& z) { reflections[colour].apply(z); },
        [&](const Vector<Accumulated>& u, Vector<Accumulated> v) {
          axpy(-1, u, v);
          return force(v, 1);
        },
        [&](const Vector<Accumulated>& u) {
          return force(u, 256 * std::numeric_limits<double>::epsilon());
        }};
    const Norms reference = joint_norms(scales, [&](int k) { return defect(k).values(); });

    StokesSolution<D> flow{
        {}, {}, alternator.run(steps, options.theta(false, true), options.control, reference)};
    warn_if_doubtful(comm(), "the Stokes solve", flow.report);
    for (int k = 0; k < D; ++k)
      flow.velocity.push_back(coloured_.carry_back(component(alternator.solution().to_host(), k)));
    flow.pressure = coloured_.routes().template backward<double>(pressures(alternator, steps));
    return flow;
  }

 private:
  /// The slowest divergence-free mode is stiffer than the Laplacian's.
  static constexpr double stiffer = 1.6;

  [[nodiscard]] const SpaceData<D>& space() const { return coloured_.space(); }
  [[nodiscard]] const Communicator& comm() const { return space().layout.communicator(); }

  [[nodiscard]] Vector<Accumulated> component(const std::vector<double>& all, int k) const {
    std::vector<double> values(all.size() / D);
    for (std::size_t i = 0; i < values.size(); ++i) values[i] = all[(i * D) + k];
    return {space().layout, values};
  }

  /// The norms of the vector whose k-th component is part(k).
  template <std::invocable<int> Part>
  static Norms joint_norms(const RowScales& scales, const Part& part) {
    Norms joint{};
    for (int k = 0; k < D; ++k) {
      const Norms norms = scales.settled_norms(part(k));
      for (int view = 0; view < view_count; ++view)
        joint[view] = std::hypot(joint[view], norms[view]);
    }
    return joint;
  }

  /// Solves each block's saddle point problem for the columns of S and its constant. The rows after
  /// the velocities' give the cells' pressures.
  template <std::invocable<std::span<const Index>, std::span<const Index>, DenseSystem&> Use>
  void for_blocks(int colour, const Use& use) const {
    DenseSystem system;
    std::vector<Index> unknowns;
    for (Index b = 0; b < blocks_[colour].cells.size(); ++b) {
      const auto facets = blocks_[colour].unknowns[b];
      const auto cells = blocks_[colour].cells[b];
      const Index n = D * length(facets);
      if (n == 0) continue;
      system.reset(n + length(cells), n + 1);
      unknowns.resize(n);
      for (Index r = 0; r < n; ++r) {
        const ColourTerms& terms = terms_[colour][r % D];
        const Index i = facets[r / D];
        unknowns[r] = (i * D) + (r % D);
        system.side(r, r) = rho_[i];
        system.side(r, n) = terms.load[i] - terms.row(facets, r / D, rho_, walls_[r % D],
                                                      [&](Index j, double value) {
                                                        system(r, (j * D) + (r % D)) += value;
                                                      });
      }
      for (Index c = 0; c < length(cells); ++c) constrain(system, n + c, cells[c], facets);
      system.solve();
      use(unknowns, cells, system);
    }
  }

  void constrain(DenseSystem& system, Index row, Index cell, std::span<const Index> facets) const {
    for_facet_normals(space(), cell, [&](Index i, const Point<D>& normal) {
      const Index at = narrow(std::ranges::find(facets, i) - facets.begin());
      for (int k = 0; k < D; ++k) {
        system.side(row, D * length(facets)) += normal[k] * walls_[k].lifting[i];
        if (at < length(facets)) system(row, (at * D) + k) = system((at * D) + k, row) -= normal[k];
      }
    });
  }

  std::vector<double> pressures(Alternator<>& alternator, const Alternator<>::Steps& steps) const {
    const MeshData<D>& mesh = space().mesh.data();
    std::vector<double> p(mesh.cell_count(), 0.0);
    for (const int colour : {black, red}) {
      const auto z = alternator.state().to_host();
      for_blocks(colour, [&](std::span<const Index> unknowns, std::span<const Index> cells,
                             DenseSystem& solved) {
        const Index n = length(unknowns);
        for (Index k = 0; k < length(cells) * (n + 1); ++k)
          p[cells[k / (n + 1)]] += solved.side(n + (k / (n + 1)), k % (n + 1)) *
                                   (k % (n + 1) < n ? z[unknowns[k % (n + 1)]] : 1);
      });
      alternator.half_step(steps, colour);
    }
    walls_.remove_mean_pressures(p);
    return p;
  }

  ColouredSpace<D> coloured_;
  StokesWalls<D> walls_;
  std::vector<Equations> whole_;
  std::array<std::vector<ColourTerms>, 2> terms_;
  std::array<typename ColouredSpace<D>::Blocks, 2> blocks_;
  Mirror<double> rho_;
};

/// An argument that takes a conversion, so that its overload loses wherever another fits too.
template <std::copyable T>
struct SecondChoice {
  SecondChoice(const T& given) : value(&given) {}  // NOLINT(*-explicit-*): that is its job
  const T* value;
};

}  // namespace detail

/// Collective. Solves for Crouzeix-Raviart velocities that each block solve holds divergence-free
/// on its cells, by a Lions-Mercier alternation. The pressures are the constraints' multipliers.
/// Options in bare braces come here only if one of them is PFEM's alone.
template <int D>
  requires Dimension<D>
StokesSolution<D> solve_stokes(detail::SecondChoice<std::type_identity_t<Mesh<D>>> mesh,
                               const StokesProblem<D>& problem,
                               const PFEM<CrouzeixRaviart>& method) {
  return detail::StokesSolver<D>(*mesh.value, problem, method.options()).solve(method.options());
}

}  // namespace seam
