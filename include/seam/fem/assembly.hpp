#pragma once

#include <cstdint>
#include <optional>
#include <seam/algebra/matrix.hpp>
#include <seam/fem/assembly/cell_terms.hpp>
#include <seam/fem/assembly/point_loads.hpp>
#include <seam/fem/assembly/skew_terms.hpp>
#include <string>

namespace seam {

/// How Dirichlet values enter the linear system. In each case the system is for u minus these
/// values, so its right-hand side, and with it the tolerance, concerns the free unknowns alone.
enum class DirichletBy : std::uint8_t {
  elimination,    ///< Their unknowns leave the system.
  identity_rows,  ///< Their rows and columns keep only the diagonal entry, which stays to scale.
  penalty,        ///< Their diagonal entries are multiplied by 1e12.
};

namespace detail {

/// The rows of a system and their pattern, which last as long as the Dirichlet unknowns stay.
struct SystemPattern {
  Mirror<Index> row_of;
  Layout layout;
  Mirror<Index> starts;
  Mirror<Index> columns;

  /// Collective.
  template <int D>
  static SystemPattern make(const SpaceData<D>& space, std::span<const Index> condition,
                            DirichletBy method);

 private:
  /// The part of the unknowns' graph that has rows.
  template <OnUse Use = void>
  static SystemPattern of_free_unknowns(const Lists& graph, const Mirror<Index>& row_of,
                                        const Layout& layout) {
    const auto starts = allocate_mirror<Index>("seam::row starts", std::size_t{1} + layout.size());
    // The graph is symmetric, so the few lists without a row tell how many entries go.
    std::size_t entries = graph.items.size();
    for (Index i = 0; i < graph.size(); ++i) {
      if (row_of[i] >= 0) continue;
      for (const Index j : graph[i]) entries -= row_of[j] < 0 ? 1 : 2;
    }
    const auto columns = allocate_mirror<Index>("seam::columns", entries);
    Index end = starts[0] = 0;
    for (Index i = 0; i < graph.size(); ++i) {
      if (row_of[i] < 0) continue;
      for (const Index j : graph[i]) {
        if (row_of[j] >= 0) columns[end++] = row_of[j];
      }
      starts[row_of[i] + 1] = end;
    }
    starts.push();
    columns.push();
    return {row_of, layout, starts, columns};
  }
};

template <int D>
SystemPattern SystemPattern::make(const SpaceData<D>& space, std::span<const Index> condition,
                                  DirichletBy method) {
  const auto row_of = allocate_mirror<Index>("seam::rows", condition.size());
  Index rows = 0;
  for (Index i = 0; i < length(condition); ++i) {
    row_of[i] = condition[i] >= 0 && method == DirichletBy::elimination ? -1 : rows++;
  }
  row_of.push();
  const Layout layout = method != DirichletBy::elimination
                            ? space.layout
                            : subset(space.layout.communicator(), space.layout, row_of.span());
  return collectively(layout.communicator(), [&] {
    const Lists graph = clique_graph(space.unknowns.span(), space.element.size(), length(row_of));
    return of_free_unknowns(graph, row_of, layout);
  });
}

/// A system's values on its pattern, as this rank's cells and facets give them.
struct Terms {
  Mirror<double> values;
  Vector<Distributed> load;
  Mirror<std::uint8_t> held;  // for each unknown: whether a term other than a flux acts on it
  bool symmetric = true;
  std::optional<std::string> falls{};      // where a nonlinear term is not monotone
  std::optional<std::string> undefined{};  // where a coefficient has no proper value for this u
};

/// The terms of two sets of cells together.
template <OnUse Use = void>
Terms sum_of(const Terms& a, const Terms& b) {
  Terms sum{allocate_mirror<double>("seam::values", a.values.size()), a.load,
            allocate_mirror<std::uint8_t>("seam::held", a.held.size()), a.symmetric && b.symmetric,
            a.falls ? a.falls : b.falls};
  for (std::size_t k = 0; k < a.values.size(); ++k) sum.values[k] = a.values[k] + b.values[k];
  for (std::size_t i = 0; i < a.held.size(); ++i) sum.held[i] = a.held[i] | b.held[i];
  sum.values.push();
  axpy(1, b.load, sum.load);
  return sum;
}

/// Collective, unless the problem has none. Adds the sources on points and lines, which the ranks
/// have to share out, and which assemble_terms() therefore leaves out.
template <int D>
void assemble_point_loads(const SpaceData<D>& space, const Problem& problem,
                          const SystemPattern& pattern, Terms& terms) {
  const auto parts = point_loads(space, problem);
  if (parts.empty()) return;
  const Mirror<double> load(terms.load.view());
  for (const PointLoad& part : parts) {
    if (const Index row = pattern.row_of[part.unknown]; row >= 0) load[row] += part.value;
  }
  load.push();
}

/// Does not communicate, and may fail on one rank alone. The load is for u minus the lifting.
template <int D>
Terms assemble_terms(const SpaceData<D>& space, CellKernel<D> kernel, const Problem& problem,
                     const SystemPattern& pattern, const Lists& facets,
                     const Mirror<double>& lifting, const AssemblyScope<D>& scope = {}) {
  Terms terms{Mirror<double>(filled<double>("seam::values", pattern.columns.size(), 0)),
              Vector<Distributed>(pattern.layout),
              Mirror<std::uint8_t>(filled<std::uint8_t>("seam::held", lifting.size(), 0))};
  Mirror<double> load(terms.load.view());
  const auto target = [&](const auto& side) {
    return Target{side(pattern.starts), side(pattern.columns), side(terms.values), side(load),
                  side(terms.held),     side(pattern.row_of),  side(lifting)};
  };
  terms.symmetric = assemble_cells(space, problem, kernel,
                                   target([](auto& m) { return m.device().data(); }), scope);
  if (!scope.facets) return terms;

  terms.values.pull();
  load.pull();
  terms.held.pull();
  const Target on_host = target([](auto& m) { return m.data(); });
  for (Index c = 0; const auto& boundary : problem.conditions.boundaries) {
    std::vector<Index> on;
    std::ranges::copy_if(facets[c++], std::back_inserter(on), [&](Index f) {
      return scope.cells.has(space.mesh.data().facets[f].cell);
    });
    if (!boundary.is_dirichlet && !on.empty())
      assemble_flux(space, boundary, on, on_host, scope.about);
  }
  if (problem.stabilization == Stabilization::supg && !space.element.is_conforming())
    make_convection_skew(space, problem, facets, scope.cells, on_host, scope.about);
  terms.values.push();
  load.push();
  return terms;
}

}  // namespace detail
}  // namespace seam
