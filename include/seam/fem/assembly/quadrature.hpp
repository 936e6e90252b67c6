#pragma once

#include <cmath>
#include <numbers>
#include <numeric>
#include <seam/core/detail/function_ref.hpp>
#include <seam/fem/assembly/shape_table.hpp>
#include <seam/fem/detail/sites.hpp>
#include <seam/fem/detail/space_data.hpp>
#include <seam/mesh/detail/rules.hpp>
#include <vector>

namespace seam::detail {

/// An element's shape functions at a rule's points on one kind of cell, for kernels.
template <int D>
struct Tabulation {
  Index points = 0;
  Index shapes = 0;
  int degree = 0;               // of the element
  bool is_barycentric = false;  // likewise
  Array<double> weights;
  Array<Point<D + 1>> lambdas;
  Array<double> values;             // at point * shapes + i
  Array<Point<D + 1>> derivatives;  // likewise
  Array<Tensor<D + 1>> curvatures;  // the second derivatives
  Array<MapShapes<D>> places;
  Array<Tensor<D + 1>> map_curvatures;  // of the map's functions, at point * most_nodes + k

  // Empty but for a rotated element.
  Array<MapShapes<D>> centre;
  Array<Point<D + 1>> centre_derivatives;

  [[nodiscard]] KOKKOS_INLINE_FUNCTION ShapeTable<D> view() const {
    return {points,
            shapes,
            weights.data(),
            places.data(),
            values.data(),
            derivatives.data(),
            centre.size() > 0 ? centre.data() : nullptr,
            centre_derivatives.data()};
  }

  Tabulation() = default;
  Tabulation(const ReferenceElement& element, int exactness)
      : Tabulation(element, cell_rule(*element.table, exactness)) {}

  /// The table that lumps a mass matrix: point i sees unknown i alone. Its weight is ∫φi and its
  /// place is φi's centre of mass, so that it gives the sum of row i also for a linear capacity.
  static Tabulation lumping(const ReferenceElement& element) {
    constexpr double inset = 1e-9;  // keeps a point off the facets, where a capacity may jump
    const Rule exact = cell_rule(*element.table, element.factor_degree() + 1);
    Rule rule;
    Buffer<double> identity(static_cast<std::size_t>(element.size()) * element.size(), 0);
    for (Index i = 0; i < element.size(); ++i) {
      std::vector<double> moments(D + 1, 0.0);
      for (Index q = 0; q < exact.size(); ++q) {
        for (int k = 0; k <= D; ++k)
          moments[k] += exact.weights[q] * element.shape(i, exact.points[q]) * exact.points[q][k];
      }
      rule.weights.push_back(std::reduce(moments.begin(), moments.end()));
      if (!(rule.weights.back() > inset)) {
        fail(
            "this element's mass cannot be lumped, since some of its nodes would get none; "
            "choose P1, or for P2 a mesh of quadrilaterals or hexahedra");
      }
      // The centre of mass of a function that is negative in parts may lie outside the cell.
      const int first = element.table->is_simplex() ? 0 : 1;
      for (int k = first; k <= D; ++k)
        moments[k] = std::clamp(moments[k] / rule.weights.back(), inset, 1 - inset);
      const double sum = std::reduce(moments.begin() + first, moments.end());
      if (first == 1) moments[0] = 1 - sum;
      for (int k = 0; k <= D && first == 0; ++k) moments[k] /= sum;
      rule.points.push_back(std::move(moments));
      identity[static_cast<std::size_t>(i) * (element.size() + 1)] = 1;
    }
    Tabulation table(element, rule);
    table.values = to_device("seam::shapes", identity);
    table.centre = {};
    return table;
  }

  Tabulation(const ReferenceElement& element, const Rule& rule)
      : shapes(element.size()), degree(element.degree), is_barycentric(element.is_barycentric()) {
    Buffer<Tensor<D + 1>> host_curvatures;
    Buffer<Point<D + 1>> host_lambdas(rule.size());
    std::vector<double> host_values;
    Buffer<Point<D + 1>> host_derivatives;
    for (Index q = 0; q < rule.size(); ++q) {
      std::ranges::copy(rule.points[q], host_lambdas[q].span().begin());
      for (Index i = 0; i < shapes; ++i) {
        host_values.push_back(element.shape(i, rule.points[q]));
        host_curvatures.push_back(second_derivatives(host_lambdas[q], [&](const Point<D + 1>& at) {
          return derivatives_of(element, i, at);
        }));
        host_derivatives.push_back(derivatives_of(element, i, host_lambdas[q]));
      }
    }
    points = rule.size();
    weights = to_device("seam::weights", rule.weights);
    lambdas = to_device("seam::quadrature points", host_lambdas);
    values = to_device("seam::shapes", host_values);
    derivatives = to_device("seam::shape derivatives", host_derivatives);
    curvatures = to_device("seam::shape curvatures", host_curvatures);
    tabulate_map(element, host_lambdas);
  }

 private:
  static Point<D + 1> derivatives_of(const ReferenceElement& element, int i,
                                     const Point<D + 1>& lambda) {
    Point<D + 1> found;
    for (int k = 0; k <= D; ++k) found[k] = element.derivative(i, k, lambda.span());
    return found;
  }

  void tabulate_map(const ReferenceElement& element, std::span<const Point<D + 1>> at) {
    const CellTable& table = *element.table;
    places = places_in<D>(table, at);
    Buffer<Tensor<D + 1>> bends(at.size() * most_nodes<D>, Tensor<D + 1>{});
    for (Index q = 0; q < length(at); ++q) {
      for (int k = 0; k < table.node_count; ++k) {
        bends[(q * most_nodes<D>)+k] = second_derivatives(at[q], [&](const Point<D + 1>& lambda) {
          Point<D + 1> found;
          table.node_shape(k < table.corner_count ? 1 : 2, k, lambda, found);
          return found;
        });
      }
    }
    map_curvatures = to_device("seam::map curvatures", bends);
    if (!element.is_rotated()) return;
    const Point<D + 1> middle = table.centre<D>();
    centre = places_in<D>(table, {&middle, 1});
    Buffer<Point<D + 1>> slopes;
    for (Index i = 0; i < shapes; ++i) slopes.push_back(derivatives_of(element, i, middle));
    centre_derivatives = to_device("seam::shape derivatives", slopes);
  }

  /// By central differences of the first derivatives, which are exact up to cubics.
  static Tensor<D + 1> second_derivatives(const Point<D + 1>& lambda,
                                          FunctionRef<Point<D + 1>(const Point<D + 1>&)> first) {
    constexpr double step = 0x1p-12;
    Tensor<D + 1> second{};
    for (int l = 0; l <= D; ++l) {
      for (const double sign : {-1.0, 1.0}) {
        Point<D + 1> moved = lambda;
        moved[l] += sign * step;
        const Point<D + 1> there = first(moved);
        for (int k = 0; k <= D; ++k) second[k][l] += sign * there[k] / (2 * step);
      }
    }
    return second;
  }
};

/// One for each kind of cell that a space has.
template <int D>
class Tabulations {
 public:
  Tabulations(const SpaceData<D>& space, FunctionRef<Tabulation<D>(const ReferenceElement&)> make) {
    space.mesh.data().traits.kinds.for_each([&](const CellTable& table) {
      place_[kind_number(table.kind)] = tables_.size();
      tables_.push_back(make(space.element_on(table)));
    });
  }

  const Tabulation<D>& operator[](CellKind kind) const {
    return tables_[place_[kind_number(kind)]];
  }

 private:
  std::vector<Tabulation<D>> tables_;
  std::array<std::size_t, kind_count> place_{};
};

/// A tabulation as the host sees it.
template <int D>
class HostTabulation {
 public:
  explicit HostTabulation(const Tabulation<D>& table)
      : shapes_(table.shapes),
        weights_(table.weights),
        values_(table.values),
        places_(table.places),
        centre_(table.centre),
        derivatives_(table.derivatives),
        centre_derivatives_(table.centre_derivatives) {}

  [[nodiscard]] ShapeTable<D> view() const {
    return {length(weights_),
            shapes_,
            weights_.data(),
            places_.data(),
            values_.data(),
            derivatives_.data(),
            centre_.size() > 0 ? centre_.data() : nullptr,
            centre_derivatives_.data()};
  }

 private:
  Index shapes_;
  Mirror<double> weights_, values_;
  Mirror<MapShapes<D>> places_, centre_;
  Mirror<Point<D + 1>> derivatives_, centre_derivatives_;
};

/// The degree of the rule for a space's integrals of two shape functions, on one kind of cell.
template <int D>
int product_degree(const SpaceData<D>& space, const CellTable& table) {
  return (2 * space.element_on(table).factor_degree()) + (space.mesh.is_axisymmetric() ? 1 : 0);
}

}  // namespace seam::detail
