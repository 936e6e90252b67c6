#include <seam/mesh/arrays.hpp>
#include <seam/mesh/partition_quality.hpp>
#include <seam/solver/bank_holst_paradigm.hpp>

#include "support/automatic.hpp"

using namespace seam;

namespace {

/// The box from -1 to 1 without its lowest quadrant or octant: the L shape, or the Fichera corner.
template <int D>
Mesh<D> notched(Index subdomains) {
  Box<D> shape;
  shape.cells.fill(4);
  std::ranges::fill(shape.lower.span(), -1);
  const auto whole = box(Communicator::self(), shape);
  MeshArrays<D> arrays{.points = {whole.points().begin(), whole.points().end()}};
  for (Index c = 0; c < whole.cell_count(); ++c) {
    const Point<D> centre = detail::centroid<D>(detail::corners(whole.data(), c));
    if (std::ranges::max(centre.span()) > 0)
      std::copy_n(&whole.cells()[c * (D + 1)], D + 1, arrays.cells.emplace_back().begin());
  }
  return make_mesh(world(), arrays, {.subdomains = subdomains});
}

struct CornerSingularity {
  KOKKOS_INLINE_FUNCTION double operator()(Point<2> x) const {
    const double angle = std::atan2(x[1] - x[0], x[0] + x[1]) + (0.75 * pi);
    return std::cbrt(detail::dot(x, x)) * std::sin(2 * angle / 3);
  }
};

template <int D>
double effectivity(Index n) {
  Box<D> shape;
  shape.cells.fill(n);
  const auto u =
      solve_automatically(box(world(), shape, {.subdomains = 5}),
                          Problem{.source = Wave<D>{D * pi * pi}}.dirichlet("*", Wave<D>{1}));
  return estimate_error(u).total / h1_error(u, Wave<D>{1});
}

}  // namespace

TEST_CASE("the estimate is within a tenth of the error of a smooth solution") {
  CHECK(std::abs(effectivity<1>(64) - 1) < 0.1);
  CHECK(std::abs(effectivity<2>(40) - 1) < 0.1);
  CHECK(std::abs(effectivity<3>(24) - 1) < 0.1);
}

TEST_CASE("adaptivity reaches the optimal rate on the L shape, in balance") {
  const auto solve = [](const Mesh<2>& mesh) {
    return solve_automatically(mesh, Problem{}.dirichlet("*", CornerSingularity{}));
  };
  const auto coarse = adapt(notched<2>(5), solve, {.unknowns = 500});
  const auto fine = adapt(coarse, solve, {.unknowns = 5000});
  CHECK(fine.vertex_count() > 4700);
  CHECK(fine.vertex_count() < 5300);
  CHECK(partition_quality(fine).balance < 1.2);
  const double growth =
      static_cast<double>(fine.vertex_count()) / static_cast<double>(coarse.vertex_count());
  CHECK(std::log(h1_error(solve(coarse), CornerSingularity{}) /
                 h1_error(solve(fine), CornerSingularity{})) /
            std::log(growth) >
        0.47);
  CHECK(adapt(coarse, solve, {.unknowns = 5000, .tolerance = 0.03}).vertex_count() < 2500);
}

TEST_CASE("adaptivity reaches the optimal rate at the Fichera corner") {
  const auto exact = KOKKOS_LAMBDA(Point<3> x) { return std::pow(detail::dot(x, x), 0.125); };
  const auto source = KOKKOS_LAMBDA(Point<3> x) {
    return -0.3125 * std::pow(detail::dot(x, x), -0.875);
  };
  const auto solve = [&](const Mesh<3>& mesh) {
    return solve_automatically(mesh, Problem{.source = source}.dirichlet("*", exact));
  };
  const auto coarse = adapt(notched<3>(3), solve, {.unknowns = 800});
  const auto fine = adapt(coarse, solve, {.unknowns = 6000});
  const double growth =
      static_cast<double>(fine.vertex_count()) / static_cast<double>(coarse.vertex_count());
  CHECK(std::log(h1_error(solve(coarse), exact) / h1_error(solve(fine), exact)) / std::log(growth) >
        0.31);
}

TEST_CASE("a Bank-Holst step reproduces any coarse function, and GMRES needs few of them") {
  const auto mesh =
      box<2>(world(), {.cells = {12, 12}}, {.subdomains = 9, .partitioner = Metis{}, .refine = 2});
  const auto problem = Problem{.source = 1.0}.dirichlet("*", 0.0);
  const Discretization<2> system(mesh, problem, P1{});
  const auto z = detail::from_coarsest(system.matrix());
  Vector<Accumulated> x(system.matrix().layout());
  detail::on_device<double>(z.matrix).multiply(detail::noise<double>(z.coarse).view(), x.view());
  auto w = x;
  BankHolst<>{}.build(system.matrix()).apply(system.matrix() * x, w);
  axpy(-1, x, w);
  CHECK(norm(w) < 1e-12 * norm(x));

  const auto u = solve_automatically(mesh, problem, P1{}, {.preconditioner = BankHolst<>{}});
  CHECK(u.report.iterations <= 8);
  CHECK(integral(u) == near(integral(solve_automatically(mesh, problem)), 1e-9));
}

TEST_CASE("Bank-Holst warns when every part solves the whole problem") {
  const auto build = [](Index cells, int levels) {
    const auto mesh =
        box<2>(world(), {.cells = {cells, cells}}, {.subdomains = 2, .refine = levels});
    return BankHolst<>{}.build(Discretization<2>(mesh, Problem{.reaction = 1.0}, P1{}).matrix());
  };
  CHECK_WARNS(build(8, 0), "no coarser mesh");
  CHECK_WARNS(build(1, 2), "covers the mesh");
  CHECK(warnings_of([&] { return build(8, 1); }) == "");
}

TEST_CASE("error weights follow each cell's error, and give the subdomains equal shares of it") {
  const auto weights = error_weights({.cells = {3, 0, 4}, .total = 5}).cells;
  CHECK(weights == std::vector{(3.0 / 5) + 1e-6, 1e-6, (4.0 / 5) + 1e-6});
  CHECK(error_weights({.cells = {0, 0}, .total = 0}).cells == std::vector{1.0, 1.0});

  // The error of exp(4x) in a cell is proportional to exp(4x).
  const auto steep = KOKKOS_LAMBDA(Point<2> x) { return std::exp(4 * x[0]); };
  const auto mesh = box<2>(world(), {.cells = {40, 40}}, {.subdomains = 4});
  const auto estimate = estimate_error(interpolate(FunctionSpace(mesh, P1{}), steep));
  const auto parts = repartition(mesh, {.weights = error_weights(estimate)});
  const auto& offsets = parts.data().cell_offsets;
  for (std::size_t s = 0; s + 1 < offsets.size(); ++s) {
    double integral = 0;
    for (Index c = offsets[s]; c < offsets[s + 1]; ++c)
      integral += steep(detail::centroid<2>(detail::corners(parts.data(), c))) / (2 * 40 * 40);
    CHECK(std::abs((integral / (std::expm1(4.0) / 4)) - 0.25) < 0.03);
  }
}

TEST_CASE("in the Bank-Holst paradigm each part refines to its share") {
  const auto coarse = refine(notched<2>(6), 2);
  const auto problem = Problem{}.dirichlet("*", CornerSingularity{});
  const auto uniform = solve_automatically(refine(coarse, 2), problem);
  for (const bool adaptive : {true, false}) {
    const auto u =
        BankHolstParadigm<>{.unknowns = 3000, .adaptive = adaptive}.solve(coarse, problem);
    CHECK(u.report.iterations <= 12);
    CHECK(std::abs(u.space.mesh().vertex_count() - 3000) < 450);
    CHECK(partition_quality(u.space.mesh()).balance < 1.25);
    CHECK(h1_error(u, CornerSingularity{}) <
          (adaptive ? 0.6 : 0.9) * h1_error(uniform, CornerSingularity{}));
  }
}
