// The weights of chapters 5 and 7, by the names that they have in the tables.
#pragma once

#include <cmath>
#include <functional>
#include <seam/core/message.hpp>
#include <seam/fem/discretization.hpp>
#include <seam/fem/weights.hpp>
#include <seam/linear/factor/direct.hpp>
#include <seam/solver/estimate.hpp>
#include <string>

namespace partitions {

using namespace seam;

struct Weighting {
  std::string name;
  /// Collective.
  std::function<PartitionWeights(const Mesh<2>&, const Problem&)> weigh;
};

/// Collective.
inline Function<2> solve_exactly(const Mesh<2>& mesh, const Problem& problem) {
  const Discretization<2> system(mesh, problem, P1{});
  Vector<Accumulated> x(system.matrix().layout());
  Direct::build(system.matrix()).apply(system.rhs(), x);
  return system.to_function(x);
}

inline Weighting unweighted() {
  return {"none", [](const Mesh<2>&, const Problem&) { return PartitionWeights{}; }};
}

/// (5.4). A problem without a flow gets parts that are long in x.
inline Weighting convection(double s) {
  return {make_message("convection ", s), [s](const Mesh<2>& mesh, const Problem& problem) {
            return convection_weights(
                mesh,
                problem.convection.is_given() ? problem : Problem{.convection = Point<2>{1, 0}}, s);
          }};
}

/// The same for a flow along y, which is the wrong way.
inline Weighting across() {
  return {"across", [](const Mesh<2>& mesh, const Problem&) {
            return convection_weights(mesh, {.convection = Point<2>{0, 1}});
          }};
}

inline Weighting gradient() {
  return {"gradient", [](const Mesh<2>& mesh, const Problem& problem) {
            return gradient_weights(solve_exactly(mesh, problem));
          }};
}

inline Weighting stiffness() { return {"stiffness", stiffness_weights<2>}; }

inline Weighting error() {
  return {"error", [](const Mesh<2>& mesh, const Problem& problem) {
            return error_weights(estimate_error(solve_exactly(mesh, problem)));
          }};
}

/// (7.4), with z = |x − c| + 0.001 along an axis.
inline Weighting flow(double s, int axis = 0, double c = 0) {
  const Coefficient z = KOKKOS_LAMBDA(Point<2> x) { return std::abs(x[axis] - c) + 1e-3; };
  const std::string from =
      axis == 0 && c == 0 ? "" : make_message(" from ", axis == 0 ? "x" : "y", " = ", c);
  return {make_message("flow ", s, from),
          [=](const Mesh<2>& mesh, const Problem&) { return flow_weights(mesh, z, s); }};
}

inline Weighting operator*(const Weighting& a, const Weighting& b) {
  return {a.name + " and " + b.name, [a, b](const Mesh<2>& mesh, const Problem& problem) {
            return a.weigh(mesh, problem) * b.weigh(mesh, problem);
          }};
}

}  // namespace partitions
