// Fields from the values at the corners of a root whose cells are not all straight simplices. In
// each cell of the root they are v = Σ N¹_k(λ) v_k, so a site must first find its λ there.
#pragma once

#include <seam/fem/coefficient.hpp>
#include <seam/fem/data/table.hpp>
#include <seam/mesh/detail/inverse_map.hpp>

namespace seam::detail {

/// The row of a root's cell: the number of its kind, the number of terms in its map, its corners
/// and then any bulges, and for each component the values at the corners.
template <int D>
struct MappedRow {
  static constexpr int kind = 0;
  static constexpr int size = 1;
  static constexpr int terms = 2;

  int corners;  // of the largest kind
  int nodes;    // the most terms that a map has

  /// Where a component's values begin. That of one more component is the row's width.
  [[nodiscard]] KOKKOS_INLINE_FUNCTION GlobalIndex part(GlobalIndex component) const {
    return terms + (GlobalIndex{nodes} * D) + (component * corners);
  }

  /// The cell's map, which keeps its bulges in `room`.
  KOKKOS_INLINE_FUNCTION static CellMap<D> map(const double* row, const CellTable* tables,
                                               Fixed<Point<D>, most_nodes<D>>& room) {
    CellMap<D> map{&tables[static_cast<int>(row[kind])], {}, nullptr};
    const int count = map.table->corner_count;
    for (int k = 0; k < static_cast<int>(row[size]); ++k)
      (k < count ? map.corners[k] : room[k - count]) = unflatten<D>(row + terms, k);
    if (row[size] > count) map.bulges = &room[0];
    return map;
  }
};

/// The rows of this rank's cells of the root, from the values at their vertices.
template <int D>
Mirror<double> mapped_rows(const typename Family<D>::Root& root, MappedRow<D> form,
                           std::span<const double> at_vertices, GlobalIndex components) {
  using Row = MappedRow<D>;
  const Index cells = length(root.cells) / root.width;
  const CellMaps<D> maps{root.points.data(),
                         root.cells.data(),
                         root.width,
                         cell_tables.data(),
                         root.first_bulges.size() > 0 ? root.first_bulges.data() : nullptr,
                         root.bulges.data()};
  Mirror<double> rows(filled<double>("seam::node data", cells * form.part(components), 0));
  for_each_on_host("seam::mapped rows", cells, [&](GlobalIndex cell) {
    const CellMap<D> map = maps(cell);
    const int corners = map.table->corner_count;
    double* const row = &rows[cell * form.part(components)];
    row[Row::kind] = kind_number(map.table->kind);
    row[Row::size] = map.size();
    double* next = row + Row::terms;
    for (int k = 0; k < map.size(); ++k)
      next = flatten(k < corners ? map.corners[k] : map.term(k), next);
    for (GlobalIndex c = 0; c < components; ++c) {
      for (int k = 0; k < corners; ++k)
        row[form.part(c) + k] = at_vertices[(root.cells[(cell * root.width) + k] * components) + c];
    }
  });
  rows.push();
  return rows;
}

/// The interpolant of a cell's values at its corners. They bound it, so that rounding cannot make,
/// say, a zero at a node negative, and a constant stays exact.
template <int D>
KOKKOS_INLINE_FUNCTION double corner_interpolant(const MapShapes<D>& at, const double* values,
                                                 int count) {
  double rise = 0;
  double least = values[0];
  double greatest = values[0];
  for (int k = 1; k < count; ++k) {
    rise += at.values[k] * (values[k] - values[0]);
    least = Min{}(least, values[k]);
    greatest = Max{}(greatest, values[k]);
  }
  return Min{}(Max{}(values[0] + rise, least), greatest);
}

/// Its gradient, from the map's tangent there.
template <int D>
KOKKOS_INLINE_FUNCTION Point<D> corner_gradient(const MapShapes<D>& at, const Simplex<D>& tangent,
                                                const double* values, int count) {
  Point<D + 1> slopes{};
  for (int k = 1; k < count; ++k) {
    for (int l = 0; l < D; ++l) slopes[l + 1] += at.slopes[k][l] * (values[k] - values[0]);
  }
  return combination(slopes, tangent.gradients);
}

/// Turns a gradient on a curved cell into that on the straight cell with the same corners.
template <int D>
KOKKOS_INLINE_FUNCTION Point<D> straightened(const Point<D>& gradient, CellMap<D> map,
                                             const Point<D + 1>& lambda) {
  const MapShapes<D> at = map.shapes(lambda);
  Point<D + 1> slopes{};
  for (int k = 1; k < map.size(); ++k) {
    for (int l = 0; l < D; ++l) slopes[l + 1] += at.slopes[k][l] * dot(gradient, map.term(k));
  }
  map.bulges = nullptr;
  return combination(slopes, map.tangent(at).gradients);
}

template <int D>
struct MappedNodeValues {
  std::shared_ptr<const DataTable<D>> table;
  MappedRow<D> form;
  int components;
  bool gives_gradient;

  void operator()(const Sites& sites, const Array<double>& out) const {
    const MeshData<D>& mesh = sites.mesh<D>();
    const double* const rows = table->rows_for(mesh);
    const OriginSlots slot_of = mesh.provenance.on_device();
    const bool is_root = slot_of.listed == nullptr && slot_of.shift == 0;
    // Only the curved cells lie in their origins, whichever geometry the sites have.
    const CellMaps<D> maps = mesh.device_maps(Geometry::curved);
    const bool straightens = sites.geometry == Geometry::corners;
    const Index* const cells = sites.cells.data();
    const double* const lambdas = sites.lambdas.data();
    const MappedRow<D> row_form = form;
    const GlobalIndex count = components;
    const bool wants_gradient = gives_gradient;
    double* const first = out.data();
    for_each(
        "seam::mapped node data", sites.count,
        KOKKOS_LAMBDA(Index k) {
          const double* const row = rows + (slot_of(cells[k]) * row_form.part(count));
          Fixed<Point<D>, most_nodes<D>> room;
          const CellMap<D> origin = MappedRow<D>::map(row, maps.tables, room);
          const CellMap<D> own = maps(cells[k]);
          const Point<D + 1> lambda = unflatten<D + 1>(lambdas, k);
          const MapShapes<D> at =
              origin.shapes(is_root ? lambda : place_beside<D>(origin, own.point(lambda)));
          const int corners = origin.table->corner_count;
          for (GlobalIndex c = 0; c < count; ++c) {
            const double* const values = row + row_form.part(c);
            if (!wants_gradient) {
              first[(k * count) + c] = corner_interpolant<D>(at, values, corners);
              continue;
            }
            Point<D> gradient = corner_gradient<D>(at, origin.tangent(at), values, corners);
            if (straightens && own.bulges != nullptr)
              gradient = straightened(gradient, own, lambda);
            flatten(gradient, first + (((k * count) + c) * D));
          }
        },
        entry_grain / 64);
  }
};

/// Collective. The field with these values at this rank's vertices of the root.
template <int D>
Coefficient mapped_node_field(const MeshData<D>& mesh, std::string title,
                              std::span<const double> at_vertices, int components) {
  const auto& root = mesh.provenance.family->root();
  const CellTable& largest = mesh.traits.kinds.largest();
  const MappedRow<D> form{root.width, mesh.traits.curved ? largest.node_count : root.width};
  const auto table = DataTable<D>::make(mesh, std::move(title), root.starts,
                                        mapped_rows<D>(root, form, at_vertices, components),
                                        form.part(components));
  return make_field<D>(components, MappedNodeValues<D>{table, form, components, false},
                       MappedNodeValues<D>{table, form, components, true});
}

}  // namespace seam::detail
