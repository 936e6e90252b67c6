#include <seam/fem/crouzeix_raviart.hpp>
#include <seam/fem/p1mod.hpp>
#include <seam/fem/p2.hpp>
#include <seam/fem/weights.hpp>
#include <seam/linear/schwarz/bank_holst.hpp>
#include <seam/mesh/partition_quality.hpp>

#include "support/automatic.hpp"

using namespace seam;

namespace {

template <class E>
double transport_order(double epsilon, Stabilization stabilization, Index cells = 12) {
  const auto error = [&](Index n) {
    const auto mesh = box<2>(world(), {.cells = {n, n}}, {.subdomains = 3});
    return l2_error(solve_automatically(mesh, transport(epsilon, stabilization), E{}), Wave<2>{1});
  };
  return std::log2(error(cells) / error(2 * cells));
}

}  // namespace

TEST_CASE("each stabilisation converges at its order") {
  CHECK(transport_order<P1>(1e-6, Stabilization::supg) > 1.8);
  CHECK(transport_order<P1>(1, Stabilization::supg) > 1.9);
  CHECK(transport_order<P2>(1e-6, Stabilization::supg) > 2.4);
  CHECK(transport_order<P2>(0.1, Stabilization::supg) > 2.8);
  CHECK(transport_order<CrouzeixRaviart>(1, Stabilization::supg) > 1.9);
  CHECK(transport_order<P1Mod>(1, Stabilization::supg) > 1.9);
  CHECK(transport_order<P1Mod>(1e-6, Stabilization::supg) > 1.8);
  CHECK(transport_order<P1>(1e-6, Stabilization::scharfetter_gummel, 96) > 0.9);
  CHECK(transport_order<P1>(1, Stabilization::scharfetter_gummel) > 1.9);
  CHECK(transport_order<P1>(1e-6, Stabilization::artificial_diffusion, 96) > 0.85);
}

TEST_CASE("all stabilisations are exact at the nodes in 1D") {
  const auto exact = KOKKOS_LAMBDA(Point<1> x) { return std::expm1(80 * x[0]) / std::expm1(80.0); };
  for (const auto kind : {Stabilization::supg, Stabilization::scharfetter_gummel,
                          Stabilization::artificial_diffusion}) {
    const auto problem =
        Problem{.convection = Point<1>{80}, .stabilization = kind}.dirichlet("*", exact);
    auto u = solve_automatically(box<1>(world(), {.cells = {10}}, {.subdomains = 3}), problem);
    axpy(-1, interpolate(u.space, exact).values, u.values);
    CHECK(norm(u.values) < 1e-9);
  }
}

TEST_CASE(
    "Scharfetter-Gummel keeps the maximum principle, and multigrid solves it at any Peclet "
    "number") {
  const auto mesh = box<3>(world(), {.cells = {12, 12, 12}}, {.subdomains = 5});
  for (const double speed : {1.0, 1e2, 1e4, 1e8}) {
    const auto problem = Problem{.convection = Point<3>{speed, -0.3 * speed, 0.5 * speed},
                                 .reaction = speed,
                                 .stabilization = Stabilization::scharfetter_gummel}
                             .dirichlet("*", 0.0)
                             .dirichlet("left", 1.0);
    const auto u = solve_automatically(mesh, problem);
    CHECK(u.report.iterations <= 20);
    CHECK(value_range(u).min > -1e-9);
    CHECK(value_range(u).max < 1 + 1e-9);
  }
  CHECK_FAILS(
      Discretization(mesh, {.reaction = 1.0, .stabilization = Stabilization::scharfetter_gummel},
                     CrouzeixRaviart{}),
      "for P1");
  CHECK_FAILS(Discretization(mesh, {}, P1Mod{}), "does not exist in 3D");
}

TEST_CASE("weights stretch subdomains along the flow") {
  const auto mesh = box<2>(world(), {.cells = {40, 40}}, {.subdomains = 16});
  const auto flow = Problem{.convection = Point<2>{1e4, 0},
                            .source = 1.0,
                            .stabilization = Stabilization::scharfetter_gummel}
                        .dirichlet("*", 0.0);
  const auto stretch = [&](const PartitionWeights& weights) {
    const auto moved = repartition(mesh, {.weights = weights});
    detail::ExactSum sum;
    const auto offsets = moved.vertex_layout().offsets();
    for (std::size_t s = 0; s + 1 < offsets.size(); ++s) {
      const auto extent = [&](int axis) {
        const auto [low, high] =
            std::ranges::minmax(moved.points().subspan(offsets[s], offsets[s + 1] - offsets[s]), {},
                                [&](const Point<2>& x) { return x[axis]; });
        return high[axis] - low[axis];
      };
      sum.add(extent(0) / extent(1) / 16);
    }
    return detail::sum_over(world(), sum);
  };
  CHECK(stretch({}) < 1.4);
  CHECK(stretch(convection_weights(mesh, flow)) > 2);
  CHECK(stretch(gradient_weights(interpolate(
            FunctionSpace(mesh, P1{}), KOKKOS_LAMBDA(Point<2> x) { return x[0]; }))) > 2);
  CHECK(stretch(stiffness_weights(mesh, flow)) > 2);
  CHECK(stretch(automatic_weights(mesh, {.diffusion = Tensor<2>{{{100, 0}, {0, 1}}}})) > 2);
  CHECK(partition_quality(repartition(mesh, {.weights = flow_weights(mesh, flow, 1) *
                                                        convection_weights(mesh, flow)}))
            .balance > 3);

  CHECK(automatic_weights(
            mesh, {.diffusion = Tensor<2>{{{1.5, 0}, {0, 1}}}, .convection = Point<2>{1, 0}})
            .facets.empty());
  CHECK_FAILS(convection_weights(mesh, {}), "zero everywhere");
  CHECK_FAILS(convection_weights(mesh, {.convection = Point<2>{HUGE_VAL, 0}}), "not finite");
  CHECK_FAILS(flow_weights(mesh, Problem{}), "mean velocity is zero");
  CHECK_FAILS(flow_weights(mesh, Coefficient(KOKKOS_LAMBDA(Point<2> x) { return x[0] - 0.5; })),
              "must be positive");
}

TEST_CASE("flow weights are the distance from the outflow to the power -s") {
  const auto mesh = box<2>(world(), {.cells = {6, 6}}, {.subdomains = 3});
  for (const Point<2> b : {Point<2>{2, 0}, Point<2>{-2, 0}, Point<2>{1, -3}}) {
    // On the unit square, b·x is greatest at the outflow and ranges over |b₀| + |b₁|.
    const auto z = [&](Point<2> x) {
      const double outflow = std::max(b[0], 0.0) + std::max(b[1], 0.0);
      return ((outflow - detail::dot(b, x)) / (std::abs(b[0]) + std::abs(b[1]))) + 1e-3;
    };
    const auto weights = flow_weights(mesh, Problem{.convection = b}, 1.5).cells;
    std::vector<double> factors(weights.size());
    for (Index c = 0; c < detail::length(weights); ++c)
      factors[c] =
          weights[c] * std::pow(z(detail::centroid<2>(detail::corners(mesh.data(), c))), 1.5);
    const auto [least, most] = std::ranges::minmax(everywhere(world(), factors));
    CHECK(most / least == near(1));
  }
}

TEST_CASE("the automatic solver turns to an exact solve for an indefinite problem") {
  const auto mesh = box<2>(world(), {.cells = {40, 40}}, {.subdomains = 3});
  const auto u = solve_automatically(
      mesh, Problem{.reaction = -300.0, .source = Wave<2>{(2 * pi * pi) - 300}}.dirichlet(
                "*", Wave<2>{1}));
  CHECK(u.report.converged());
  CHECK(l2_error(u, Wave<2>{1}) < 5e-3);
}
