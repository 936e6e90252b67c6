// Quadrature rules on reference cells and on their facets.
#pragma once

#include <cmath>
#include <numbers>
#include <seam/core/detail/buffer.hpp>
#include <seam/core/detail/on_use.hpp>
#include <seam/mesh/detail/cell_table.hpp>
#include <utility>
#include <vector>

namespace seam::detail {

/// The λ of some points in a reference cell, and positive weights that sum to 1.
struct Rule {
  std::vector<std::vector<double>> points;
  std::vector<double> weights;

  [[nodiscard]] Index size() const { return length(weights); }

  template <int D>
  [[nodiscard]] Point<D + 1> lambda(Index q) const {
    Point<D + 1> place;
    for (int k = 0; k <= D; ++k) place[k] = points[q][k];
    return place;
  }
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

/// In place of a facet's number, for the rule of the cell itself.
inline constexpr int no_side = -1;

/// A rule on a cell, or on one of its facets, that is exact for the given degree on each factor. It
/// is the product of the factors' rules.
template <OnUse Use = void>
[[gnu::noinline]] Rule cell_rule(const CellTable& table, int degree, int side = no_side) {
  Rule rule{{{1}}, {1}};
  for (int first = 0, size = 0; first < table.facet_count; first += size + 1) {
    size = table.facets[first].factor_dimension;
    const bool is_cut = first <= side && side <= first + size;
    Rule factor = simplex_rule(is_cut ? size - 1 : size, degree);
    for (auto& heights : factor.points) {
      if (is_cut) heights.insert(heights.begin() + (side - first), 0);
    }
    if (table.is_simplex()) return factor;
    Rule product;
    for (Index p = 0; p < factor.size(); ++p) {
      for (Index q = 0; q < rule.size(); ++q) {
        auto& lambda = product.points.emplace_back(rule.points[q]);
        for (int k = 1; k <= size; ++k) {
          lambda.push_back(factor.points[p][k]);
          lambda[0] -= lambda.back();
        }
        product.weights.push_back(rule.weights[q] * factor.weights[p]);
      }
    }
    rule = std::move(product);
  }
  return rule;
}

/// The rules of a cell's facets in turn. Each is filled up to `each` points by repeats of its last
/// one that weigh nothing.
template <OnUse Use = void>
Rule rule_on_facets(const CellTable& table, int degree, Index each) {
  Rule all;
  for (int side = 0; side < table.facet_count; ++side) {
    const Rule one = cell_rule(table, degree, side);
    for (Index q = 0; q < each; ++q) {
      all.points.push_back(one.points[std::min(q, one.size() - 1)]);
      all.weights.push_back(q < one.size() ? one.weights[q] : 0);
    }
  }
  return all;
}

/// The most points that the rule of any of a cell's facets has.
template <OnUse Use = void>
Index most_facet_points(const CellTable& table, int degree) {
  Index most = 0;
  for (int side = 0; side < table.facet_count; ++side)
    most = std::max(most, cell_rule(table, degree, side).size());
  return most;
}

}  // namespace seam::detail
