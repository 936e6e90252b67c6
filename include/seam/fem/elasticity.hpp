#pragma once

#include <cstdint>
#include <optional>
#include <seam/comm/warnings.hpp>
#include <seam/fem/forms/cell_fields.hpp>
#include <seam/fem/forms/hooke.hpp>
#include <seam/fem/forms/shear_locking.hpp>
#include <seam/fem/vector_problem.hpp>
#include <vector>

namespace seam {

/// What a 2D mesh stands for, unless it is axisymmetric. Loads and results are per unit thickness.
enum class Plane : std::uint8_t {
  strain,  ///< The cross-section of a long body, which cannot stretch along its length.
  stress,  ///< A thin sheet, whose faces carry no load.
};

/// The values of an Elasticity that a group of cells overrides.
struct ElasticRegion {
  Coefficient young{};
  Coefficient poisson{};
  Coefficient density{};
  Coefficient force{};
  Coefficient expansion{};
  Coefficient heating{};
};

namespace detail {

/// A displacement, or else a traction and a pressure.
struct ElasticBoundary {
  Selector on;
  bool is_support;
  Coefficient value;
  std::optional<int> axis{};
  Coefficient pressure{};
};

/// What an Elasticity's member functions have added, in order.
struct ElasticConditions {
  GrowingList<std::pair<Selector, ElasticRegion>> regions;
  GrowingList<ElasticBoundary> boundaries;
  GrowingList<std::pair<std::vector<double>, Coefficient>> point_forces;
};

}  // namespace detail

/// −∇·σ = f for the small displacement u of an isotropic body, with
///   σ = λ tr(ε) I + 2 μ ε,   ε = (∇u + ∇u') / 2 − expansion · heating · I.
///
/// Each member function returns a copy with one more condition, and where conditions overlap the
/// later one wins. A displacement along one axis leaves the others as they are, and no load lifts
/// it. A boundary without a condition is free. On an axisymmetric mesh, u is radial and axial.
///
/// If the supports leave a rigid motion free, the load must not drive it.
struct Elasticity {
  Coefficient young{};        ///< E > 0
  Coefficient poisson{};      ///< −1 < ν < ½
  Coefficient density = 1.0;  ///< for modes and time steps alone; weight is a force
  Coefficient force{};        ///< f: a Point, per unit volume
  Coefficient expansion{};    ///< the strain per degree
  Coefficient heating{};      ///< the temperature above that at which the body is free of stress
  Plane plane = Plane::strain;

  /// A load may drive a free motion by this fraction of its size, which is then removed.
  double compatibility_tolerance = 1e-3;

  detail::ElasticConditions conditions{};  // for seam's own use

  [[nodiscard]] Elasticity region(Selector on, ElasticRegion overrides) const {
    Elasticity next = *this;
    next.conditions.regions.push_back({std::move(on), std::move(overrides)});
    return next;
  }

  /// u = 0
  [[nodiscard]] Elasticity clamp(Selector on) const { return displacement(std::move(on), 0.0); }

  /// u = value, a Point, interpolated at the element's nodes.
  [[nodiscard]] Elasticity displacement(Selector on, Coefficient value) const {
    return with({std::move(on), true, std::move(value)});
  }

  /// The same along one of the mesh's axes, counted from 0, as on a plane of symmetry.
  [[nodiscard]] Elasticity displacement(Selector on, int axis, Coefficient value) const {
    return with({std::move(on), true, std::move(value), axis});
  }

  /// σn = value − normal_pressure n. On a group of points or edges, the value is a force on each
  /// point, or per length.
  [[nodiscard]] Elasticity traction(Selector on, Coefficient value,
                                    Coefficient normal_pressure = {}) const {
    return with({std::move(on), false, std::move(value), {}, std::move(normal_pressure)});
  }

  /// σn = −value n, so a positive pressure pushes on the body.
  [[nodiscard]] Elasticity pressure(Selector on, Coefficient value) const {
    return traction(std::move(on), {}, std::move(value));
  }

  /// A force at any point. On an axisymmetric mesh it is that on the whole ring.
  template <int D>
    requires Dimension<D>
  [[nodiscard]] Elasticity point_force(const Point<D>& at, const Point<D>& value) const {
    Elasticity next = *this;
    next.conditions.point_forces.push_back({{at.span().begin(), at.span().end()}, value});
    return next;
  }

  /// Collective. Its forms and conditions, as solvers ask for them. It refuses an element that does
  /// not suit elasticity, and warns of one that locks.
  template <int D>
    requires Dimension<D>
  [[nodiscard]] VectorProblem<D> on(const FunctionSpace<D>& space) const;

 private:
  [[nodiscard]] Elasticity with(detail::ElasticBoundary condition) const {
    Elasticity next = *this;
    next.conditions.boundaries.push_back(std::move(condition));
    return next;
  }
};

namespace detail {

template <int D>
VectorProblem<D> with_condition(const VectorProblem<D>& problem, const ElasticBoundary& given,
                                const GroupTable& groups) {
  if (given.is_support && given.axis) return problem.dirichlet(given.on, *given.axis, given.value);
  if (given.is_support) return problem.dirichlet(given.on, given.value);
  std::vector<Selector> marks;
  std::vector<Selector> facets;
  for (const std::string& word : given.on.words())
    (groups.marks_of(word).empty() ? facets : marks).emplace_back(word);
  if (marks.empty())
    return problem.boundary(given.on, SurfaceLoad<D>{}, {given.value, given.pressure});
  if (given.pressure.is_given())
    fail("a pressure needs facets, but ", marks[0].words()[0], " is a group of points or edges");
  const VectorProblem<D> loaded = problem.concentrated_load(marks, given.value);
  return facets.empty() ? loaded : loaded.boundary(facets, SurfaceLoad<D>{}, {given.value, {}});
}

/// The body's forms and conditions on a mesh.
template <int D>
VectorProblem<D> elastic_problem(const Elasticity& body, const Mesh<D>& mesh) {
  if (D == 1)
    fail("elasticity needs a 2D or 3D mesh; a bar is a scalar problem with diffusion E A");
  const bool is_sheet = body.plane == Plane::stress;
  if (is_sheet && (D == 3 || mesh.is_axisymmetric()))
    fail("plane stress is for a flat 2D mesh, but this one is ", D == 3 ? "3D" : "axisymmetric");
  const auto fields = [](const auto& of) -> std::vector<Coefficient> {
    return {of.young, of.poisson, of.force, of.expansion, of.heating};
  };
  auto problem = VectorProblem<D>(ElasticForm<D>{is_sheet, mesh.is_axisymmetric()}, fields(body))
                     .with_rigid_motions()
                     .capacity("*", body.density);
  for (const auto& [on, overrides] : body.conditions.regions)
    problem = problem.region(on, fields(overrides)).capacity(on, overrides.density);
  for (const ElasticBoundary& given : body.conditions.boundaries)
    problem = with_condition(problem, given, mesh.data().facet_groups);
  for (const auto& [at, force] : body.conditions.point_forces) {
    if (at.size() != D)
      fail("the force at ", point_text(at), " needs a Point<", D, "> on this mesh");
    problem = problem.point_load(unflatten<D>(at.data(), 0), force);
  }
  problem.compatibility_tolerance = body.compatibility_tolerance;
  problem.terms().value_name = "the displacement";
  problem.terms().capacity_name = "density";
  return problem;
}

/// Collective. A sheet in plane stress thins freely, and so does not lock.
template <int D>
void warn_of_locking(const Elasticity& body, const VectorProblem<D>& problem, const Mesh<D>& mesh) {
  constexpr double locks_above = 0.49;
  const auto may_lock = [](const Coefficient& poisson) {
    return varies(poisson) || (poisson.is_given() && poisson.constant()[0] > locks_above);
  };
  const auto in_region = [&](const auto& region) { return may_lock(region.second.poisson); };
  if (body.plane == Plane::stress ||
      !(may_lock(body.poisson) || std::ranges::any_of(body.conditions.regions, in_region)))
    return;
  const double most =
      greatest_at_centres(mesh, cell_field(mesh, problem, ElasticForm<D>::poisson), "poisson");
  if (most > locks_above && most < 0.5) {
    warn(mesh.communicator(), "poisson reaches ", most,
         ", where linear elements suffer from locking and make the body much too stiff; choose P2");
  }
}

}  // namespace detail

template <int D>
  requires Dimension<D>
VectorProblem<D> Elasticity::on(const FunctionSpace<D>& space) const {
  const detail::ReferenceElement& element = space.data().element;
  if (!element.is_conforming() && !element.has_pairs()) {
    detail::fail(
        "Crouzeix-Raviart elements lack Korn's inequality: their cells can turn against each other "
        "without strain, so they cannot solve elasticity; choose P1 or P2");
  }
  VectorProblem<D> problem = detail::elastic_problem(*this, space.mesh());
  if (element.degree == 1 || element.has_pairs())
    detail::warn_of_locking(*this, problem, space.mesh());
  if (element.degree == 1) detail::warn_of_shear_locking(space.mesh());
  return problem;
}

}  // namespace seam
