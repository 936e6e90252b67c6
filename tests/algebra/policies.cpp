#include <seam/algebra/accumulated_matrix.hpp>
#include <seam/algebra/diagonal.hpp>
#include <seam/comm/blocking.hpp>
#include <seam/comm/counting.hpp>
#include <seam/comm/neighborhood.hpp>

#include "support/solving.hpp"

using namespace seam;

TEST_CASE("every communication policy accumulates to the same bits") {
  for (const Index subdomains : {1, 9}) {
    const auto sums = [&](const Communicator& comm) {
      const auto system = Grid{.subdomains = subdomains, .comm = comm}.system();
      return system.dense(system.matrix * accumulate(system.load()));
    };
    const auto wanted = sums(Communicator::self());
    CHECK(sums(world().with(Blocking{})) == wanted);
    CHECK(sums(world().with(Neighborhood{})) == wanted);
    CHECK(sums(world().with(Counting<Blocking>{})) == wanted);
  }
}

TEST_CASE("blocking exchanges of long messages round a ring do not deadlock") {
  constexpr GlobalIndex size = 20000;
  std::vector<GlobalIndex> unknowns(2 * size);
  for (GlobalIndex k = 0; k < 2 * size; ++k)
    unknowns[k] = (world().rank() * size + k) % (std::max(world().size(), 2) * size);
  const Layout layout(world().with(Blocking{}), {unknowns});
  const Vector<Distributed> ones(layout, std::vector(2 * size, 1.0));
  CHECK(accumulate(ones).to_host().back() == std::min(world().size(), 2));
}

TEST_CASE("the counting policy counts messages, bytes and reductions") {
  const Counting<> counter;
  const Layout layout(world().with(counter), {{0, 1, 2}, {2}});
  const Vector<Distributed> x(layout);
  counter.reset();
  CHECK(dot(accumulate(x), x) == 0);
  const GlobalIndex others = world().size() - 1;
  const Traffic traffic = counter.traffic();
  CHECK(traffic.exchanges == 1);
  CHECK(traffic.reductions == 1);
  CHECK(traffic.messages == others);
  CHECK(traffic.bytes == others * 8 * (2 + 4));
  CHECK(traffic.subdomain_messages == 2 * (2 * others + 1));
}

TEST_CASE(
    "diagonal storage multiplies as compressed rows do, and refuses a matrix without stencil") {
  const auto system = Grid{.n = 30, .wind = 2}.system();
  const auto x = accumulate(system.load());
  CHECK(gap(system.dense(Matrix<Diagonal>(system.matrix) * x), system.dense(system.matrix * x)) <
        1e-14);

  std::vector<GlobalIndex> unknowns(4000);
  std::iota(unknowns.begin(), unknowns.end(), 0);
  std::vector<Entry> entries;
  for (Index i = 0; i < 4000 && world().rank() == 0; ++i) entries.push_back({i, i * i % 4000, 1});
  const Matrix<> scattered(Layout(world(), {unknowns}), std::vector<std::vector<Entry>>{entries});
  CHECK_FAILS(Matrix<Diagonal>(scattered), "grid stencils");
}

TEST_CASE("an accumulated matrix multiplies vectors of either form") {
  const Grid grid{.subdomains = 12, .wind = 1};
  const auto system = grid.system();
  CHECK_FAILS(AccumulatedMatrix<>(system.matrix), "not admissible");
  AccumulatedMatrix<> a(system.matrix, Inadmissible::drop);
  const auto shares = system.matrix * accumulate(system.load());
  const Eigen::VectorXd wanted = reduced_matrix(grid) * system.dense(shares);
  const auto check = [&](const auto& x, auto y) {
    a.multiply(x, y);
    CHECK(gap(system.dense(y), wanted) < 1e-14);
  };
  check(shares, shares);
  check(shares, accumulate(shares));
  check(accumulate(shares), shares);
  check(accumulate(shares), accumulate(shares));

  auto ones = accumulate(shares);
  auto sums = shares;
  fill(ones, 1);
  AccumulatedMatrix<>(system.matrix, Inadmissible::lump).multiply(ones, sums);
  CHECK(gap(system.dense(sums), grid.dense().rowwise().sum()) < 1e-14);
}

TEST_CASE("a block triangular accumulated matrix keeps one form without communication") {
  const Counting<> counter;
  const GlobalIndex own = 1 + (2 * world().rank());
  const Layout layout(world().with(counter), {{0, own}, {0, own + 1}});
  const double copies = 2.0 * world().size();
  const auto triangle = [&](Entry coupling) {
    const std::vector<Entry> entries{{0, 0, 1}, {1, 1, 2}, coupling};
    return AccumulatedMatrix<>(Matrix<>(layout, std::vector{entries, entries}));
  };
  auto lower = triangle({1, 0, 3});
  auto upper = triangle({0, 1, 3});
  CHECK((lower.keeps<Accumulated>() && !lower.keeps<Distributed>()));
  CHECK((upper.keeps<Distributed>() && !upper.keeps<Accumulated>()));
  const Vector<Accumulated> ones(layout, std::vector(4, 1.0));
  auto whole = ones;
  auto shares = distribute(ones);
  counter.reset();
  lower.multiply(ones, whole);
  upper.multiply(distribute(ones), shares);
  CHECK(counter.traffic().exchanges == 0);
  CHECK(whole.to_host() == std::vector{copies, 5.0, copies, 5.0});
  CHECK(accumulate(shares).to_host() == std::vector{4 * copies, 2.0, 4 * copies, 2.0});
}
