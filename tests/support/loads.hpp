#pragma once

#include <seam/algebra/vector_operations.hpp>
#include <seam/fem/assembly/point_loads.hpp>
#include <seam/fem/space.hpp>
#include <vector>

/// The load applied to a function v of the space: q v(x) for a point, and ∫ q v for a line.
template <int D>
double load_on(const seam::FunctionSpace<D>& space, const seam::Problem& problem,
               const seam::Coefficient& v) {
  using namespace seam;
  std::vector<double> load(space.layout().size(), 0.0);
  for (const auto& part : detail::point_loads(space.data(), problem))
    load[part.unknown] += part.value;
  return dot(interpolate(space, v).values, Vector<Distributed>(space.layout(), load));
}
