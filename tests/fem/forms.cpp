#include <seam/fem/crouzeix_raviart.hpp>
#include <seam/fem/forces.hpp>
#include <seam/fem/p2.hpp>
#include <seam/linear/factor/direct.hpp>
#include <seam/linear/krylov/gmres.hpp>
#include <seam/mesh/box.hpp>
#include <seam/solver/solver.hpp>

#include "support/systems.hpp"

using namespace seam;

namespace {

/// −k Δu + b u_x + c (u − w) = f,  −Δw + c (w − u) = g, with the fields k, f and g.
struct TwoPhases {
  static constexpr int components = 2;
  double c, b = 0;

  [[nodiscard]] KOKKOS_FUNCTION double bilinear(const FormPoint<2>& at, const FormValues<2, 2>& u,
                                                const FormValues<2, 2>& v) const {
    return (at.field(0) * dot(u.gradient[0], v.gradient[0])) + dot(u.gradient[1], v.gradient[1]) +
           (c * (u.value[0] - u.value[1]) * (v.value[0] - v.value[1])) +
           (b * u.gradient[0][0] * v.value[0]);
  }
  KOKKOS_FUNCTION static double linear(const FormPoint<2>& at, const FormValues<2, 2>& v) {
    return (at.field(1) * v.value[0]) + (at.field(2) * v.value[1]);
  }
};

/// −u'' = 0 for each of three fields on an interval. On facets, Nitsche's terms for u = 5, 6, 7.
struct ThreeWires {
  static constexpr int components = 3;
  double power = 1;

  [[nodiscard]] KOKKOS_FUNCTION double bilinear(const FormPoint<1>& at, const FormValues<1, 3>& u,
                                                const FormValues<1, 3>& v) const {
    double sum = 0;
    for (int c = 0; c < 3; ++c) {
      const double slopes = u.gradient[c][0] * v.gradient[c][0];
      sum += at.normal[0] == 0
                 ? std::pow(slopes, power)
                 : (u.value[c] * weak(at, v, c)) - (at.normal[0] * u.gradient[c][0] * v.value[c]);
    }
    return sum;
  }
  KOKKOS_FUNCTION static double linear(const FormPoint<1>& at, const FormValues<1, 3>& v) {
    return at.normal[0] == 0 ? 0
                             : (5 * weak(at, v, 0)) + (6 * weak(at, v, 1)) + (7 * weak(at, v, 2));
  }
  KOKKOS_FUNCTION static double weak(const FormPoint<1>& at, const FormValues<1, 3>& v, int c) {
    return (40 * v.value[c]) - (at.normal[0] * v.gradient[c][0]);
  }
};

struct MistypedForm {
  static constexpr int components = 1;
  static double bilinear(const FormValues<2, 1>& u, const FormValues<2, 1>& v);
  static double linear(const FormPoint<2>& at, const FormValues<2, 1>& v);
};

static_assert(WeakFormIn<TwoPhases, 2> && !WeakFormIn<TwoPhases, 3> &&
              !WeakFormIn<MistypedForm, 2>);

}  // namespace

TEST_CASE("a user's coupled form converges at each element's order") {
  const Coefficient u = KOKKOS_LAMBDA(Point<2> x) { return 3 + std::sin(x[0] + x[1]); };
  const Coefficient w = KOKKOS_LAMBDA(Point<2> x) { return std::exp(x[0]) * std::cos(x[1]); };
  const Coefficient f = Coefficient::of(
      u, w, KOKKOS_LAMBDA(Point<2> x, Sample<2> a, Sample<2> b) {
        return (60 * (a.value - 3)) + (9 * std::cos(x[0] + x[1])) + (50 * (a.value - b.value));
      });
  const Coefficient g = Coefficient::of(
      u, w, KOKKOS_LAMBDA(Point<2>, Sample<2> a, Sample<2> b) { return 50 * (b.value - a.value); });
  const auto problem =
      VectorProblem<2>(TwoPhases{50, 9}, {30.0, f, g}).dirichlet("*", 0, u).dirichlet("*", 1, w);
  const auto order = [&](auto element) {
    std::vector<double> errors;
    for (const Index n : {20, 40}) {
      const auto found = solve_system(
          box<2>(world(), {.cells = {n, n}, .upper = {2, 1}}, {.subdomains = 3}), problem, element);
      errors.push_back(std::hypot(l2_error(found[0], u), l2_error(found[1], w)));
    }
    return std::log2(errors[0] / errors[1]);
  };
  CHECK(order(P1{}) > 1.85);
  CHECK(order(P2{}) > 2.85);
  CHECK(order(CrouzeixRaviart{}) > 1.8);
}

TEST_CASE("a form on facets sees normals and gradients") {
  const auto mesh = box<1>(world(), {.cells = {7}, .upper = {20}}, {.subdomains = 2});
  const auto problem = VectorProblem<1>(ThreeWires{})
                           .boundary("left", ThreeWires{})
                           .dirichlet("right", Coefficient(std::vector{25.0, 6.0, -13.0}));
  const auto u = solve_system(mesh, problem, P1{});
  const auto at = evaluate(u, {Point<1>{5}})[0];
  CHECK(at[0] == near(10, 1e-9));
  CHECK(at[1] == near(6, 1e-9));
  CHECK(at[2] == near(2, 1e-9));
  CHECK(evaluate(reactions(u, problem)[2], Point<1>{20}) == near(-1, 1e-9));
  CHECK_FAILS(solve_system(mesh, VectorProblem<1>(ThreeWires{2}), P1{}), "not linear");
}

TEST_CASE("coupled fields with only fluxes have zero mean, and need a balanced load") {
  const auto mesh = box<2>(world(), {.cells = {5, 4}, .upper = {2e-3, 1e-3}}, {.subdomains = 3});
  const auto u = solve_system(mesh, VectorProblem<2>(TwoPhases{1e6}, {3.0, 4e6, -4e6}), P2{});
  CHECK(value_range(u[0]).min == near(2, 1e-8));
  CHECK(value_range(u[1]).max == near(-2, 1e-8));
  CHECK_FAILS(solve_system(mesh, VectorProblem<2>(TwoPhases{1e6}, {3.0, 4.0, -3.0}), P1{}),
              "incompatible");
}

TEST_CASE("a faulty form is refused") {
  const auto mesh = box<2>(world(), {.cells = {3, 3}}, {.subdomains = 2});
  const auto good = VectorProblem<2>(TwoPhases{1}, {1.0, 1.0, 1.0});
  CHECK_FAILS(solve_system(mesh, VectorProblem<2>(TwoPhases{1}, {1.0}), P1{}), "not given");
  CHECK_FAILS(solve_system(mesh, good.dirichlet("left", 1.0), P1{}), "needs 2 components");
  CHECK_FAILS(solve_system(mesh, good.boundary("lfet", TwoPhases{1}), P1{}), "left");
  CHECK_FAILS(solve_system(mesh, good.concentrated_load("left", Point<2>{1, 1}), P1{}), "points");
  CHECK_FAILS(good.dirichlet("left", 2, 0.0), "no component 2");
}
