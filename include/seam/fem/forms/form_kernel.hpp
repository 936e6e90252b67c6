// The kernel that assembles any form, on cells or on facets, for any element.
//
// A function with C components has C (D + 1) *slots* at a point: each component's value, and then
// its derivatives. The integrands are linear in each function. So they are evaluated with a 1 in
// each slot in turn, which gives a small matrix T and a vector t, and with the slots φ of the shape
// functions the local system is the sum of φ' T φ and φ' t over the quadrature points.
#pragma once

#include <seam/fem/assembly/quadrature.hpp>
#include <seam/fem/form.hpp>
#include <seam/fem/forms/block_target.hpp>

namespace seam::detail {

inline constexpr int most_form_fields = 16;

/// What the kernel needs for one batch of cells, or of facets.
template <int D>
struct FormBatch {
  CellMaps<D> maps;
  const Index* unknowns;
  Index width;            // the places that each cell takes there
  Tabulation<D> table{};  // for facets, with the points of each facet of a cell in turn
  BlockTarget target;
  bool axisymmetric;
  double tolerance;         // the fraction of a load that quadrature may get wrong
  std::uint8_t* nonlinear;  // set if an integrand is not linear

  const Index* order = nullptr;  // the cell of each item
  const Index* sides = nullptr;  // for facets: which of that cell's it is
  Index points_each = 0;
  const Index* chunk_starts = nullptr;
  Index chunks = 0;
  Fixed<Samples, most_form_fields> fields{};
  int field_count = 0;
};

/// A form's integrands at one point.
template <int D, WeakFormIn<D> F>
struct SlotTerms {
  static constexpr int slots = F::components * (D + 1);
  using Values = FormValues<D, F::components>;

  Fixed<Point<slots>, slots> matrix;  // [test][trial]
  Point<slots> load;

  /// Unrolled, so that the compiler knows the functions and works most of the integrand out.
  KOKKOS_FORCEINLINE_FUNCTION SlotTerms(const F& form, const FormPoint<D>& at) {
    SEAM_DETAIL_FULLY_UNROLLED
    for (int test = 0; test < slots; ++test) {
      load[test] = linear(form, at, unit(test));
      SEAM_DETAIL_FULLY_UNROLLED
      for (int trial = 0; trial < slots; ++trial)
        matrix[test][trial] = bilinear(form, at, unit(trial), unit(test));
    }
  }

  /// Whether they predict the integrands for two functions that fill all slots.
  [[nodiscard]] KOKKOS_INLINE_FUNCTION bool agree_with(const F& form,
                                                       const FormPoint<D>& at) const {
    constexpr double rounding = 1e-6;  // leaves room for an integrand in float
    Values u{};
    Values v{};
    for (int k = 0; k < slots; ++k) {
      slot(u, k) = -2.0 - k;
      slot(v, k) = 2.0 + (k * k);
    }
    Point<2> misfit{bilinear(form, at, u, v), linear(form, at, v)};
    Point<2> size{};
    for (int k = 0; k < slots; ++k) {
      for (int l = 0; l < slots; ++l) {
        misfit[0] -= slot(v, k) * matrix[k][l] * slot(u, l);
        size[0] += magnitude(slot(v, k) * matrix[k][l] * slot(u, l));
      }
      misfit[1] -= slot(v, k) * load[k];
      size[1] += magnitude(slot(v, k) * load[k]);
    }
    return !(magnitude(misfit[0]) > rounding * size[0] ||
             magnitude(misfit[1]) > rounding * size[1]);
  }

 private:
  KOKKOS_FORCEINLINE_FUNCTION static double& slot(Values& u, int k) {
    return k % (D + 1) == 0 ? u.value[k / (D + 1)] : u.gradient[k / (D + 1)][(k % (D + 1)) - 1];
  }

  KOKKOS_FORCEINLINE_FUNCTION static Values unit(int k) {
    Values u{};
    slot(u, k) = 1;
    return u;
  }

  KOKKOS_FORCEINLINE_FUNCTION static double bilinear(const F& form, const FormPoint<D>& at,
                                                     const Values& u, const Values& v) {
    if constexpr (HasBilinear<F, D>) return form.bilinear(at, u, v);
    return 0;
  }

  KOKKOS_FORCEINLINE_FUNCTION static double linear(const F& form, const FormPoint<D>& at,
                                                   const Values& v) {
    if constexpr (HasLinear<F, D>) return form.linear(at, v);
    return 0;
  }
};

/// The matrix and the load of one cell or facet, for C components.
template <int D, int C>
struct LocalBlocks {
  static constexpr int most_nodes = detail::most_nodes<D>;
  static constexpr int slots = C * (D + 1);

  int nodes;
  Fixed<Point<D + 1>, most_nodes> shapes;          // the slots of each, at the present point
  Point<most_nodes * most_nodes * C * C> matrix;   // nodes * C rows, end to end
  Fixed<Point<C>, most_nodes> by_value, by_slope;  // the loads that test v, and ∇v

  KOKKOS_INLINE_FUNCTION explicit LocalBlocks(int count) : nodes(count) {
    for (int k = 0; k < nodes * nodes * C * C; ++k) matrix[k] = 0;
    for (int i = 0; i < nodes; ++i) by_value[i] = by_slope[i] = {};
  }

  KOKKOS_INLINE_FUNCTION void add_matrix(double weight, const Fixed<Point<slots>, slots>& terms) {
    for (int i = 0; i < nodes; ++i) {
      for (int c = 0; c < C; ++c) {
        Point<slots> tested{};
        for (int a = 0; a <= D; ++a) {
          for (int k = 0; k < slots; ++k)
            tested[k] += weight * shapes[i][a] * terms[(c * (D + 1)) + a][k];
        }
        double* const row = &matrix[((i * C) + c) * nodes * C];
        for (int j = 0; j < nodes; ++j) {
          for (int d = 0; d < C; ++d)
            row[(j * C) + d] += dot(unflatten<D + 1>(&tested[0], d), shapes[j]);
        }
      }
    }
  }

  KOKKOS_INLINE_FUNCTION void add_load(double weight, const Point<slots>& terms) {
    for (int i = 0; i < nodes; ++i) {
      for (int c = 0; c < C; ++c) {
        by_value[i][c] += weight * shapes[i][0] * terms[c * (D + 1)];
        for (int a = 1; a <= D; ++a)
          by_slope[i][c] += weight * shapes[i][a] * terms[(c * (D + 1)) + a];
      }
    }
  }

  /// A load that tests ∇v, such as a thermal one, balances itself up to rounding however large it
  /// is. So it must not widen the slack by as much as the others do.
  KOKKOS_INLINE_FUNCTION void add_to(const BlockTarget& target, const Index* unknowns,
                                     double tolerance) const {
    constexpr double rounding = 1e-11;
    for (int i = 0; i < nodes; ++i) {
      const Index row = target.row_of[unknowns[i]];
      if (row < 0) continue;
      Point<C> load;
      double gross = 0;
      for (int c = 0; c < C; ++c) {
        load[c] = by_value[i][c] + by_slope[i][c];
        gross += magnitude(by_value[i][c]) + magnitude(by_slope[i][c]);
      }
      for (int j = 0; j < nodes; ++j) {
        target.add_block<C>(unknowns[i], unknowns[j], &matrix[((i * C * nodes) + j) * C], nodes * C,
                            load, gross);
      }
      for (int c = 0; c < C; ++c) {
        if (target.fixed[(GlobalIndex{unknowns[i]} * C) + c] != 0) continue;
        target.rhs[(row * C) + c] += load[c];
        target.slack[(row * C) + c] += (tolerance * magnitude(by_value[i][c])) + (rounding * gross);
      }
    }
  }
};

/// Assembles the k-th cell or facet of a batch's order.
template <int D, WeakFormIn<D> F>
KOKKOS_INLINE_FUNCTION void assemble_form_item(const FormBatch<D>& batch, const F& form, Index k,
                                               bool checks_linearity) {
  const ShapeTable<D> table = batch.table.view();
  const Index* const unknowns = batch.unknowns + (GlobalIndex{batch.order[k]} * batch.width);
  bool has_rows = false;
  for (int i = 0; i < table.shapes; ++i)
    has_rows = has_rows || batch.target.row_of[unknowns[i]] >= 0;
  if (!has_rows) return;
  const CellMap<D> map = batch.maps(batch.order[k]);
  const Index count = batch.points_each;
  const Index first = batch.sides == nullptr ? 0 : batch.sides[k] * count;
  FormPoint<D> at{{}, {}, &batch.fields[0], batch.field_count, (k - batch.chunk_starts[0]) * count};
  Frame<D> frame = table.frame(map, first);

  LocalBlocks<D, F::components> local(table.shapes);
  for (Index q = first; q < first + count; ++q, ++at.sample) {
    if (q > first) table.move(frame, map, q);
    at.x = frame.x;
    double measure = frame.tangent.measure;
    if (batch.sides != nullptr) {
      at.normal = map.outer_normal(frame.tangent, batch.sides[k]);
      measure = map.facet_measure(frame.tangent, batch.sides[k]);
    }
    const double weight = table.weights[q] * measure * revolution(batch.axisymmetric, at.x);
    if (weight == 0) continue;  // on the axis, or a point that only fills up a facet's rule
    for (int i = 0; i < table.shapes; ++i) {
      const ReferenceValue<D> shape = table.shape(q, i);
      local.shapes[i][0] = frame.value(shape);
      flatten(frame.gradient(shape), &local.shapes[i][1]);
    }
    const SlotTerms<D, F> terms(form, at);
    if (checks_linearity && !terms.agree_with(form, at)) *batch.nonlinear = 1;
    if constexpr (HasBilinear<F, D>) local.add_matrix(weight, terms.matrix);
    local.add_load(weight, terms.load);
  }
  local.add_to(batch.target, unknowns, batch.tolerance);
}

template <int D, WeakFormIn<D> F>
void assemble_form_batch(const FormBatch<D>& batch, const F& form) {
  const auto assemble_chunk = KOKKOS_LAMBDA(Index chunk) {
    for (Index k = batch.chunk_starts[chunk]; k < batch.chunk_starts[chunk + 1]; ++k)
      assemble_form_item(batch, form, k, k == batch.chunk_starts[chunk]);
  };
  for_each("seam::assemble form", batch.chunks, assemble_chunk, 1);
}

}  // namespace seam::detail
