// The keys of an elastic body.
#include <algorithm>

#include "checks.hpp"
#include "elasticity.hpp"
#include "problem.hpp"

namespace solve {

using namespace seam;

namespace {

ElasticRegion read_material(const Setting& table, Scope& scope) {
  return {.young = read_value(table["young"], scope),
          .poisson = read_value(table["poisson"], scope),
          .density = read_value(table["density"], scope),
          .force = read_vector(table["force"], scope),
          .expansion = read_value(table["expansion"], scope),
          .heating = read_value(table["heating"], scope)};
}

/// A list of all components, or a table of some, under the names of the file's own axes.
Elasticity add_support(Elasticity body, const Selector& on, const Setting& given, Scope& scope) {
  if (!given.is_table()) return body.displacement(on, read_vector(given, scope));
  std::vector<std::string> axes;
  for (int k = 0; k < scope.dimension; ++k)
    axes.emplace_back(1, std::string_view("xyz")[scope.variables.placement.axes[k]]);
  given.allow(axes);
  if (given.keys().empty()) given.refuse("needs at least one component, such as { x = 0 }");
  for (int k = 0; k < scope.dimension; ++k) {
    if (given[axes[k]]) body = body.displacement(on, k, read_value(given[axes[k]], scope));
  }
  return body;
}

Elasticity add_condition(Elasticity body, const Setting& entry, Scope& scope) {
  entry.allow({"on", "displacement", "traction", "pressure"});
  const Selector on = read_on(entry);
  const Setting support = entry["displacement"];
  const bool is_loaded = entry["traction"] || entry["pressure"];
  if (!support && !is_loaded) entry.refuse("needs displacement, traction or pressure");
  if (support && !support.is_table() && is_loaded)
    entry.refuse("fixes all components, so its load has no effect; fix only some, as in { x = 0 }");
  if (is_loaded)
    body = body.traction(on, read_vector(entry["traction"], scope),
                         read_value(entry["pressure"], scope));
  return support ? add_support(body, on, support, scope) : body;
}

Elasticity add_point_force(const Elasticity& body, const Setting& entry, Scope& scope) {
  entry.allow({"at", "force"});
  if (!entry["at"] || !entry["force"]) entry.refuse("needs both at and force");
  const std::vector<double> at = read_point(entry["at"], scope);
  std::vector<double> force;
  for (const Setting& component : entry["force"].one_or_list())
    force.push_back(read_number_at(component, at, scope));
  if (force.size() != at.size()) entry["force"].refuse("must be a list of ", at.size(), " values");
  return at.size() == 2 ? body.point_force(as_point<2>(at), as_point<2>(force))
                        : body.point_force(as_point<3>(at), as_point<3>(force));
}

}  // namespace

Elasticity read_elasticity(const Setting& root, Scope& scope) {
  const Setting equation = root["equation"];
  if (scope.dimension == 1)
    equation["kind"].refuse(
        "needs a mesh in 2D or 3D; a bar is a scalar problem with diffusion E A");
  if (equation["plane"] && (scope.dimension == 3 || is_axisymmetric(root)))
    equation["plane"].refuse("is for a flat mesh in 2D; remove it");
  Elasticity body{.plane = equation["plane"].pick<Plane>(
                      {{"strain", Plane::strain}, {"stress", Plane::stress}})};
  equation["compatibility_tolerance"].read(body.compatibility_tolerance);
  body = body.region("*", read_material(equation, scope));
  for (const Setting& entry : root["region"].list()) {
    entry.allow({"on", "young", "poisson", "density", "force", "expansion", "heating"});
    const Selector on = read_on(entry);
    body = body.region(on, read_material(entry, scope));
  }
  for (const Setting& entry : root["boundary"].list()) body = add_condition(body, entry, scope);
  for (const Setting& entry : root["point"].list()) body = add_point_force(body, entry, scope);
  return body;
}

}  // namespace solve
