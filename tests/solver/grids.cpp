#include <seam/seam.hpp>

#include "support/orders.hpp"

using namespace seam;

namespace {

/// A function's values for a rank's blocks, in C order and with a ghost layer of NaNs.
template <int D>
struct Sampled {
  std::vector<std::vector<double>> storage;
  std::vector<BlockArray<double>> arrays;

  /// Along the axes in `shifted`, entries lie midway to the next node.
  template <class F>
  Sampled(const TensorGrid<D>& grid, const F& f, unsigned shifted = 0) {
    for (const auto& [first, last] : grid.blocks) {
      BlockArray<double>& array = arrays.emplace_back();
      std::ptrdiff_t size = 1;
      std::ptrdiff_t ghosts = 0;
      for (int a = D; a-- > 0; size *= last[a] - first[a] + 2) ghosts += array.strides[a] = size;
      array.origin = storage.emplace_back(size, std::nan("")).data() + ghosts;
    }
    visit(grid, shifted, [&](const Point<D>& x, double& value) { value = f(x); });
  }

  template <class Visit>
  void visit(const TensorGrid<D>& grid, unsigned shifted, const Visit& use) const {
    for (std::size_t b = 0; b < arrays.size(); ++b) {
      const detail::Block<D> block{grid.blocks[b].first, grid.blocks[b].last};
      block.for_all(0, [&](const auto& at) {
        Point<D> x{};
        double* value = arrays[b].origin;
        for (int a = 0; a < D; ++a) {
          const auto& nodes = grid.axes[a].nodes;
          const bool midway = detail::has_vertex(shifted, a);
          if (midway && at[a] + 1 == std::ssize(nodes)) return;
          x[a] = (nodes[at[a]] + nodes[at[a] + (midway ? 1 : 0)]) / 2;
          value += (at[a] - block.first[a]) * arrays[b].strides[a];
        }
        use(x, *value);
      });
    }
  }

  [[nodiscard]] GridField field() const {
    std::vector<BlockArray<const double>> all;
    for (const auto& [origin, strides] : arrays) all.push_back({origin, strides});
    return all;
  }
};

GridAxis stretched(Index intervals, Side lower, Side upper) {
  GridAxis axis = GridAxis::uniform(intervals, 0, 1, lower);
  axis.upper = upper;
  for (double& x : axis.nodes) x += 0.08 * std::sin(2 * pi * x);
  return axis;
}

enum class Data : std::uint8_t { nodes, cells, staggered };

/// The largest error for u = Π cos 2πx, κ = 2 + sin 2πx₀ and c = 1 + cos 2πx₀.
template <int D>
double grid_error(const std::array<GridAxis, D>& axes, Index blocks, Data data) {
  const auto u = [](Point<D> x) {
    for (double& coordinate : x.span()) coordinate *= 2;
    return Wave<D>{1}(x);
  };
  const auto kappa = [](const Point<D>& x) { return 2 + std::sin(2 * pi * x[0]); };
  const auto c = [](const Point<D>& x) { return 1 + std::cos(2 * pi * x[0]); };
  const auto f = [&](const Point<D>& x) {
    return u(x) * (c(x) + 4 * pi * pi * (D * kappa(x) + kappa(x) - 2));
  };
  const auto grid = in_blocks(world(), axes, blocks);
  const unsigned shifted = data == Data::cells ? 7 : 0;
  const Placement on = data == Data::cells ? Placement::cells : Placement::nodes;
  std::vector<Sampled<D>> kappas;
  GridCoefficients coefficients{{}, {}, on, on, data == Data::staggered};
  for (unsigned a = 0; a < (coefficients.staggered ? D : 1); ++a)
    coefficients.kappa.push_back(
        kappas.emplace_back(grid, kappa, coefficients.staggered ? 1U << a : shifted).field());
  const Sampled<D> reaction(grid, c, shifted);
  coefficients.reaction = reaction.field();

  GridSolver<D> solver(world(), grid);
  solver.update(coefficients);
  const Sampled<D> solution(grid, u);
  REQUIRE(solver.solve(Sampled<D>(grid, f, shifted).field(), solution.arrays, on).converged());
  double error = 0;
  solution.visit(grid, 0, [&](const Point<D>& x, double value) {
    error = std::max(error, std::abs(value - u(x)));
  });
  return detail::max_over(world(), error);
}

template <int D>
void check_grid_order(Index intervals) {
  const auto axes = [](Index n) {
    const std::array all{stretched(n, Side::dirichlet, Side::neumann),
                         stretched(n, Side::periodic, Side::periodic),
                         stretched(n, Side::neumann, Side::neumann)};
    std::array<GridAxis, D> some;
    std::copy_n(all.begin(), D, some.begin());
    return some;
  };
  for (const Data data : {Data::nodes, Data::cells, Data::staggered})
    CHECK(grid_error<D>(axes(intervals), 1, data) >
          3.3 * grid_error<D>(axes(2 * intervals), 6, data));
}

}  // namespace

TEST_CASE("the difference schemes are second order on stretched grids, wherever their data lie") {
  check_grid_order<1>(32);
  check_grid_order<2>(24);
  check_grid_order<3>(14);
}

TEST_CASE("the five-point scheme has its closed-form eigenvalue, also with walls between nodes") {
  GridAxis centres{.lower = Side::neumann, .faces = GridAxis::uniform(10, 0, 1).nodes};
  for (int i = 0; i < 10; ++i) centres.nodes.push_back(0.05 + (0.1 * i));
  const auto grid =
      in_blocks(world(), std::array{centres, GridAxis::uniform(10, 0, 2, Side::periodic)}, 4);
  const double eigenvalue =
      std::pow(20 * std::sin(pi / 20), 2) + std::pow(10 * std::sin(pi / 10), 2);
  GridSolver<2> solver(world(), grid, {}, {.tolerance = 1e-13});
  const Sampled<2> u(grid, [](const Point<2>&) { return 7.0; });
  CHECK(solver.solve(Sampled<2>(grid, Wave<2>{eigenvalue}).field(), u.arrays).converged());
  u.visit(grid, 0,
          [](const Point<2>& x, double value) { CHECK(value == near(Wave<2>{1}(x), 1e-11)); });
  CHECK_FAILS(solver.solve(1.0, u.arrays), "incompatible");
  CHECK_FAILS(solver.update({.kappa = {-1.0}}), "kappa must be positive");
}

TEST_CASE("blocks that overlap or leave a gap are refused") {
  const auto refusal = [](const std::vector<GridBlock<1>>& blocks) {
    const TensorGrid<1> grid{{GridAxis::uniform(9, 0, 1)},
                             world().rank() == 0 ? blocks : std::vector<GridBlock<1>>()};
    return error_of([&] { return GridSystem<1>(world(), grid); });
  };
  CHECK(refusal({{{0}, {4}}, {{4}, {10}}}).empty());
  CHECK(refusal({{{0}, {5}}, {{4}, {10}}}).find("exactly once") != std::string::npos);
  CHECK(refusal({{{0}, {3}}, {{4}, {10}}}).find("exactly once") != std::string::npos);
  CHECK(refusal({{{0}, {11}}}).find("does not fit") != std::string::npos);
}

TEST_CASE("a block may be empty along several axes") {
  const GridAxis axis = GridAxis::uniform(4, 0, 1);
  auto grid = in_blocks(world(), std::array{axis, axis, axis}, 2);
  grid.blocks.push_back({{5, 5, 0}, {5, 5, 5}});
  CHECK(GridSystem<3>(world(), grid).matrix().layout().global_size() == 27);
}

TEST_CASE("ADI needs few cycles on any blocks, and grids suit substructuring") {
  const auto cycles = [](const auto& axes, Index blocks) {
    const GridSystem system(world(), in_blocks(world(), axes, blocks));
    const auto b = system.matrix() * detail::noise<double>(system.matrix().layout());
    Vector<Accumulated> x(b.layout());
    const auto report =
        LinearSolver<Richardson<>, AnySmoother<>, Csr>{.preconditioner = ADI{}}.solve(
            system.matrix(), b, x);
    CHECK(report.converged());
    fill(x, 0);
    const Schur<BDDC<AnySmoother<>>, AnySmoother<>> bddc{{Direct{}}, Direct{}};
    CHECK(LinearSolver<std::remove_const_t<decltype(bddc)>>{bddc}
              .solve(system.matrix(), b, x)
              .iterations <= 14);
    return report.iterations;
  };
  const auto ring = [](Index n) { return stretched(n, Side::periodic, Side::periodic); };
  for (const Index n : {16, 96}) {
    CHECK(cycles(std::array{GridAxis::uniform(n, 0, 1), GridAxis::uniform(n, 0, 1)}, 1) <= 7);
    CHECK(cycles(std::array{ring(n), ring(n)}, 6) <= 12);
  }
  CHECK(cycles(std::array{GridAxis::uniform(12, 0, 1), ring(12), ring(12)}, 5) <= 20);
}
