// A finite element function in a form that a kernel can evaluate anywhere in a cell.
#pragma once

#include <seam/fem/assembly/quadrature.hpp>
#include <seam/fem/detail/sites.hpp>
#include <seam/fem/detail/space_data.hpp>

namespace seam::detail {

/// An element's shape functions exist only on the host. But on a cell, any function of degree p is
/// fixed by its values at the lattice points α, whose heights are multiples of 1 / p:
///   u(λ) = Σ u_α L_α(λ),   with the L of CellTable::lagrange().
/// So these values are kept for each cell, and one kernel serves every element. Those of P1 on
/// simplices are its unknowns, so it keeps only a copy of them.
template <int D>
class CellPolynomials {
 public:
  CellPolynomials(const SpaceData<D>& space, const Array<double>& nodal)
      : mesh_(space.mesh),
        geometry_(space.geometry()),
        degree_(std::max(space.element.factor_degree(), 1)) {
    Buffer<LatticePoint> points;
    std::array<Rule, kind_count> places;
    for (int kind = 0; kind < kind_count; ++kind) {
      if (mesh_.has_cells(cell_tables[kind].kind))
        places[kind] = add_lattice(cell_tables[kind], points);
      starts_[kind + 1] = length(points);
      width_ = std::max(width_, places[kind].size());
    }
    points_ = to_device("seam::lattice", points);
    if (space.element.is_barycentric()) {
      unknowns_ = space.unknowns.device();
      values_ = allocate<double>("seam::cell values", nodal.size());
      copy_array(nodal, values_);
      return;
    }
    const Tabulations<D> tables(space, [&](const ReferenceElement& element) {
      return Tabulation<D>(element, places[kind_number(element.table->kind)]);
    });
    const Index cells = mesh_.data().cell_count();
    values_ = allocate<double>("seam::cell values", static_cast<std::size_t>(cells) * width_);
    for_runs_of_one_kind(mesh_.data(), cells, [&](const CellTable& table, CellRun run) {
      take_values(space, nodal, tables[table.kind], run);
    });
  }

  void values(const Sites& sites, const Array<double>& out) const {
    const Reader reader = reader_for(sites);
    for_each(
        "seam::function values", sites.count, KOKKOS_LAMBDA(Index k) { out(k) = reader.value(k); },
        entry_grain / 8);
  }

  void gradients(const Sites& sites, const Array<double>& out) const {
    const Reader reader = reader_for(sites);
    if (reader.is_linear()) return linear_gradients(reader, sites.count, out);
    for_each(
        "seam::function gradients", sites.count,
        KOKKOS_LAMBDA(Index k) { flatten(reader.gradient(k), out.data() + (GlobalIndex{k} * D)); },
        entry_grain / 8);
  }

  // Public, since kernels use them.
  struct Reader {
    CellMaps<D> maps;
    const Index* cells;
    const double* lambdas;
    const LatticePoint* points;
    Fixed<Index, kind_count + 1> starts;  // of each kind's points
    const double* lattice_values;
    const Index* unknowns;  // where a cell's values lie, or null if they lie in turn
    Index width;            // the places that each cell takes there
    int degree;

    /// Then lattice point a is corner a, and its L is λ_a.
    [[nodiscard]] KOKKOS_INLINE_FUNCTION bool is_linear() const {
      return degree == 1 && maps.are_affine();
    }

    /// The value at lattice point a of a site's cell.
    [[nodiscard]] KOKKOS_INLINE_FUNCTION double lattice_value(Index site, Index a) const {
      const GlobalIndex at = (GlobalIndex{cells[site]} * width) + a;
      return lattice_values[unknowns == nullptr ? at : unknowns[at]];
    }

    /// The function less the cell's first value, so that a constant stays exact.
    [[nodiscard]] KOKKOS_INLINE_FUNCTION ReferenceValue<D> rise(Index site) const {
      const double first = lattice_value(site, 0);
      const Point<D + 1> lambda = unflatten<D + 1>(lambdas, site);
      const CellTable& table = maps.table(cells[site]);
      const int kind = kind_number(table.kind);
      ReferenceValue<D> sum;
      for (Index a = 1; a < starts[kind + 1] - starts[kind]; ++a) {
        ReferenceValue<D> basis;
        basis.value = table.lagrange(degree, points[starts[kind] + a], lambda, basis.slopes);
        sum.add(lattice_value(site, a) - first, basis);
      }
      return sum;
    }

    [[nodiscard]] KOKKOS_INLINE_FUNCTION double value(Index site) const {
      const double first = lattice_value(site, 0);
      if (!is_linear()) return first + rise(site).value;
      double sum = 0;
      for (int a = 1; a <= D; ++a)
        sum += (lattice_value(site, a) - first) * lambdas[(GlobalIndex{site} * (D + 1)) + a];
      return first + sum;
    }

    [[nodiscard]] KOKKOS_INLINE_FUNCTION Point<D> gradient(Index site) const {
      return combination(rise(site).slopes,
                         maps(cells[site]).tangent(unflatten<D + 1>(lambdas, site)).gradients);
    }
  };

  /// ∇u = Σ (u_a − u_0) ∇λ_a.
  static void linear_gradients(const Reader& reader, Index count, const Array<double>& out) {
    for_each(
        "seam::linear gradients", count,
        KOKKOS_LAMBDA(Index k) {
          const Simplex<D> simplex(corners(reader.maps.points, reader.maps.cells, reader.cells[k]));
          Point<D + 1> rise;
          for (int a = 1; a <= D; ++a)
            rise[a] = reader.lattice_value(k, a) - reader.lattice_value(k, 0);
          for (int axis = 0; axis < D; ++axis) {
            double sum = 0;
            for (int a = 1; a <= D; ++a) sum += rise[a] * simplex.gradients[a][axis];
            out((GlobalIndex{k} * D) + axis) = sum;
          }
        },
        entry_grain / 8);
  }

  /// `lattice` has the shape functions at the lattice points of the run's cells.
  void take_values(const SpaceData<D>& space, const Array<double>& nodal,
                   const Tabulation<D>& lattice, CellRun run) const {
    const ShapeTable<D> table = lattice.view();
    const CellMaps<D> maps = space.device_maps();
    const Index* unknowns = space.unknowns.device().data();
    const GlobalIndex unknowns_each = space.element.size();
    const GlobalIndex values_each = width_;
    const Array<double> out = values_;
    for_each(
        "seam::cell values", run.count,
        KOKKOS_LAMBDA(Index k) {
          const Index cell = run[k];
          for (Index a = 0; a < table.points; ++a) {
            out((cell * values_each) + a) =
                table.value(maps, cell, a, nodal.data(), unknowns + (cell * unknowns_each));
          }
        },
        entry_grain / 8);
  }

 private:
  /// Appends the lattice points of a kind of cell, and returns their places.
  Rule add_lattice(const CellTable& table, Buffer<LatticePoint>& points) const {
    int tuples = 1;
    for (int k = 0; k < D; ++k) tuples *= degree_ + 1;
    Rule places;
    for (int tuple = 0; tuple < tuples; ++tuple) {
      Point<D + 1> lambda{1.0 * degree_};
      for (int k = 1, digits = tuple; k <= D; ++k, digits /= degree_ + 1) {
        lambda[k] = digits % (degree_ + 1);
        lambda[0] -= lambda[k];
      }
      for (double& entry : lambda.span()) entry /= degree_;
      LatticePoint alpha{};
      for (int side = 0; side < table.facet_count; ++side)
        alpha[side] = static_cast<int>(std::lround(degree_ * table.height(side, lambda)));
      if (std::ranges::min(alpha.span()) < 0) continue;
      points.push_back(alpha);
      places.points.emplace_back(lambda.span().begin(), lambda.span().end());
      places.weights.push_back(0);
    }
    return places;
  }

  [[nodiscard]] Reader reader_for(const Sites& sites) const {
    if (sites.count > 0 && !same_cells(sites.mesh<D>(), mesh_.data())) {
      fail("it is a function on another mesh, which has ", mesh_.cell_count(),
           " cells where this one has ", sites.mesh<D>().global_cells,
           "; solve both on one Mesh, or transfer() it to this one");
    }
    return {mesh_.data().device_maps(geometry_),
            sites.cells.data(),
            sites.lambdas.data(),
            points_.data(),
            starts_,
            values_.data(),
            unknowns_.data(),
            width_,
            degree_};
  }

  Mesh<D> mesh_;
  Geometry geometry_;
  int degree_;
  Index width_ = 0;
  Fixed<Index, kind_count + 1> starts_{};
  Array<LatticePoint> points_;
  Array<double> values_;
  Array<Index> unknowns_;
};

}  // namespace seam::detail
