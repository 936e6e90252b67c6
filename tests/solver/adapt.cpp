#include <seam/fem/boundary_extension.hpp>
#include <seam/fem/weights.hpp>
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

/// METIS, which counts its calls on rank 0.
struct CountedMetis {
  int* calls;
  [[nodiscard]] std::vector<Index> partition(const DualGraph& graph, Index parts) const {
    ++*calls;
    return Metis::partition(graph, parts);
  }
};

/// Takes a linear function from the coarsest mesh up through the levels, which must have the given
/// sizes, from coarse to fine. Every level interpolates such a function exactly.
template <int D>
void check_history(const Mesh<D>& mesh, const std::vector<GlobalIndex>& sizes) {
  const Discretization<D> system(mesh, Problem{.reaction = 1.0}, P1{});
  const Matrix<>& a = system.matrix();
  std::vector<GlobalIndex> found;
  for (const auto& level : galerkin_levels(a))
    found.insert(found.begin(), level.matrix.layout().global_size());
  CHECK(found == sizes);

  // An old vertex has one source, and so tells that source's value.
  const auto plane = KOKKOS_LAMBDA(Point<D> x) { return 300 + (7 * x[0]) - (40 * x[D - 1]); };
  const auto fine = system.to_vector(interpolate(system.space(), plane)).to_host();
  const auto z = detail::from_coarsest(a);
  detail::Mirror<double> coarse(detail::filled<double>("coarse", z.coarse.size(), 0));
  for (Index v = 0; v < z.matrix.rows(); ++v)
    z.matrix.for_row(v, [&](Index j, double weight) {
      if (weight == 1) coarse[j] = fine[v];
    });
  detail::combine_copies(z.coarse, coarse, detail::Max{});
  double worst = 0;
  for (Index v = 0; v < z.matrix.rows(); ++v) {
    double value = 0;
    z.matrix.for_row(v, [&](Index j, double weight) { value += weight * coarse[j]; });
    worst = std::max(worst, std::abs(value - fine[v]));
  }
  CHECK(worst < 1e-11);
}

Function<2> corner_solution(const Mesh<2>& mesh) {
  return solve_automatically(mesh, Problem{}.dirichlet("*", CornerSingularity{}));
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

TEST_CASE("the coarser meshes survive rebalancing, for multigrid and for Bank-Holst") {
  const auto first = notched<2>(3);
  for (const Index parts : {3, 9}) {
    const auto coarsest = repartition(refine(first), {.subdomains = parts});
    std::vector<GlobalIndex> sizes{coarsest.vertex_count()};
    int cuts = 0;
    const auto mesh =
        adapt(refine(coarsest), corner_solution,
              {.unknowns = 3000,
               .partitioner = CountedMetis{&cuts},
               .monitor = [&](GlobalIndex vertices, double) { sizes.push_back(vertices); }});
    CHECK(sum_over_ranks(world(), cuts) >= (parts == 3 ? 1 : 2));
    CHECK(partition_quality(mesh).balance < 1.15);
    check_history(mesh, sizes);

    const auto problem = Problem{.diffusion = 400.0}.dirichlet("*", CornerSingularity{});
    const double wanted = integral(corner_solution(mesh));
    const auto iterations = [&](const AnySmoother<>& preconditioner) {
      const auto u = solve_automatically(mesh, problem, P1{}, {.preconditioner = preconditioner});
      CHECK(integral(u) == near(wanted, 1e-7));
      return u.report.iterations;
    };
    CHECK(iterations(GMG<>{}) <= 10);
    CHECK(iterations(GMG<>{.cycle = Cycle::w}) <= 10);
    CHECK(warnings_of([&] {
            CHECK(iterations(BankHolst<>{}) <= 10);
            return 0;
          }) == "");

    // With one value on the whole boundary, its extension through the levels is that constant.
    const auto level =
        extend_boundary_values(FunctionSpace(mesh, P1{}), Problem{}.dirichlet("*", 300.0));
    CHECK(l2_error(level, 300.0) < 1e-10);
  }
}

TEST_CASE("the coarser meshes of tetrahedra survive rebalancing") {
  const auto peak = KOKKOS_LAMBDA(Point<3> x) { return std::exp(-4 * (x[0] + x[1] + x[2])); };
  const auto solve = [&](const Mesh<3>& mesh) {
    return interpolate(FunctionSpace(mesh, P1{}), peak);
  };
  std::vector<GlobalIndex> sizes;
  int cuts = 0;
  const auto mesh =
      adapt(notched<3>(5), solve,
            {.unknowns = 1500,
             .partitioner = CountedMetis{&cuts},
             .monitor = [&](GlobalIndex vertices, double) { sizes.push_back(vertices); }});
  CHECK(sum_over_ranks(world(), cuts) >= 2);
  check_history(mesh, sizes);
}

TEST_CASE("adapt rebalances by the user's weights, and says when it lacks them") {
  const auto start = refine(notched<2>(8), 2);
  const auto wind = Problem{.convection = Point<2>{500, 0}};
  const auto along_wind = [&](const Function<2>& u) {
    return convection_weights(u.space.mesh(), wind, 4);
  };
  // The length of the interfaces as the wind sees them, over their whole length.
  const auto facing = [](const Mesh<2>& mesh) {
    double across = 0;
    for (const Index place : detail::interface_places(mesh.data())) {
      const auto x = detail::corners(mesh.data(), place / 3);
      across += std::abs(x[(place + 1) % 3][1] - x[(place + 2) % 3][1]) / 2;
    }
    return sum_over_ranks(world(), across) / partition_quality(mesh).interface_measure;
  };
  const auto plain = adapt(start, corner_solution, {.unknowns = 2000});
  const auto stretched = adapt(start, corner_solution, {.unknowns = 2000}, along_wind);
  CHECK(facing(stretched) < 0.5 * facing(plain));
  CHECK(partition_quality(stretched).balance < 1.15);

  // A cell on the right costs up to five times as much as one on the left.
  const auto costs = [](const Mesh<2>& mesh) {
    return flow_weights(mesh, KOKKOS_LAMBDA(Point<2> x) { return 1 / (3 + (2 * x[0])); }, 1.0);
  };
  const auto by_cost = [&](const Function<2>& u) { return costs(u.space.mesh()); };
  const auto heaviest = [&](const Mesh<2>& mesh) {
    const auto cost = costs(mesh).cells;
    std::vector<double> loads(mesh.data().cell_offsets.size(), 0.0);
    detail::for_cells(mesh.data(), [&](Index s, Index c) { loads[s] += cost[c]; });
    return max_over_ranks(world(), std::ranges::max(loads)) * mesh.subdomain_count() /
           sum_over_ranks(world(), std::reduce(loads.begin(), loads.end()));
  };
  const auto costed = adapt(start, corner_solution, {.unknowns = 2000}, by_cost);
  CHECK(heaviest(costed) < 1.15);
  CHECK(heaviest(plain) > 1.2);

  const auto cut = repartition(start, {.weights = costs(start)});
  CHECK_WARNS(adapt(cut, corner_solution, {.unknowns = 500}), "cut by weights");
  CHECK(warnings_of([&] { return adapt(cut, corner_solution, {.unknowns = 500}, by_cost); }) == "");
  CHECK_FAILS(adapt(cut, corner_solution, {.partitioner = {}}, by_cost), "no partitioner");
  CHECK_FAILS(adapt(cut, corner_solution, {},
                    [](const Function<2>&) { return PartitionWeights{.facets = {1.0}}; }),
              "facet weights");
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
