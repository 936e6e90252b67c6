#include <seam/linear/factor/block_cyclic.hpp>
#include <seam/linear/krylov/gmres.hpp>
#include <seam/linear/substructure/schur.hpp>

#include "support/solving.hpp"

using namespace seam;

TEST_CASE("the explicit Schur complement equals the dense one") {
  const Grid grid{.n = 9, .wind = 2};
  const auto system = grid.system();
  std::vector<int> inner;
  std::vector<int> outer;
  for (int i = 0; const auto& set : sharing_sets(grid))
    (set.size() == 1 ? inner : outer).push_back(i++);
  const Eigen::MatrixXd a = grid.dense();
  const Eigen::MatrixXd wanted = a(outer, outer) - a(outer, inner) *
                                                       Eigen::MatrixXd(a(inner, inner)).inverse() *
                                                       a(inner, outer);

  Grid::System interface{
      schur_complement(system.matrix, AnySmoother<>(Direct{})), {}, detail::length(outer)};
  for (const auto node : system.nodes) {
    if (const auto at = std::ranges::find(outer, node); at != outer.end())
      interface.nodes.push_back(at - outer.begin());
  }
  const auto x = accumulate(interface.load());
  CHECK(gap(interface.dense(interface.matrix * x), wanted * interface.dense(x)) < 1e-13);
}

TEST_CASE("GMRES on the Schur complement solves a nonsymmetric problem") {
  const Grid grid{.wind = 3};
  using Method = Schur<Identity, AnySmoother<>, GMRES<>>;
  CHECK(
      gap(outcome(LinearSolver<Method>{.method = {.local = Direct{}}, .tolerance = 1e-12}, grid).x,
          dense_solution(grid)) < 1e-10);
}

TEST_CASE("the block-cyclic LU pivots, equals Eigen's, and gives the same bits on any ranks") {
  constexpr int n = 37;
  Eigen::MatrixXd a(n, n);
  std::vector<Entry> entries;
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j < n; ++j) {
      a(i, j) = i == j ? 0 : static_cast<double>(detail::scramble(i * n + j) % 1000) / 500 - 1;
      entries.push_back({i, j, a(i, j)});
    }
  }
  std::vector<GlobalIndex> nodes(n);
  std::iota(nodes.begin(), nodes.end(), 0);
  const auto inverse = [&](const Communicator& comm, Index block) {
    const std::size_t here = comm.rank() == 0 ? 1 : 0;
    const Matrix<> matrix(Layout(comm, std::vector(here, nodes)), std::vector(here, entries));
    return dense_action(BlockCyclicLU{block},
                        {matrix, here > 0 ? nodes : std::vector<GlobalIndex>(), n});
  };
  for (const Index block : {1, 5, 64}) {
    CHECK(gap(inverse(world(), block), a.partialPivLu().inverse()) < 1e-11);
    CHECK(inverse(world(), block) == inverse(Communicator::self(), block));
  }
  CHECK(gap(dense_action(BlockCyclicLU{4}, Grid{.n = 6}.system()), Grid{.n = 6}.dense().inverse()) <
        1e-12);
  CHECK_FAILS(BlockCyclicLU{}.build(Grid{.unit = 0}.system().matrix), "singular");
}
