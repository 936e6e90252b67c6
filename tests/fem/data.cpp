#include <seam/fem/data.hpp>
#include <seam/mesh/arrays.hpp>
#include <seam/solver/bank_holst_paradigm.hpp>

#include "support/automatic.hpp"
#include "support/sampling.hpp"

using namespace seam;

namespace {

/// A box with sides of 10 a cell, far from the origin.
template <int D>
Box<D> data_box() {
  Box<D> shape;
  for (int axis = 0; axis < D; ++axis) {
    shape.cells[axis] = 4 - axis;
    shape.lower[axis] = 1000;
    shape.upper[axis] = 1000 + (10 * shape.cells[axis]);
  }
  return shape;
}

/// The number of the square or cube of that box in which a point lies.
template <int D>
double cube_number(const Point<D>& x) {
  double number = 0;
  for (int axis = D - 1; axis >= 0; --axis)
    number = (number * (4 - axis)) + std::floor((x[axis] - 1000) / 10);
  return number;
}

/// The simplex that goes along the axes in some order holds the points whose offsets fall in it.
template <int D>
std::array<int, D> walk_to(const Point<D>& x) {
  std::array<int, D> axes{};
  std::iota(axes.begin(), axes.end(), 0);
  detail::sort_by(axes, [&](int axis) { return -std::fmod(x[axis], 10); });
  return axes;
}

template <int D>
double simplex_number(const Point<D>& x) {
  double number = (D == 3 ? 6 : D) * cube_number(x);
  for (auto axes = walk_to(x); std::ranges::prev_permutation(axes).found;) ++number;
  return number;
}

/// The interpolant of the squares of the nodes' numbers, which is affine in no two cells alike.
template <int D>
double squares_between_nodes(const Point<D>& x) {
  constexpr std::array strides{1, 5, 20};
  double node = 0;
  for (int axis = 0; axis < D; ++axis) node += strides[axis] * std::floor((x[axis] - 1000) / 10);
  double value = node * node;
  for (const int axis : walk_to(x)) {
    value += std::fmod(x[axis], 10) / 10 * strides[axis] * ((2 * node) + strides[axis]);
    node += strides[axis];
  }
  return value;
}

/// Powers of 0, 1, 2 and so on, on rank 0 alone.
std::vector<double> counted_values(int count, int power = 1) {
  std::vector<double> values;
  for (int k = 0; k < count && world().rank() == 0; ++k) values.push_back(std::pow(k, power));
  return values;
}

template <int D>
struct BoxData {
  static constexpr int cubes = std::array{4, 12, 24}[D - 1];
  Coefficient cells, nodes, grid;

  explicit BoxData(const Mesh<D>& mesh)
      : cells(cell_data(mesh, counted_values((D == 3 ? 6 : D) * cubes))),
        nodes(node_data(mesh, counted_values(std::array{5, 20, 60}[D - 1], 2))) {
    const Box<D> shape = data_box<D>();
    grid = grid_data(mesh,
                     {{shape.cells.begin(), shape.cells.end()},
                      std::vector<double>(D, 1000),
                      {shape.upper.span().begin(), shape.upper.span().end()}},
                     counted_values(cubes));
  }

  void check_on(const Mesh<D>& mesh) const {
    CHECK(largest_miss(mesh, cells, simplex_number<D>) == 0);
    CHECK(largest_miss(mesh, nodes, squares_between_nodes<D>) < 1e-9);
    CHECK(largest_miss(mesh, grid, cube_number<D>) == 0);
  }
};

template <int D>
void check_data_follow(const MeshOptions& options) {
  const auto root = box(world(), data_box<D>(), options);
  const BoxData<D> early(root);
  const auto moved = repartition(refine(root), {.subdomains = 5});
  std::vector<int> times(moved.data().cell_count());
  for (Index c = 0; c < detail::length(times); ++c) times[c] = c % 3;
  const auto last = refine(repartition(bisect(moved, times), {.subdomains = 2}));
  const BoxData<D> late(moved);
  for (const Mesh<D>& mesh : {root, moved, last}) {
    early.check_on(mesh);
    late.check_on(mesh);
  }
}

/// A strip of 40 layers along x, whose triangles are listed out of order.
struct LayeredStrip {
  static constexpr Index layers = 40;
  MeshArrays<2> arrays{.facet_groups = {{"left", 1, {{0, 1}}}, {"right", 2, {{80, 81}}}}};
  std::vector<double> conductivities;

  static double conductivity(Index layer) { return std::pow(10.0, (layer * 7 % 5) - 2); }

  LayeredStrip() {
    for (int i = 0; i <= layers; ++i) {
      for (const double y : {0, 30}) arrays.points.push_back({3.0 * i, y});
    }
    for (Index k = 0; k < 2 * layers; ++k) {
      const Index c = k * 37 % (2 * layers);
      arrays.cells.push_back({c, c + 1, c + 2});
      arrays.cell_groups.push_back({detail::text("cell ", k), k + 1, {k}});
      conductivities.push_back(conductivity(c / 2));
    }
  }

  /// The layers are resistances in series, between u = 300 and u = 500.
  static void check(const Function<2>& u) {
    const double miss = largest_miss(u.space.mesh(), u, [](Point<2> x) {
      double before = 0;
      double whole = 0;
      for (Index i = 0; i < layers; ++i) {
        before += std::clamp((x[0] / 3) - i, 0.0, 1.0) / conductivity(i);
        whole += 1 / conductivity(i);
      }
      return 300 + (200 * before / whole);
    });
    CHECK(miss < 1e-5);
  }
};

}  // namespace

TEST_CASE("data follow a box's cells through refinement, bisection and repartitioning") {
  check_data_follow<1>({.subdomains = 6});
  check_data_follow<2>({.subdomains = 3, .partitioner = Metis{}, .refine = 1});
  check_data_follow<2>({.subdomains = 1});
  check_data_follow<3>({.subdomains = 7});
}

TEST_CASE("a periodic box has nodes on both of its sides") {
  Box<2> shape = data_box<2>();
  shape.periodic = {true, true};
  const auto mesh = box(world(), shape, {.subdomains = 4, .refine = 1});
  BoxData<2>(mesh).check_on(repartition(mesh, {.subdomains = 3}));
}

TEST_CASE("data serve the meshes inside adapt and the Bank-Holst refinement") {
  const auto coarse = box(world(), data_box<2>(), {.subdomains = 4, .refine = 1});
  const BoxData<2> data(coarse);
  const auto problem = Problem{.source = data.nodes}.dirichlet("left", data.cells);
  int solves = 0;
  const auto solve = [&](const Mesh<2>& mesh) {
    ++solves;
    CHECK(largest_miss(mesh, data.cells, simplex_number<2>) == 0);
    CHECK(largest_miss(mesh, data.grid, cube_number<2>) == 0);
    return solve_automatically(mesh, problem);
  };
  data.check_on(adapt(coarse, solve, {.unknowns = 600}));
  CHECK(solves > 2);
  data.check_on(refine_parts(coarse, 400, solve));
  data.check_on(refine_parts(coarse, 400));

  const auto too_late = [&](const Mesh<2>& mesh) {
    return solve_automatically(mesh, Problem{.reaction = BoxData<2>(mesh).cells});
  };
  CHECK_FAILS(refine_parts(coarse, 400, too_late), "takes no new data");
  BoxData<2>(repartition(coarse, {.subdomains = 3})).check_on(coarse);
}

TEST_CASE("a rank keeps the origins of its own cells, and ranks may drop data at different times") {
  const auto root = box<2>(world(), {.cells = {12, 12}}, {.subdomains = 4});
  Coefficient dropped = cell_data(root, counted_values(288));
  const Coefficient kept = cell_data(root, std::vector<double>(288, 7));
  if (world().rank() == world().size() - 1) dropped = {};
  const auto moved = repartition(root, {.subdomains = 7});
  CHECK(moved.data().provenance.origins->count == moved.data().cell_count());
  CHECK(largest_miss(moved, kept, [](Point<2>) { return 7; }) == 0);
}

TEST_CASE("layers in series, by cell data and by a region for each cell") {
  const LayeredStrip strip;
  const auto mesh = make_mesh(world(), strip.arrays, {.subdomains = 5, .refine = 1});
  auto problem = Problem{.diffusion = cell_data(mesh, strip.conductivities)}
                     .dirichlet("left", 300.0)
                     .dirichlet("right", 500.0);
  LayeredStrip::check(solve_automatically(mesh, problem));
  problem.diffusion = 1.0;
  for (int k = 0; k < 2 * LayeredStrip::layers; ++k) {
    problem = problem.region(k % 2 == 0 ? Selector(k + 1) : Selector(detail::text("CELL ", k)),
                             {.diffusion = strip.conductivities[k]});
  }
  LayeredStrip::check(solve_automatically(mesh, problem));
  CHECK_FAILS(mesh.check_cell_groups("cel 77"), R"(and 30 more. Did you mean "cell 77"?)");
}

TEST_CASE("node data have a gradient, cell data have none, and either may have components") {
  const auto mesh =
      box<2>(world(), {.cells = {1, 1}, .upper = {4, 0.5}}, {.subdomains = 2, .refine = 2});
  const auto slope = KOKKOS_LAMBDA(Point<2>, Sample<2> p) { return p.gradient; };
  const auto nodes = node_data(mesh, std::vector<double>{1, 9, 6, 14});
  CHECK(largest_miss(mesh, Coefficient::of(nodes, slope),
                     [](Point<2>) { return Point<2>{2, 10}; }) < 1e-14);
  const auto cells = cell_data(mesh, std::vector<double>{1, 9});
  CHECK(largest_miss(mesh, Coefficient::of(cells, slope), [](Point<2>) { return Point<2>{}; }) ==
        0);

  const auto position = node_data(mesh, std::vector<double>{0, 0, 4, 0, 0, 0.5, 4, 0.5}, 2);
  CHECK(largest_miss(mesh, position, [](Point<2> x) { return x; }) < 1e-14);
  const auto halves =
      grid_data(mesh, {{2, 1}, {0, -1}, {4, 1}}, std::vector<double>{1, 2, 3, 4}, 2);
  CHECK(largest_miss(mesh, halves,
                     [](Point<2> x) { return x[0] < 2 ? Point<2>{1, 2} : Point<2>{3, 4}; }) == 0);
}

TEST_CASE("a point on a grid line belongs to the side of its cell") {
  // The grid is larger than the mesh, and its lines miss the nodes by a Gmsh file's rounding.
  const auto mesh = box<2>(world(), {.cells = {3, 3}, .upper = {0.3, 0.3}}, {.subdomains = 4});
  const auto grid =
      grid_data(mesh, {{5, 3}, {-0.1 - 1e-12, 1e-12}, {0.4, 0.3}}, counted_values(15));
  detail::HostSites<2> corners(mesh.data());
  std::vector<double> wanted;
  for (Index cell = 0; cell < mesh.data().cell_count(); ++cell) {
    const Point<2> centre = detail::centroid<2>(detail::corners(mesh.data(), cell));
    for (const Point<3>& lambda : {Point<3>{1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {0.5, 0.5, 0}}) {
      corners.add(cell, lambda);
      wanted.push_back(1 + std::floor(10 * centre[0]) + (5 * std::floor(10 * centre[1])));
    }
  }
  CHECK(detail::Sampler<2>("data", detail::Shape::scalar).sample(grid, corners) == wanted);
}

TEST_CASE("bad data are refused on every rank") {
  const auto make = [] { return box<2>(world(), {.cells = {2, 1}}, {.subdomains = 2}); };
  const auto mesh = make();
  const auto four = counted_values(4);
  CHECK_FAILS(cell_data(mesh, counted_values(3)), "have 3 values, but the mesh has 4 cells");
  CHECK_FAILS(cell_data(mesh, four, 2), "4 cells, with 2 components each");
  CHECK_FAILS(cell_data(mesh, four, 0), "at least one component");
  CHECK_FAILS(node_data(refine(mesh), counted_values(15)), "was made from 6 nodes");
  CHECK_FAILS(cell_data(mesh, std::vector<double>{1, 1, HUGE_VAL, 1}), "index 2 is inf");
  CHECK_FAILS(grid_data(mesh, {{3, 2}}, four), "have 4 values, but the grid has 6 cells");
  CHECK_FAILS(grid_data(mesh, {{4}}, four), "along 2 to 3 axes, not 1");
  CHECK_FAILS(grid_data(mesh, {{4, 0}}, four), "at least one cell");
  CHECK_FAILS(grid_data(mesh, {{2, 2}, {0}}, four), "as many coordinates");
  CHECK_FAILS(grid_data(mesh, {{2, 2}, {0, 1}}, four), "must lie above");
  CHECK_FAILS(grid_data(mesh, {{2, 2}, {0, 0}, {0.9, 1}}, four),
              "sticks out of the grid at (1, 0)");
  for (const Coefficient& field : {cell_data(mesh, four), node_data(mesh, counted_values(6)),
                                   grid_data(mesh, {{2, 2}}, four)}) {
    CHECK_FAILS(solve_automatically(make(), Problem{.source = field}.dirichlet("*", 1.0)),
                "belongs to another mesh");
  }
}
