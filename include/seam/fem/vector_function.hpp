#pragma once

#include <cmath>
#include <seam/fem/forms/components.hpp>
#include <seam/fem/norms.hpp>
#include <seam/fem/point_values.hpp>
#include <vector>

namespace seam {

/// Several finite element functions in one space, such as the components of a displacement. Each is
/// a Function, for which all of seam's results and fields work.
template <int D>
  requires Dimension<D>
struct VectorFunction {
  std::vector<Function<D>> components;

  [[nodiscard]] int size() const { return detail::length(components); }
  [[nodiscard]] const FunctionSpace<D>& space() const { return (*this)[0].space; }

  const Function<D>& operator[](int component) const {
    if (component < 0 || component >= size())
      detail::fail("there is no component ", component, " among ", size(), ", counted from 0");
    return components[component];
  }
};

namespace detail {

/// Fails unless a function has this many components, all in spaces like the given one.
template <int D>
void require_fit(const VectorFunction<D>& u, const FunctionSpace<D>& space, int components) {
  if (u.size() != components) fail("the function has ", u.size(), " components, not ", components);
  for (const Function<D>& one : u.components) {
    if (one.values.size() != space.layout().size() || !one.space.data().is_like(space.data()))
      fail("a component belongs to another space; interpolate() it in this one");
  }
}

/// The components of each node in turn.
template <int D>
Mirror<double> interleaved(const VectorFunction<D>& u) {
  const Index nodes = u.space().layout().size();
  auto all = allocate_mirror<double>("seam::components", std::size_t{1} * nodes * u.size());
  for (int c = 0; c < u.size(); ++c) {
    const Mirror<double> one(u[c].values.view());
    for (Index node = 0; node < nodes; ++node) all[(node * u.size()) + c] = one[node];
  }
  all.push();
  return all;
}

/// The reverse.
template <int D>
VectorFunction<D> separated(const FunctionSpace<D>& space, int components,
                            std::span<const double> all) {
  VectorFunction<D> u;
  for (int c = 0; c < components; ++c) {
    u.components.push_back({space, Vector<Accumulated>(space.layout())});
    const Mirror<double> one(u.components.back().values.view());
    for (Index node = 0; node < length(one); ++node) one[node] = all[(node * components) + c];
    one.push();
  }
  return u;
}

}  // namespace detail

/// Collective. The function that agrees with a vector of this many components at the nodes.
template <int D>
  requires Dimension<D>
VectorFunction<D> interpolate_vector(const FunctionSpace<D>& space, const Coefficient& vector,
                                     int components) {
  VectorFunction<D> u;
  for (int c = 0; c < components; ++c) {
    u.components.push_back(interpolate(
        space, detail::component_of<D>(vector, c, components, "the interpolated function")));
  }
  return u;
}

/// Collective. ‖u − exact‖ in L2, over all components.
template <int D>
  requires Dimension<D>
double l2_error(const VectorFunction<D>& u, const Coefficient& exact) {
  double error = 0;
  for (int c = 0; c < u.size(); ++c) {
    error = std::hypot(
        error, l2_error(u[c], detail::component_of<D>(exact, c, u.size(), "the exact solution")));
  }
  return error;
}

/// Collective.
template <int D>
  requires Dimension<D>
double l2_norm(const VectorFunction<D>& u) {
  double norm = 0;
  for (const Function<D>& one : u.components) norm = std::hypot(norm, l2_norm(one));
  return norm;
}

/// The function whose value at each node is the length of u there.
template <int D>
  requires Dimension<D>
Function<D> nodal_length(const VectorFunction<D>& u) {
  detail::require_fit(u, u.space(), u.size());
  const detail::Mirror<double> all = detail::interleaved(u);
  Function<D> lengths{u.space(), Vector<Accumulated>(u.space().layout())};
  const detail::Mirror<double> out(lengths.values.view());
  for (std::size_t i = 0; i < all.size(); ++i)
    out[i / u.size()] = std::hypot(out[i / u.size()], all[i]);
  out.push();
  return lengths;
}

/// Collective. For each point, the components of u there, on every rank.
template <int D>
  requires Dimension<D>
std::vector<std::vector<double>> evaluate(const VectorFunction<D>& u,
                                          const std::vector<Point<D>>& points) {
  std::vector<std::vector<double>> found(points.size());
  for (const Function<D>& one : u.components) {
    for (std::size_t k = 0; const double value : evaluate(one, points)) found[k++].push_back(value);
  }
  return found;
}

}  // namespace seam
