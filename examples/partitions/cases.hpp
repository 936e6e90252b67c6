// The domains and equations of chapter 9.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <functional>
#include <numbers>
#include <seam/fem/problem.hpp>
#include <seam/mesh/arrays.hpp>

namespace partitions {

using namespace seam;

/// A grid with its inner vertices shaken, so that no edges line up with the flow. `place` maps
/// the unit square to the domain, and its left and right sides are the group "ends".
inline Mesh<2> shaken(const Communicator& comm, std::array<Index, 2> cells, Index parts,
                      const std::function<Point<2>(Point<2>)>& place) {
  MeshArrays<2> arrays{.facet_groups = {{.name = "ends"}}};
  const auto vertex = [&](Index i, Index j) { return (j * (cells[0] + 1)) + i; };
  for (Index k = 0; k <= vertex(cells[0], cells[1]); ++k) {
    const std::array at{k % (cells[0] + 1), k / (cells[0] + 1)};
    Point<2> x{};
    for (int axis = 0; axis < 2; ++axis)
      x[axis] =
          (at[axis] + (at[axis] % cells[axis] == 0 ? 0 : 0.2 * std::sin((axis + 1.0) * k * k))) /
          cells[axis];
    arrays.points.push_back(place(x));
    if (at[1] == cells[1]) continue;
    if (at[0] % cells[0] == 0)
      arrays.facet_groups[0].facets.push_back({k, vertex(at[0], at[1] + 1)});
    if (at[0] == cells[0]) continue;
    std::array corners{k, k + 1, vertex(at[0] + 1, at[1] + 1), vertex(at[0], at[1] + 1)};
    if (std::sin(3.0 * k * k) > 0) std::ranges::rotate(corners, corners.begin() + 1);
    arrays.cells.push_back({corners[0], corners[1], corners[2]});
    arrays.cells.push_back({corners[0], corners[2], corners[3]});
  }
  return make_mesh(comm, arrays, {.subdomains = parts});
}

enum class Equation : std::uint8_t {
  layer,        ///< (9.1): a flow to the left, with u = 0 on the two ends
  enclosed,     ///< (9.4): the same with u = 0 all round
  sine,         ///< (9.8): that flow on a square of side 2π, with the solution sin x sin y
  turning,      ///< (9.24): a flow round the origin, here on three quarters of a ring
  anisotropic,  ///< (9.20): more diffusion along x
  rotated,      ///< (9.18): more diffusion along the diagonal
};

inline const char* name_of_equation(Equation equation) {
  constexpr std::array names{"layer", "enclosed", "sine", "turning", "anisotropic", "rotated"};
  return names[static_cast<std::size_t>(equation)];
}

/// One of Deotte's runs, but for the weights. Its sizes are his, and Sizes scales them down.
struct Case {
  Equation equation;
  /// For a flow ‖b‖h, where h is the side of a fine triangle. Otherwise the ratio of the
  /// diffusions.
  double strength;
  /// κ, for the domain [0, κ] × [0, 1].
  double length = 1;
  int processors = 64;
  /// As multiples of the usual numbers: the unknowns of a part, and the coarse cells.
  double fine = 1;
  double coarse = 1;
};

/// What stands for Deotte's 40,000 triangles, 64 processors and 200,000 unknowns a processor.
struct Sizes {
  Index cells = 40;  // along a side of the square, with two triangles each
  Index parts = 64;
  GlobalIndex unknowns_per_part = 1500;

  [[nodiscard]] Index parts_of(const Case& run) const {
    return std::max<Index>(parts * run.processors / Case{}.processors, std::min<Index>(parts, 2));
  }
  [[nodiscard]] GlobalIndex unknowns_of(const Case& run) const {
    return std::llround(run.fine * static_cast<double>(unknowns_per_part * parts_of(run)));
  }
};

/// Collective. With more parts it has more cells, or the parts would be too small to take a shape.
inline Mesh<2> coarse_mesh(const Communicator& comm, const Case& run, const Sizes& sizes) {
  const double more = run.coarse * std::max(1.0, 1.0 * run.processors / Case{}.processors);
  const auto grid = [&](double aspect, const std::function<Point<2>(Point<2>)>& place) {
    const auto cells = [&](double share) {
      return std::max<Index>(2, static_cast<Index>(std::lround(sizes.cells * std::sqrt(share))));
    };
    return shaken(comm, {cells(more * aspect), cells(more / aspect)}, sizes.parts_of(run), place);
  };
  if (run.equation == Equation::turning) {
    constexpr double angle = 1.5 * std::numbers::pi;
    return grid(1.5 * angle, [](Point<2> x) {  // the ring's length over its width
      const double radius = (1 + x[1]) / 2;
      return Point<2>{radius * std::cos(angle * x[0]), radius * std::sin(angle * x[0])};
    });
  }
  const double side = run.equation == Equation::sine ? 2 * std::numbers::pi : 1;
  return grid(run.length,
              [&](Point<2> x) { return Point<2>{side * run.length * x[0], side * x[1]}; });
}

/// Collective. Our cells are larger than Deotte's, so the flow is slower, to give his ‖b‖h.
inline Problem problem_of(const Case& run, const Mesh<2>& coarse, const Sizes& sizes) {
  const double triangle = coarse.measure() / (2 * static_cast<double>(sizes.unknowns_of(run)));
  const double speed = run.strength / std::sqrt(4 * triangle / std::numbers::sqrt3);
  const double alpha = run.strength;
  Problem problem{.source = 1.0, .stabilization = Stabilization::scharfetter_gummel};
  switch (run.equation) {
    case Equation::sine:
      problem.source = KOKKOS_LAMBDA(Point<2> x) {
        return ((2 * std::sin(x[0])) - (speed * std::cos(x[0]))) * std::sin(x[1]);
      };
      [[fallthrough]];
    case Equation::layer:
    case Equation::enclosed:
      if (speed > 0) problem.convection = Point<2>{-speed, 0};
      break;
    case Equation::turning:
      problem.convection = KOKKOS_LAMBDA(Point<2> x) {
        const double radius = std::hypot(x[0], x[1]);
        return Point<2>{-speed * x[1] / radius, speed * x[0] / radius};
      };
      break;
    case Equation::anisotropic: problem.diffusion = Tensor<2>{{{alpha, 0}, {0, 1}}}; break;
    case Equation::rotated:
      problem.diffusion =
          Tensor<2>{{{(alpha + 1) / 2, (alpha - 1) / 2}, {(alpha - 1) / 2, (alpha + 1) / 2}}};
      break;
  }
  return problem.dirichlet(run.equation == Equation::layer ? "ends" : "*", 0.0);
}

}  // namespace partitions
