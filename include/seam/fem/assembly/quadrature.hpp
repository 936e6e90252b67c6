#pragma once

#include <cmath>
#include <numbers>
#include <numeric>
#include <seam/fem/element.hpp>
#include <vector>

namespace seam::detail {

/// Barycentric points in a simplex, and positive weights that sum to 1.
struct Rule {
  std::vector<std::vector<double>> points;
  std::vector<double> weights;

  [[nodiscard]] Index size() const { return length(weights); }
};

/// Gauss-Legendre points and weights on [0, 1], by Newton's method on the Legendre polynomial.
inline Buffer<std::pair<double, double>> gauss_legendre(int count) {
  Buffer<std::pair<double, double>> rule;
  for (int k = 0; k < count; ++k) {
    double x = std::cos(std::numbers::pi * (k + 0.75) / (count + 0.5));
    double slope = 1;
    for (int step = 0; step < 10; ++step) {
      double value = 1;
      double below = 0;
      for (int n = 1; n <= count; ++n)
        below = std::exchange(value, ((2 * n - 1) * x * value - (n - 1) * below) / n);
      slope = count * (x * value - below) / (x * x - 1);
      x -= value / slope;
    }
    rule.emplace_back((1 + x) / 2, 1 / ((1 - x * x) * slope * slope));
  }
  return rule;
}

/// A rule that is exact for polynomials of the given degree, in dimension 0 to 3.
template <OnUse Use = void>
[[gnu::noinline]] Rule simplex_rule(int dimension, int degree) {
  if (dimension == 0) return {{{1}}, {1}};
  Rule rule;
  if (degree <= 2) {
    const double away = (1 - 1 / std::sqrt(dimension + 2.0)) / (dimension + 1);
    for (int k = 0; k <= dimension; ++k) {
      rule.points.emplace_back(dimension + 1, away)[k] = 1 - (dimension * away);
      rule.weights.push_back(1.0 / (dimension + 1));
    }
    return rule;
  }
  // A simplex is a cone over its base, whose cross-section grows like t^(dimension - 1).
  const Rule base = simplex_rule(dimension - 1, degree);
  for (const auto& [t, weight] : gauss_legendre((degree + dimension + 1) / 2)) {
    for (Index q = 0; q < base.size(); ++q) {
      auto& point = rule.points.emplace_back(base.points[q]);
      for (double& lambda : point) lambda *= t;
      point.push_back(1 - t);
      rule.weights.push_back(weight * base.weights[q] * dimension * std::pow(t, dimension - 1));
    }
  }
  return rule;
}

/// An element's shape functions at a rule's points, for kernels.
template <int D>
struct Tabulation {
  Index points;
  Index shapes;
  int degree;           // of the element
  bool is_barycentric;  // likewise
  Array<double> weights;
  Array<Point<D + 1>> lambdas;
  Array<double> values;             // at point * shapes + i
  Array<Point<D + 1>> derivatives;  // likewise
  Array<Tensor<D + 1>> curvatures;  // the second derivatives

  Tabulation(const ReferenceElement& element, int exactness)
      : Tabulation(element, simplex_rule(D, exactness)) {}

  /// The table that lumps a mass matrix: point i sees unknown i alone. Its weight is ∫φi and its
  /// place is φi's centre of mass, so that it gives the sum of row i also for a linear capacity.
  static Tabulation lumping(const ReferenceElement& element) {
    constexpr double inset = 1e-9;  // keeps a point off the facets, where a capacity may jump
    const Rule exact = simplex_rule(D, element.degree + 1);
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
            "choose P1 or Crouzeix-Raviart");
      }
      for (double& moment : moments) moment = std::max(moment, inset);
      const double sum = std::reduce(moments.begin(), moments.end());
      for (double& moment : moments) moment /= sum;
      rule.points.push_back(std::move(moments));
      identity[static_cast<std::size_t>(i) * (element.size() + 1)] = 1;
    }
    Tabulation table(element, rule);
    table.values = to_device("seam::shapes", identity);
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
        host_curvatures.push_back(second_derivatives(element, i, host_lambdas[q]));
        auto& derivative = host_derivatives.emplace_back();
        for (int k = 0; k <= D; ++k) derivative[k] = element.derivative(i, k, rule.points[q]);
      }
    }
    points = rule.size();
    weights = to_device("seam::weights", rule.weights);
    lambdas = to_device("seam::quadrature points", host_lambdas);
    values = to_device("seam::shapes", host_values);
    derivatives = to_device("seam::shape derivatives", host_derivatives);
    curvatures = to_device("seam::shape curvatures", host_curvatures);
  }

 private:
  /// By central differences, which are exact up to cubics.
  static Tensor<D + 1> second_derivatives(const ReferenceElement& element, int i,
                                          const Point<D + 1>& lambda) {
    constexpr double step = 0x1p-12;
    Tensor<D + 1> second{};
    for (int l = 0; l <= D; ++l) {
      for (const double sign : {-1.0, 1.0}) {
        Point<D + 1> moved = lambda;
        moved[l] += sign * step;
        for (int k = 0; k <= D; ++k)
          second[k][l] += sign * element.derivative(i, k, moved.span()) / (2 * step);
      }
    }
    return second;
  }
};

/// An element's shape functions on the facet opposite each vertex, for the host.
template <int D>
class FacetRule {
 public:
  explicit FacetRule(const ReferenceElement& element, int extra_degree = 0)
      : rule_(simplex_rule(D - 1, (2 * element.degree) + extra_degree)), count_(element.size()) {
    for (Index k = 0; k < (D + 1) * size(); ++k) {
      for (Index i = 0; i < count_; ++i)
        shapes_.push_back(element.shape(i, lambda(k / size(), k % size()).span()));
    }
  }

  [[nodiscard]] Index size() const { return rule_.size(); }
  [[nodiscard]] double weight(Index q) const { return rule_.weights[q]; }

  [[nodiscard]] Point<D + 1> lambda(Index opposite, Index q) const {
    Point<D + 1> in_cell{};
    for (int k = 0; k < D; ++k) in_cell[k < opposite ? k : k + 1] = rule_.points[q][k];
    return in_cell;
  }

  [[nodiscard]] std::span<const double> shapes(Index opposite, Index q) const {
    return std::span(shapes_).subspan(((opposite * size()) + q) * count_, count_);
  }

 private:
  Rule rule_;
  Index count_;
  std::vector<double> shapes_;
};

}  // namespace seam::detail
