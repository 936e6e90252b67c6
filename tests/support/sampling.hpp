#pragma once

#include <seam/fem/assembly/sampler.hpp>

#include "support/support.hpp"

/// Collective. How far a coefficient is from a function of the point, at a skew point near the
/// centre of each cell.
template <int D, class Exact>
double largest_miss(const seam::Mesh<D>& mesh, const seam::Coefficient& coefficient,
                    const Exact& exact) {
  using namespace seam::detail;
  using Value = decltype(exact(seam::Point<D>{}));
  constexpr Shape shape =
      std::same_as<Value, seam::Point<D>> ? Shape::vector : Shape::scalar_or_tensor;
  seam::Point<D + 1> lambda;
  for (int k = 0; k <= D; ++k) lambda[k] = (1 + (0.1 * (k - (D / 2.0)))) / (D + 1);
  const double miss = seam::collectively(mesh.communicator(), [&] {
    HostSites<D> at(mesh.data());
    for (seam::Index cell = 0; cell < mesh.data().cell_count(); ++cell) at.add(cell, lambda);
    Sampler<D> sampler("data", shape);
    const Samples samples = sampler.sample_on_host(coefficient, at);
    double most = 0;
    for (seam::Index cell = 0; cell < mesh.data().cell_count(); ++cell) {
      std::array<double, 9> wanted{};
      const auto count =
          flatten(exact(combination(lambda, corners(mesh.data(), cell))), wanted.data()) -
          wanted.data();
      if (count != samples.components) return HUGE_VAL;
      for (int c = 0; c < count; ++c) most = std::max(most, std::abs(samples[cell][c] - wanted[c]));
    }
    return most;
  });
  return max_over(mesh.communicator(), miss);
}
