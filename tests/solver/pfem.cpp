#include <seam/comm/counting.hpp>
#include <seam/fem/p1mod.hpp>
#include <seam/io/gmsh.hpp>
#include <seam/mesh/bisect.hpp>
#include <seam/solver/newton.hpp>
#include <seam/solver/pfem/stokes.hpp>

#include "support/automatic.hpp"

using namespace seam;

namespace {

Mesh<2> unit_square(Index n) { return box<2>(world(), {.cells = {n, n}}, {.subdomains = 5}); }

Mesh<2> bisected_ring() {
  const auto mesh = read_gmsh<2>(world(), SEAM_SOURCE_DIR "/tests/io/meshes/ring-2.2-text.msh",
                                 {.subdomains = 6, .refine = 1});
  std::vector<int> times(mesh.data().cell_count());
  for (Index c = 0; c < detail::length(times); ++c)
    times[c] = detail::corners(mesh.data(), c)[0][0] > 0.5 ? 3 : 0;
  return bisect(mesh, times);
}

/// For two functions on one mesh, whose spaces then have one numbering.
template <int D>
double relative_gap(const Function<D>& u, const Function<D>& reference) {
  Vector<Accumulated> gap(reference.space.layout(), u.values.to_host());
  axpy(-1, reference.values, gap);
  return norm(gap) / norm(reference.values);
}

template <int D>
Index largest_cluster(const Mesh<D>& mesh) {
  const auto coloured =
      detail::ColouredSpace<D>::make(detail::WeakForm<D>(mesh, CrouzeixRaviart{}), {});
  Index most = 0;
  for (const int colour : {0, 1}) {
    const auto cells = coloured.blocks(colour, coloured.form().constraints({})).cells;
    for (Index b = 0; b < cells.size(); ++b) most = std::max(most, detail::length(cells[b]));
  }
  return detail::max_over(world(), most);
}

/// The L2 errors of the velocity and the pressure, for u_k = sin(π x_(k+1)) and p = Π cos(π x_k).
/// The force is f = ν π² u + ∇p.
template <int D, class Method>
std::pair<double, double> forced_stokes_errors(Index n, const Method& method) {
  constexpr double viscosity = 0.5;
  StokesProblem<D> problem{.viscosity = viscosity};
  typename StokesProblem<D>::Components velocity;
  for (int k = 0; k < D; ++k) {
    const auto u = KOKKOS_LAMBDA(Point<D> x) { return std::sin(pi * x[(k + 1) % D]); };
    velocity[k] = u;
    problem.force[k] = KOKKOS_LAMBDA(Point<D> x) {
      Point<D> ahead = x;  // a quarter of a period on, a cosine is its own derivative over π
      ahead[k] += 0.5;
      return (viscosity * pi * pi * u(x)) + Wave<D>{pi}(ahead);
    };
  }
  Box<D> shape;
  shape.cells.fill(n);
  const auto mesh = box(world(), shape, {.subdomains = 3});
  const auto flow = solve_stokes(mesh, problem.velocity("*", velocity), method);
  CHECK(flow.report.converged());
  double error = 0;
  for (int k = 0; k < D; ++k) error = std::hypot(error, l2_error(flow.velocity[k], velocity[k]));
  detail::ExactSum squares;
  for (Index c = 0; c < mesh.data().cell_count(); ++c) {
    const double exact = Wave<D>{1}(detail::centroid<D>(detail::corners(mesh.data(), c)));
    squares.add(std::pow(flow.pressure[c] - exact, 2) / static_cast<double>(mesh.cell_count()));
  }
  return {error, std::sqrt(detail::sum_over(world(), squares))};
}

}  // namespace

TEST_CASE("boxes are coloured perfectly, and other triangles in clusters of two") {
  CHECK(largest_cluster(unit_square(9)) == 1);
  CHECK(largest_cluster(
            box<3>(world(), {.cells = {4, 3, 3}}, {.subdomains = 7, .partitioner = Metis{}})) == 1);
  CHECK(largest_cluster(bisected_ring()) == 2);
}

TEST_CASE("PFEM solves linear problems as an assembled solve does") {
  const auto check = [](const auto& mesh, const Problem& problem, Alternation alternation) {
    const auto u = PFEM<>{.alternation = alternation, .tolerance = 1e-11}.solve(mesh, problem);
    CHECK(u.report.converged());
    CHECK(relative_gap(u, solve_automatically(mesh, problem, CrouzeixRaviart{})) < 1e-8);
  };
  const auto robin =
      Problem{.diffusion = Tensor<2>{{{2, 0.5}, {0.5, 1}}}, .source = Wave<2>{3}}.robin("*", 2.0,
                                                                                        1.0);
  for (const auto alternation :
       {Alternation::peaceman_rachford, Alternation::dyakonov, Alternation::lions_mercier_2})
    check(bisected_ring(), robin, alternation);
  check(box<3>(world(), {.cells = {4, 4, 4}}, {.subdomains = 3}),
        Problem{.source = 1.0}.dirichlet("left", Wave<3>{1}), {});
  check(read_gmsh<3>(world(), SEAM_SOURCE_DIR "/tests/io/meshes/wedge-4.1-text.msh",
                     {.subdomains = 3, .refine = 1}),
        Problem{.source = 1.0}.dirichlet("*", 1.0), {});
  check(box<2>(world(), {.cells = {8, 8}, .upper = {2, 1}, .periodic = {true, false}},
               {.subdomains = 4}),
        {.source = Wave<2>{1}}, Alternation::dyakonov);
  check(unit_square(12), Problem{.convection = Point<2>{8, 3}, .source = 1.0}.dirichlet("*", 0.0),
        {});
  CHECK_FAILS(PFEM<P1>{}.solve(unit_square(4), {}), "unknowns on facets");
}

TEST_CASE("PFEM takes O(1/h) steps for any diffusion, with one reduction in ten steps") {
  for (const double epsilon : {1.0, 1e-2, 1e-6}) {
    const auto problem = transport(epsilon, Stabilization::supg);
    const auto coarse = PFEM<P1Mod>{}.solve(unit_square(12), problem);
    const auto fine = PFEM<P1Mod>{}.solve(unit_square(24), problem);
    CHECK(coarse.report.converged());
    CHECK(fine.report.converged());
    CHECK(l2_error(coarse, Wave<2>{1}) > 3.4 * l2_error(fine, Wave<2>{1}));
    CHECK(fine.report.iterations <= 2.3 * coarse.report.iterations);
    CHECK(fine.report.iterations <= 700);
  }
  const Counting<> counting;
  const auto mesh = box<2>(world().with(counting), {.cells = {16, 16}}, {.subdomains = 5});
  const auto restart = [&](int step, double /*residual*/) {
    if (step == 0) counting.reset();
  };
  const auto report =
      PFEM<>{.monitor = restart}.solve(mesh, Problem{.source = 1.0}.dirichlet("*", 0.0)).report;
  CHECK(report.converged());
  CHECK(10 * counting.traffic().reductions == report.iterations);
}

TEST_CASE("Kellogg's iteration agrees with Newton's method") {
  const auto mesh = unit_square(8);
  const auto reaction = Problem{
      .reaction = 1.0, .source = 300.0, .nonlinear = [](double u) {
        return std::exp(4 * u);
      }}.dirichlet("*", 0.0);
  const auto surface = Problem{.diffusivity = [](double s) {
                         return 1 / std::sqrt(1 + s);
                       }}.dirichlet("*", Wave<2>{0.5});
  for (const Problem& problem : {reaction, surface}) {
    const auto u =
        PFEM<>{.alternation = Alternation::kellogg, .tolerance = 1e-10}.solve(mesh, problem);
    CHECK(u.report.converged());
    CHECK(relative_gap(u, Newton<CrouzeixRaviart>{.tolerance = 1e-11}.solve(mesh, problem)) < 1e-7);
  }
  CHECK_FAILS(PFEM<>{.alternation = Alternation::dyakonov}.solve(mesh, reaction), "needs Kellogg");
  const auto falling = [](Point<2> x, double u) { return x[0] > 0.8 ? -u * u * u : 0; };
  CHECK_FAILS(
      PFEM<>{}.solve(mesh, Problem{.source = 9.0, .nonlinear = falling}.dirichlet("*", 0.0)),
      "not monotone");
}

TEST_CASE("both Lions-Mercier iterations agree with the active set method") {
  const auto mesh = unit_square(10);
  const auto obstacle = Problem{.source = -5.0, .obstacle = -0.15}.dirichlet("*", 0.0);
  const auto contact =
      Problem{.source = -5.0}.dirichlet({"left", "right"}, 0.0).signorini("top", -0.3);
  for (const Problem& problem : {obstacle, contact}) {
    const auto reference = Newton<CrouzeixRaviart>{.tolerance = 1e-12}.solve(mesh, problem);
    for (const auto alternation : {Alternation::lions_mercier_1, Alternation::lions_mercier_2}) {
      const auto u = PFEM<>{.alternation = alternation, .tolerance = 1e-10}.solve(mesh, problem);
      CHECK(u.report.converged());
      CHECK(relative_gap(u, reference) < 1e-8);
    }
  }
}

TEST_CASE("PFEM's blocks take every nonlinear term and bound that assembly takes") {
  const auto check = [](auto element, const auto& mesh, const Problem& problem) {
    using E = decltype(element);
    const auto u = PFEM<E>{.tolerance = 1e-10, .max_iterations = 3000}.solve(mesh, problem);
    CHECK(u.report.converged());
    CHECK(relative_gap(u, Newton<E>{.tolerance = 1e-11}.solve(mesh, problem)) < 1e-7);
    return value_range(u).min;
  };
  // SUPG tests g with its own functions.
  Problem carried = transport(1e-2, Stabilization::supg);
  carried.nonlinear = [](Point<2> x, double u) { return (1 + x[1]) * std::exp(u); };
  check(P1Mod{}, unit_square(6), carried);

  // Clusters of two triangles, a tensor, small units, and both terms with a bound.
  const auto film =
      Problem{.diffusion = Tensor<2>{{{2e-6, 5e-7}, {5e-7, 1e-6}}},
              .source = -4e-14,
              .nonlinear = [](double u) { return 1e-17 * u * u * u; },
              .diffusivity = [](double s) { return 1e-9 * (1 + (1 / (1 + (1e6 * s)))); },
              .obstacle = 2.99}
          .dirichlet("*", 3.0);
  CHECK(check(CrouzeixRaviart{}, bisected_ring(), film) == 2.99);

  // A kink, which a tangent gives no warning of, in chains of tetrahedra.
  check(CrouzeixRaviart{},
        read_gmsh<3>(world(), SEAM_SOURCE_DIR "/tests/io/meshes/wedge-4.1-text.msh",
                     {.subdomains = 3}),
        Problem{.source = 50.0, .nonlinear = [](double u) { return 300 * std::max(u - 1.02, 0.0); }}
            .dirichlet("*", 1.0));
}

TEST_CASE("PFEM's blocks call a nonlinear term less than once a point and step") {
  GlobalIndex calls = 0;
  const auto counted = [&](double u) {
    ++calls;
    return std::exp(u);
  };
  const auto mesh = unit_square(24);
  const auto report =
      PFEM<>{}
          .solve(mesh, Problem{.source = 20.0, .nonlinear = counted}.dirichlet("*", 0.5))
          .report;
  CHECK(report.converged());
  // One assembly a step would call it twice at each of a triangle's three points.
  CHECK(sum_over_ranks(world(), calls) < 3 * mesh.cell_count() * report.iterations);
}

TEST_CASE("Stokes flow converges to Poiseuille's") {
  const auto profile = KOKKOS_LAMBDA(Point<2> x) { return 4 * x[1] * (1 - x[1]); };
  const auto errors = [&](Index n, const char* outlet, Alternation alternation) {
    const auto mesh = unit_square(n);
    const auto problem = StokesProblem<2>{.viscosity = 0.5}.velocity(
        {"left", "top", "bottom", outlet}, {profile, 0.0});
    const auto flow = solve_stokes(mesh, problem, {.alternation = alternation, .tolerance = 1e-7});
    CHECK(flow.report.converged());
    detail::ExactSum squares;
    for (Index c = 0; c < mesh.data().cell_count(); ++c) {
      const double exact = (outlet[0] == 'r' ? 2 : 4) -
                           (4 * detail::centroid<2>(detail::corners(mesh.data(), c))[0]);
      squares.add(std::pow(flow.pressure[c] - exact, 2) / (2 * n * n));
    }
    return std::pair(std::hypot(l2_error(flow.velocity[0], profile), l2_norm(flow.velocity[1])),
                     std::sqrt(detail::sum_over(world(), squares)));
  };
  for (const auto& [outlet, alternation] : {std::pair("right", Alternation::lions_mercier_2),
                                            {"left", Alternation::lions_mercier_2},
                                            {"right", Alternation::lions_mercier_1}}) {
    const auto coarse = errors(8, outlet, alternation);
    const auto fine = errors(16, outlet, alternation);
    CHECK(coarse.first > 3.3 * fine.first);
    CHECK(coarse.second > 1.8 * fine.second);
  }
  CHECK_FAILS(
      solve_stokes(unit_square(4),
                   StokesProblem<2>{}.velocity("*", {0.0, 0.0}).velocity("left", {1.0, 0.0})),
      "incompatible");
}

TEST_CASE("Stokes flow under a force converges at its orders, in 2D and 3D") {
  const auto check = [](const auto& method) {
    for (const auto& [coarse, fine] :
         {std::pair(forced_stokes_errors<2>(8, method), forced_stokes_errors<2>(16, method)),
          std::pair(forced_stokes_errors<3>(4, method), forced_stokes_errors<3>(8, method))}) {
      CHECK(coarse.first > 3.3 * fine.first);
      CHECK(coarse.second > 1.8 * fine.second);
    }
  };
  check(PFEM<>{.tolerance = 1e-6});
  check(StokesMINRES<>{.tolerance = 1e-6});
}
