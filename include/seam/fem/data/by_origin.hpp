// Fields that are constant or of degree one in each cell of a family's root.
#pragma once

#include <seam/fem/coefficient.hpp>
#include <seam/fem/data/mapped_nodes.hpp>
#include <seam/fem/data/table.hpp>

namespace seam::detail {

template <int D>
struct CellValues {
  std::shared_ptr<const DataTable<D>> table;
  int components;

  void operator()(const Sites& sites, const Array<double>& out) const {
    const double* const rows = table->rows_for(sites.mesh<D>());
    const OriginSlots slot_of = sites.mesh<D>().provenance.on_device();
    const Index* const cells = sites.cells.data();
    const GlobalIndex width = components;
    double* const first = out.data();
    for_each(
        "seam::cell data", sites.count, KOKKOS_LAMBDA(Index k) {
          const double* const row = rows + (slot_of(cells[k]) * width);
          if (width == 1) {
            first[k] = *row;
            return;
          }
          for (GlobalIndex c = 0; c < width; ++c) first[(k * width) + c] = row[c];
        });
  }
};

/// The row of an affine field, v(x) = v(x₀) + ∇v·(x − x₀): the corner x₀, and then for each
/// component v(x₀), the least and the greatest value at a corner, and ∇v. Those two bound v, so
/// that rounding cannot make, say, a zero at a node negative.
template <int D>
struct AffineRow {
  static constexpr int value = 0;
  static constexpr int least = 1;
  static constexpr int greatest = 2;
  static constexpr int gradient = 3;

  /// Where a component's part begins. That of one more component is the row's width.
  KOKKOS_INLINE_FUNCTION static GlobalIndex part(GlobalIndex component) {
    return D + (component * (gradient + D));
  }
};

template <int D>
struct NodeValues {
  std::shared_ptr<const DataTable<D>> table;
  int components;
  bool gives_gradient;

  void operator()(const Sites& sites, const Array<double>& out) const {
    using Row = AffineRow<D>;
    const double* const rows = table->rows_for(sites.mesh<D>());
    const OriginSlots slot_of = sites.mesh<D>().provenance.on_device();
    const Index* const cells = sites.cells.data();
    const double* const points = sites.points.data();
    const GlobalIndex count = components;
    const bool wants_gradient = gives_gradient;
    double* const first = out.data();
    for_each(
        "seam::node data", sites.count, KOKKOS_LAMBDA(Index k) {
          const double* const row = rows + (slot_of(cells[k]) * Row::part(count));
          for (GlobalIndex c = 0; c < count; ++c) {
            const double* const part = row + Row::part(c);
            const GlobalIndex at = (k * count) + c;
            double v = part[Row::value];
            for (int axis = 0; axis < D; ++axis) {
              const double slope = part[Row::gradient + axis];
              v += slope * (points[(GlobalIndex{k} * D) + axis] - row[axis]);
              if (wants_gradient) first[(at * D) + axis] = slope;
            }
            if (!wants_gradient) first[at] = Min{}(Max{}(v, part[Row::least]), part[Row::greatest]);
          }
        });
  }
};

/// The rows of this rank's cells of the root, from the values at their vertices.
template <int D>
Mirror<double> affine_rows(const typename Family<D>::Root& root,
                           std::span<const double> at_vertices, GlobalIndex components) {
  using Row = AffineRow<D>;
  const Index cells = length(root.cells) / (D + 1);
  auto rows = allocate_mirror<double>("seam::node data", cells * Row::part(components));
  for_each_on_host("seam::affine rows", cells, [&](Index cell) {
    const Corners<D> x = corners(root.points.data(), root.cells.data(), cell);
    const Simplex<D> simplex(x);
    double* const row = &rows[cell * Row::part(components)];
    flatten(x[0], row);
    for (GlobalIndex c = 0; c < components; ++c) {
      Point<D + 1> v;
      for (int k = 0; k <= D; ++k)
        v[k] = at_vertices[(root.cells[(cell * (D + 1)) + k] * components) + c];
      double* const part = row + Row::part(c);
      part[Row::value] = v[0];
      part[Row::least] = std::ranges::min(v.span());
      part[Row::greatest] = std::ranges::max(v.span());
      for (double& one : v.span()) one -= part[Row::value];  // so a constant has no slope at all
      flatten(combination(v, simplex.gradients), part + Row::gradient);
    }
  });
  rows.push();
  return rows;
}

/// Collective. The values have been checked, and are in the source's order.
template <int D>
Coefficient cell_field(const MeshData<D>& mesh, std::string title, const SpreadRows& values) {
  const int components = narrow(values.width);
  const auto& root = mesh.provenance.family->root();
  auto rows = fetch_rows(root.comm, values, root.numbers().cells);
  const auto table =
      DataTable<D>::make(mesh, std::move(title), root.starts, std::move(rows), components);
  return make_field<D>(components, CellValues<D>{table, components}, filling(0, components * D));
}

/// Collective. The same for values at the nodes.
template <int D>
Coefficient node_field(const MeshData<D>& mesh, std::string title, const SpreadRows& values) {
  const int components = narrow(values.width);
  const auto& root = mesh.provenance.family->root();
  const auto at_vertices = fetch_rows(root.comm, values, root.numbers().nodes);
  if (!mesh.has_simplices_only() || mesh.traits.curved)
    return mapped_node_field(mesh, std::move(title), at_vertices.span(), components);
  const auto table = DataTable<D>::make(mesh, std::move(title), root.starts,
                                        affine_rows<D>(root, at_vertices.span(), components),
                                        AffineRow<D>::part(components));
  return make_field<D>(components, NodeValues<D>{table, components, false},
                       NodeValues<D>{table, components, true});
}

}  // namespace seam::detail
