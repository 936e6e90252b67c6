// A finite element function in a form that a kernel can evaluate anywhere in a cell.
#pragma once

#include <seam/fem/detail/sites.hpp>
#include <seam/fem/detail/space_data.hpp>

namespace seam::detail {

/// An element's shape functions exist only on the host. But on a cell, any function of degree p is
/// fixed by its values at the lattice points λ = α / p, for whole numbers α that sum to p:
///   u(λ) = Σ u(α / p) L_α(λ),   L_α(λ) = Π_k Π_{j < α_k} (p λ_k − j) / (j + 1).
/// So these values are kept for each cell, and one kernel serves every element. Those of P1 are its
/// unknowns, so it keeps only a copy of them.
template <int D>
class CellPolynomials {
 public:
  CellPolynomials(const SpaceData<D>& space, const Array<double>& nodal)
      : mesh_(space.mesh), degree_(std::max(space.element.degree, 1)) {
    const auto powers = lattice(degree_);
    Buffer<double> shapes;
    for (const Powers& alpha : powers) {
      Point<D + 1> lambda;
      for (int k = 0; k <= D; ++k) lambda[k] = static_cast<double>(alpha[k]) / degree_;
      for (Index i = 0; i < space.element.size(); ++i)
        shapes.push_back(space.element.shape(i, lambda.span()));
    }
    powers_ = to_device("seam::lattice", powers);
    if (space.element.is_barycentric()) {
      unknowns_ = space.unknowns.device();
      values_ = allocate<double>("seam::cell values", nodal.size());
      copy_array(nodal, values_);
    } else {
      values_ = lattice_values(space, nodal, to_device("seam::shapes", shapes));
    }
  }

  void values(const Sites& sites, const Array<double>& out) const {
    const Reader reader = reader_for(sites);
    for_each(
        "seam::function values", sites.count, KOKKOS_LAMBDA(Index k) { out(k) = reader.value(k); },
        entry_grain / 8);
  }

  void gradients(const Sites& sites, const Array<double>& out) const {
    const Reader reader = reader_for(sites);
    const Point<D>* points = mesh_.data().points.device().data();
    const Index* cells = mesh_.data().cells.device().data();
    if (degree_ == 1) return linear_gradients(reader, sites.count, out);
    for_each(
        "seam::function gradients", sites.count,
        KOKKOS_LAMBDA(Index k) {
          const Simplex<D> simplex(corners(points, cells, reader.cells[k]));
          flatten(combination(reader.slopes(k), simplex.gradients),
                  out.data() + (GlobalIndex{k} * D));
        },
        entry_grain / 8);
  }

  // Public, since kernels use them.
  using Powers = Fixed<int, D + 1>;

  struct Reader {
    const Index* cells;
    const double* lambdas;
    const Powers* powers;
    const double* lattice_values;
    const Index* unknowns;  // where a cell's values lie, or null if they lie in turn
    Index size;
    int degree;

    /// The value at lattice point a of a site's cell.
    [[nodiscard]] KOKKOS_INLINE_FUNCTION double lattice_value(Index site, Index a) const {
      const GlobalIndex at = (GlobalIndex{cells[site]} * size) + a;
      return lattice_values[unknowns == nullptr ? at : unknowns[at]];
    }

    /// Multiplies L_α out, and by the product rule its derivatives with respect to λ.
    KOKKOS_INLINE_FUNCTION double basis(const Powers& alpha, const Point<D + 1>& lambda,
                                        Point<D + 1>& derivatives) const {
      double product = 1;
      derivatives = {};
      for (int k = 0; k <= D; ++k) {
        for (int j = 0; j < alpha[k]; ++j) {
          const double factor = ((degree * lambda[k]) - j) / (j + 1);
          for (int l = 0; l <= D; ++l) derivatives[l] *= factor;
          derivatives[k] += product * degree / (j + 1);
          product *= factor;
        }
      }
      return product;
    }

    /// Both work on differences from the cell's first value, so that a constant stays exact. For
    /// degree 1, lattice point a is corner a, and its L is λ_a.
    [[nodiscard]] KOKKOS_INLINE_FUNCTION double value(Index site) const {
      const double first = lattice_value(site, 0);
      const Point<D + 1> lambda = unflatten<D + 1>(lambdas, site);
      Point<D + 1> unused;
      double rise = 0;
      for (Index a = 1; a < size; ++a) {
        rise += (lattice_value(site, a) - first) *
                (degree == 1 ? lambda[a] : basis(powers[a], lambda, unused));
      }
      return first + rise;
    }

    [[nodiscard]] KOKKOS_INLINE_FUNCTION Point<D + 1> slopes(Index site) const {
      const double first = lattice_value(site, 0);
      Point<D + 1> sum{};
      for (Index a = 1; a < size; ++a) {
        Point<D + 1> derivatives;
        basis(powers[a], unflatten<D + 1>(lambdas, site), derivatives);
        for (int k = 0; k <= D; ++k) sum[k] += (lattice_value(site, a) - first) * derivatives[k];
      }
      return sum;
    }
  };

  /// ∇u = Σ (u_a − u_0) ∇λ_a.
  void linear_gradients(const Reader& reader, Index count, const Array<double>& out) const {
    const Point<D>* points = mesh_.data().points.device().data();
    const Index* cells = mesh_.data().cells.device().data();
    for_each(
        "seam::linear gradients", count,
        KOKKOS_LAMBDA(Index k) {
          const Simplex<D> simplex(corners(points, cells, reader.cells[k]));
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

  /// `shapes` has the shape functions at each lattice point in turn.
  static Array<double> lattice_values(const SpaceData<D>& space, const Array<double>& nodal,
                                      const Array<double>& shapes) {
    const Index n = space.element.size();
    const Index size = length(shapes) / n;
    const Index cells = space.mesh.data().cell_count();
    const Index* unknowns = space.unknowns.device().data();
    const auto out = allocate<double>("seam::cell values", static_cast<std::size_t>(cells) * size);
    for_each(
        "seam::cell values", cells,
        KOKKOS_LAMBDA(Index cell) {
          for (Index a = 0; a < size; ++a) {
            double sum = 0;
            for (Index i = 0; i < n; ++i)
              sum += shapes((a * n) + i) * nodal(unknowns[(GlobalIndex{cell} * n) + i]);
            out((GlobalIndex{cell} * size) + a) = sum;
          }
        },
        entry_grain / 8);
    return out;
  }

 private:
  /// All α that sum to the degree.
  static Buffer<Powers> lattice(int degree) {
    int tuples = 1;
    for (int k = 0; k < D; ++k) tuples *= degree + 1;
    Buffer<Powers> all;
    for (int tuple = 0; tuple < tuples; ++tuple) {
      Powers alpha{degree};
      for (int k = 1, digits = tuple; k <= D; ++k, digits /= degree + 1) {
        alpha[k] = digits % (degree + 1);
        alpha[0] -= alpha[k];
      }
      if (alpha[0] >= 0) all.push_back(alpha);
    }
    return all;
  }

  [[nodiscard]] Reader reader_for(const Sites& sites) const {
    if (sites.count > 0 && !same_cells(sites.mesh<D>(), mesh_.data())) {
      fail("it is a function on another mesh, which has ", mesh_.cell_count(),
           " cells where this one has ", sites.mesh<D>().global_cells,
           "; solve both on one Mesh, or transfer() it to this one");
    }
    return {sites.cells.data(), sites.lambdas.data(), powers_.data(), values_.data(),
            unknowns_.data(),   length(powers_),      degree_};
  }

  Mesh<D> mesh_;
  int degree_;
  Array<Powers> powers_;
  Array<double> values_;
  Array<Index> unknowns_;
};

}  // namespace seam::detail
