// The rows of a system with several components a node, and the matrices on them.
#pragma once

#include <seam/fem/forms/form_assembly.hpp>
#include <seam/mesh/detail/bounds.hpp>

namespace seam::detail {

/// The integrand of a scalar mass matrix.
template <int D>
struct MassForm {
  static constexpr int components = 1;

  [[nodiscard]] KOKKOS_INLINE_FUNCTION static double bilinear(const FormPoint<D>& at,
                                                              const FormValues<D, 1>& u,
                                                              const FormValues<D, 1>& v) {
    return at.field(0) * u.value[0] * v.value[0];
  }
};

/// The nodes that have rows, and all components of each. A node that is fixed in only some keeps
/// them all, so that every block is whole.
template <int D>
struct BlockSystem {
  int components;
  SystemPattern nodes;
  Layout layout;
  Mirror<Index> starts, columns;
  NearKernel near_kernel;

  /// Collective. Leaves out the nodes that are fixed in all components.
  BlockSystem(const SpaceData<D>& space, const VectorTerms<D>& terms,
              const FixedComponents<D>& held)
      : components(terms.components),
        nodes(SystemPattern::make(space, conditions(held, components), DirichletBy::elimination)),
        layout(repeat_unknowns(nodes.layout, components)) {
    collectively(layout.communicator(), [&] { expand_pattern(); });
    near_kernel = terms.is_rigid ? NearKernel::rigid_motions(layout, D, shifted_coordinates(space))
                                 : NearKernel(layout, components);
  }

  [[nodiscard]] Matrix<> matrix(const Mirror<double>& values, std::optional<bool> symmetric) const {
    return {layout,
            {starts.device(), columns.device(), values.device()},
            {.symmetric = symmetric, .inspect = false, .near_kernel = near_kernel}};
  }

  /// Collective. The same, once it has found out whether the matrix is symmetric.
  [[nodiscard]] Matrix<> matrix(const Mirror<double>& values) const {
    return matrix(values, is_symmetric(matrix(values, std::nullopt)));
  }

  /// Collective. ∫ ρ u·v, with zeros in the rows and columns of fixed components.
  [[nodiscard]] Matrix<> mass(const SpaceData<D>& space, const VectorTerms<D>& terms,
                              const FixedComponents<D>& held, bool lumped) const;

  /// Calls visit(row, node, component) for each row.
  template <std::invocable<Index, Index, int> Visit>
  void for_rows(const Visit& visit) const {
    for (Index node = 0; node < length(nodes.row_of); ++node) {
      for (int c = 0; c < components && nodes.row_of[node] >= 0; ++c)
        visit((nodes.row_of[node] * components) + c, node, c);
    }
  }

  /// Where the nodes with rows lie, less `origin`, axis by axis.
  [[nodiscard]] std::vector<double> coordinates(const SpaceData<D>& space,
                                                const Point<D>& origin) const {
    std::vector<double> found(std::size_t{D} * nodes.layout.size());
    for (Index cell = 0; cell < space.mesh.data().cell_count(); ++cell) {
      CellMap<D> map = space.maps()(cell);
      for (int k = 0; k < map.table->corner_count; ++k)
        map.corners[k] = difference(map.corners[k], origin);
      const ReferenceElement& element = space.element_of(cell);
      for (Index i = 0; i < element.size(); ++i) {
        if (const Index row = nodes.row_of[space.of_cell(cell)[i]]; row >= 0)
          flatten(map.point(element.centre<D>(i)), &found[std::size_t{D} * row]);
      }
    }
    return found;
  }

 private:
  static Buffer<Index> conditions(const FixedComponents<D>& held, int count) {
    Buffer<Index> condition(held.fixed.size() / count, 0);
    for (Index i = 0; i < length(held.fixed); ++i) {
      if (held.fixed[i] == 0) condition[i / count] = -1;
    }
    return condition;
  }

  /// Collective. Far from the origin, the midpoint of an edge would lose digits.
  [[nodiscard]] std::vector<double> shifted_coordinates(const SpaceData<D>& space) const {
    return coordinates(space, bounds_of<D>(layout.communicator(), space.mesh.points()).low);
  }

  void expand_pattern() {
    starts = allocate_mirror<Index>("seam::row starts", std::size_t{1} + layout.size());
    columns = allocate_mirror<Index>("seam::columns",
                                     narrow(nodes.columns.size() * components * components));
    Index end = starts[0] = 0;
    for (Index row = 0; row < layout.size(); ++row) {
      for (Index k = nodes.starts[row / components]; k < nodes.starts[(row / components) + 1];
           ++k) {
        for (int c = 0; c < components; ++c) columns[end++] = (nodes.columns[k] * components) + c;
      }
      starts[row + 1] = end;
    }
    starts.push();
    columns.push();
  }
};

template <int D>
Matrix<> BlockSystem<D>::mass(const SpaceData<D>& space, const VectorTerms<D>& terms,
                              const FixedComponents<D>& held, bool lumped) const {
  space.mesh.data().traits.kinds.for_each([&](const CellTable& kind) {
    // This refuses P2 where a cell has a triangle.
    if (lumped) static_cast<void>(Tabulation<D>::lumping(space.element_on(kind)));
  });
  FormTerm<D> term = FormTerm<D>::of(MassForm<D>{}, {1.0});
  term.rules = {
      {terms.capacity_name, 1, [](double value) { return value > 0; }, "must be positive"}};
  VectorProblem<D> scalar(MassForm<D>{});
  scalar.terms().cells.push_back({"*", term});
  for (const auto& [on, value] : terms.capacities) scalar = scalar.region(on, {value});
  const BlockTerms<D> one(space, scalar, nodes, FixedComponents<D>(space.layout.size()));

  Buffer<std::uint8_t> is_fixed(layout.size());
  for_rows(
      [&](Index row, Index node, int c) { is_fixed[row] = held.fixed[(node * components) + c]; });
  const Mirror<double> values(filled<double>("seam::values", columns.size(), 0));
  for (Index row = 0; row < layout.size(); ++row) {
    const Index first = nodes.starts[row / components];
    const auto neighbours =
        nodes.columns.span().subspan(first, (starts[row + 1] - starts[row]) / components);
    const Index diagonal =
        narrow(std::ranges::find(neighbours, row / components) - neighbours.begin());
    for (Index k = 0; k < length(neighbours); ++k) {
      const Index at = starts[row] + ((lumped ? diagonal : k) * components) + (row % components);
      if ((is_fixed[row] | is_fixed[columns[at]]) == 0) values[at] += one.values[first + k];
    }
  }
  values.push();
  return matrix(values, true);
}

}  // namespace seam::detail
