#pragma once

#include <array>
#include <seam/solver/pfem/detail/coloured_space.hpp>
#include <vector>

namespace seam::detail {

/// One colour's equations on the host.
struct ColourTerms {
  HostCsr matrix;
  std::vector<double> load;

  template <int D>
  static ColourTerms of(const WeakForm<D>& form, const Terms& terms) {
    return {on_host(form.rows(terms)), terms.load.to_host()};
  }

  /// Calls put(column within the block, value) for a block's row of ρ + A, and returns what the
  /// Dirichlet values take from its load.
  template <std::invocable<Index, double> Put>
  [[nodiscard]] double row(std::span<const Index> block, Index i, const Mirror<double>& rho,
                           const Constraints& constraints, const Put& put) const {
    double taken = 0;
    put(i, rho[block[i]]);
    matrix.for_row(block[i], [&](Index j, double value) {
      taken += value * constraints.lifting[j];
      if (const auto at = std::ranges::find(block, j); at != block.end())
        put(static_cast<Index>(at - block.begin()), value);
    });
    return taken;
  }
};

/// The problem, unless it has terms that the blocks do not.
template <int D>
Problem checked_for_pfem(const Mesh<D>& mesh, const Problem& problem) {
  if (depends_on_solution(problem))
    fail("PFEM takes no radiation, and no coefficient or flux that depends on u; use Newton");
  if (mesh.is_axisymmetric() && is_nonlinear(problem))
    fail("PFEM takes no nonlinear problem on an axisymmetric mesh; use Newton");
  const auto loads_marks = [&](const BoundaryCondition& given) {
    return !given.is_dirichlet && !mesh.data().facet_groups.marks_of(given.on).empty();
  };
  if (!problem.conditions.sources.empty() ||
      std::ranges::any_of(problem.conditions.boundaries, loads_marks))
    fail("PFEM takes no point or line source, and on points or edges only a Dirichlet condition");
  return problem;
}

/// Each colour's equations, and the whole ones, which are their sum.
struct SplitEquations {
  std::array<ColourTerms, 2> colours;
  Equations whole;
};

/// Collective. Assembles each cell once.
template <int D>
SplitEquations split_equations(const ColouredSpace<D>& coloured, const Problem& problem,
                               const Vector<Accumulated>* about = nullptr) {
  const WeakForm<D>& form = coloured.form();
  const auto parts = collectively(form.layout().communicator(), [&] {
    return std::array{form.terms(problem, about, coloured.cells(red)),
                      form.terms(problem, about, coloured.cells(black))};
  });
  return {{ColourTerms::of(form, parts[red]), ColourTerms::of(form, parts[black])},
          form.complete(sum_of(parts[red], parts[black]))};
}

/// The half steps of a linear problem with no bounds.
template <OnUse Use = void>
Reflections<> linear_reflections(const Lists& blocks, const ColourTerms& terms,
                                 const Mirror<double>& rho, const Constraints& constraints) {
  Reflections<> reflections;
  DenseSystem system;
  for (Index b = 0; b < blocks.size(); ++b) {
    const Index n = length(blocks[b]);
    if (n == 0) continue;
    system.reset(n, n + 1);
    for (Index i = 0; i < n; ++i) {
      system.side(i, i) = rho[blocks[b][i]];
      system.side(i, n) = terms.load[blocks[b][i]] -
                          terms.row(blocks[b], i, rho, constraints,
                                    [&](Index j, double value) { system(i, j) += value; });
    }
    system.solve();
    reflections.add(blocks[b], system);
  }
  reflections.finish();
  return reflections;
}

}  // namespace seam::detail
