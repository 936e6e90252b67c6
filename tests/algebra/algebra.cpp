#include <seam/algebra/any_storage.hpp>
#include <seam/algebra/detail/agglomeration.hpp>

#include "support/grid.hpp"

using namespace seam;

TEST_CASE("copies are summed across subdomains, with empty subdomains and empty ranks") {
  std::vector<std::vector<GlobalIndex>> unknowns;
  if (world().rank() == 0) unknowns = {{50, 7}, {}};
  if (world().rank() == world().size() - 1)
    unknowns.insert(unknowns.end(), {{7, 1L << 40U, 50}, {7}});
  const Layout layout(world(), unknowns);
  CHECK(layout.global_size() == 3);
  CHECK(layout.subdomain_count() == 4);
  const Vector<Distributed> ones(layout, std::vector(layout.size(), 1.0));
  CHECK(everywhere(world(), accumulate(ones).to_host()) == std::vector<double>{2, 3, 3, 1, 2, 3});
  CHECK(everywhere(world(), global_numbers(layout)) == std::vector<GlobalIndex>{0, 1, 1, 2, 0, 1});
  CHECK(norm(ones) == near(std::sqrt(14.0)));
}

TEST_CASE("vector operations equal the dense ones") {
  const auto grid = Grid{}.system();
  const Eigen::VectorXd a = Eigen::VectorXd::LinSpaced(grid.size, -1, 2);
  auto x = grid.spread(a);
  auto r = grid.matrix * x;
  const Eigen::VectorXd b = Grid{}.dense() * a;
  CHECK(dot(x, r) == near(a.dot(b)));
  CHECK(norm(r) == near(b.norm()));
  const auto kept = r;
  axpy(2, distribute(x), r);
  xpay(accumulate(kept), -3, x);
  CHECK(gap(grid.dense(r), b + 2 * a) < 1e-14);
  CHECK(gap(grid.dense(x), b - 3 * a) < 1e-14);
  for (const double size : {1e-200, 1e200}) {
    fill(r, size);
    CHECK(norm(r) / size == near(12));
  }
}

TEST_CASE("every storage format multiplies like the dense matrix") {
  for (const Index subdomains : {1, 5, 40}) {
    const Grid recipe{.n = 13, .subdomains = subdomains, .wind = 2};
    const auto grid = recipe.system();
    const auto x = accumulate(grid.load());
    const Eigen::VectorXd wanted = recipe.dense() * grid.dense(x);
    CHECK(gap(grid.dense(grid.matrix * x), wanted) < 1e-14);
    CHECK(gap(grid.dense(Matrix<Sell>(grid.matrix) * x), wanted) < 1e-14);
    CHECK(gap(grid.dense(Matrix<AnyStorage<>>(grid.matrix, Csr{}) * x), wanted) < 1e-14);

    Vector<Accumulated, float> narrow(x.layout());
    copy(x, narrow);
    Vector<Accumulated, float> product(x.layout());
    Matrix<Sell, float>(grid.matrix).apply_and_accumulate(narrow, product);
    CHECK(gap(grid.dense(product), wanted) < 1e-5);
  }
}

TEST_CASE("products take ragged rows, stored zeros and columns from all over a long vector") {
  // Whole numbers make every sum exact. The last size is enough for Sell to list cold columns.
  for (const Index size : {0, 1, 17, 60000}) {
    detail::CsrArrays arrays;
    std::vector<double> in(size);
    std::vector<double> wanted(size);
    for (Index i = 0; i < size; ++i) in[i] = (i % 11) - 5;
    for (Index i = 0; i < size; ++i) {
      for (Index k = 0; k < std::min(size, (i + 1) * 7 % 23); ++k) {
        const Index j = ((31 * i) + (2599 * k)) % size;
        arrays.add(j, ((i + k) % 4) - 1);
        wanted[i] += arrays.values.back() * in[j];
      }
      arrays.end_row();
    }
    const auto rows = detail::on_device<double>(std::move(arrays).finish(size));
    const Layout layout = Layout::single(size);
    const Vector<Accumulated> x(layout, in);
    const Vector<Distributed> y(layout);
    rows.multiply(x.view(), y.view());
    CHECK((y.to_host() == wanted));
    const SellMatrix<> sliced(rows);
    detail::fill_array(y.view(), 99);
    sliced.multiply(x.view(), y.view());
    CHECK((y.to_host() == wanted));
    CHECK(sliced.stored() <= 17 * (size + SellMatrix<>::height));  // a quarter of 22 are zeros
  }
}

TEST_CASE("a row's product has the same bits at the end of the arrays, and feels no other row") {
  for (const Index length : {1, 7, 8, 9, 20}) {
    // Rows 0 and 2 are equal, and row 1 meets an infinite value.
    constexpr Index size = 21;
    detail::CsrArrays arrays;
    for (Index i = 0; i < size; ++i) {
      for (Index k = 1; k <= length && i < 3; ++k) arrays.add(i == 1 ? k - 1 : k, std::sin(k));
      arrays.end_row();
    }
    std::vector<double> in(size, HUGE_VAL);
    for (Index j = 1; j < size; ++j) in[j] = std::exp(j / 3.0);
    const Layout layout = Layout::single(size);
    const Vector<Distributed> y(layout);
    detail::on_device<double>(std::move(arrays).finish(size))
        .multiply(Vector<Accumulated>(layout, in).view(), y.view());
    const auto out = y.to_host();
    CHECK(std::isfinite(out[0]));
    CHECK(out[0] == out[2]);
    CHECK(out[3] == 0);
  }
}

TEST_CASE("symmetry is detected") {
  CHECK(is_symmetric(Grid{}.system().matrix));
  CHECK_FALSE(is_symmetric(Grid{.wind = 1e-6}.system().matrix));
}

TEST_CASE("merged subdomains hold the same matrix") {
  const auto grid = Grid{.subdomains = 7, .wind = 1}.system();
  for (const Index factor : {2, 3, 7}) {
    auto merger = detail::agglomerate(grid.matrix.layout(), factor);
    CHECK(merger.merged().subdomain_count() == (7 + factor - 1) / factor);
    const Matrix<> merged(merger.merged(), detail::on_device<double>(
                                               merger.merge(detail::on_host(grid.matrix.csr()))));
    Vector<Distributed> b(merger.merged());
    merger.gather(grid.load().view(), b.view());
    const Vector<Accumulated> product(grid.matrix.layout());
    merger.scatter(accumulate(merged * accumulate(b)).view(), product.view());
    CHECK(gap(grid.dense(product), grid.dense(grid.matrix * accumulate(grid.load()))) < 1e-14);
  }
}

TEST_CASE("bad layouts and entries are refused on every rank") {
  const bool culprit = world().rank() == world().size() - 1;
  CHECK_FAILS(Layout(world(), {{3, culprit ? 3 : 4}}), "twice");
  const Layout layout(world(), {{1, 2}});
  CHECK_FAILS(Matrix<>(layout, {{{0, culprit ? 2 : 1, 1.0}}}), "outside");
  CHECK_FAILS(Vector<Distributed>(layout, std::vector(culprit ? 3 : 2, 0.0)), "3 values");
  CHECK_FAILS(Grid{}.system().matrix * Vector<Accumulated>(layout), "one Layout");
}
