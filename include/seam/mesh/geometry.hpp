#pragma once

#include <array>
#include <cmath>
#include <seam/core/detail/parallel.hpp>
#include <span>
#include <string>

namespace seam {

template <int D>
concept Dimension = detail::because(D >= 1 && D <= 3, "The dimension must be 1, 2 or 3.");

namespace detail {

/// std::array, but usable in kernels on any back end.
template <Plain T, int N>
struct Fixed {
  T entries[N];  // NOLINT(*-avoid-c-arrays)

  KOKKOS_INLINE_FUNCTION constexpr T& operator[](int i) { return entries[i]; }
  KOKKOS_INLINE_FUNCTION constexpr const T& operator[](int i) const { return entries[i]; }

  std::span<T> span() { return {&entries[0], N}; }
  [[nodiscard]] std::span<const T> span() const { return {&entries[0], N}; }
};

}  // namespace detail

/// A position or a direction: Point<2>{x, y}.
template <int D>
using Point = detail::Fixed<double, D>;

/// A matrix by rows: Tensor<2>{a00, a01, a10, a11}.
template <int D>
using Tensor = detail::Fixed<Point<D>, D>;

namespace detail {

template <int N>
KOKKOS_INLINE_FUNCTION double dot(const Point<N>& a, const Point<N>& b) {
  double sum = 0;
  for (int k = 0; k < N; ++k) sum += a[k] * b[k];
  return sum;
}

/// The sum of weights[k] times vectors[k].
template <int N, int D>
KOKKOS_INLINE_FUNCTION Point<D> combination(const Point<N>& weights,
                                            const Fixed<Point<D>, N>& vectors) {
  Point<D> sum{};
  for (int k = 0; k < N; ++k) {
    for (int axis = 0; axis < D; ++axis) sum[axis] += weights[k] * vectors[k][axis];
  }
  return sum;
}

template <int D>
KOKKOS_INLINE_FUNCTION Point<D> difference(Point<D> a, const Point<D>& b) {
  for (int axis = 0; axis < D; ++axis) a[axis] -= b[axis];
  return a;
}

inline std::string point_text(std::span<const double> x) {
  std::string words;
  for (const double coordinate : x) words += text(words.empty() ? "(" : ", ", coordinate);
  return words + ")";
}

template <int D>
using Corners = Fixed<Point<D>, D + 1>;

template <int D>
KOKKOS_INLINE_FUNCTION Point<D> centroid(const Fixed<Point<D>, D + 1>& x) {
  Point<D + 1> equal;
  for (int k = 0; k <= D; ++k) equal[k] = 1.0 / (D + 1);
  return combination(equal, x);
}

template <int D>
KOKKOS_INLINE_FUNCTION double diameter(const Corners<D>& x) {
  double square = 0;
  for (int i = 1; i <= D; ++i) {
    for (int j = 0; j < i; ++j)
      square = Max{}(square, dot(difference(x[i], x[j]), difference(x[i], x[j])));
  }
  return std::sqrt(square);
}

/// The measure of a simplex and the gradients of its barycentric coordinates, in either
/// orientation.
template <int D>
  requires Dimension<D>
struct Simplex {
  double determinant = 0;  // negative for a clockwise or left-handed cell
  double measure = 0;
  Fixed<Point<D>, D + 1> gradients{};

  KOKKOS_FORCEINLINE_FUNCTION explicit Simplex(const Corners<D>& x) {
    Fixed<Point<D>, D> e{};
    for (int k = 0; k < D; ++k) e[k] = difference(x[k + 1], x[0]);
    // Gradient k is normal to all edges but the k-th.
    if constexpr (D == 1) {
      gradients[1] = {1};
    } else if constexpr (D == 2) {
      gradients[1] = {e[1][1], -e[1][0]};
      gradients[2] = {-e[0][1], e[0][0]};
    } else {
      gradients[1] = cross(e[1], e[2]);
      gradients[2] = cross(e[2], e[0]);
      gradients[3] = cross(e[0], e[1]);
    }
    determinant = dot(gradients[1], e[0]);
    const double inverse = 1 / determinant;
    measure = magnitude(determinant) / (D == 3 ? 6 : D);
    for (int k = 1; k <= D; ++k) {
      for (int axis = 0; axis < D; ++axis) {
        gradients[k][axis] *= inverse;
        gradients[0][axis] -= gradients[k][axis];
      }
    }
  }

  /// The measure of the facet opposite a vertex.
  [[nodiscard]] KOKKOS_INLINE_FUNCTION double facet_measure(int vertex) const {
    return D * measure * std::sqrt(dot(gradients[vertex], gradients[vertex]));
  }

 private:
  KOKKOS_INLINE_FUNCTION static Point<3> cross(const Point<3>& a, const Point<3>& b) {
    return {(a[1] * b[2]) - (a[2] * b[1]), (a[2] * b[0]) - (a[0] * b[2]),
            (a[0] * b[1]) - (a[1] * b[0])};
  }
};

}  // namespace detail
}  // namespace seam
