#include <unistd.h>

#include <Eigen/Core>
#include <filesystem>
#include <seam/io/matrix_market.hpp>
#include <seam/io/read_matrix_market.hpp>

#include "support/truss.hpp"

using namespace seam;

namespace {

Eigen::MatrixXd dense_of(const detail::InputFile& file) {
  const detail::OwnRows rows = detail::read_market_rows(file);
  const Index size = detail::max_over(world(), rows.count);
  Eigen::MatrixXd a = Eigen::MatrixXd::Zero(size, size);
  for (const auto& [i, j, value] :
       detail::gather_everywhere<detail::OwnRows::Term>(world(), rows.terms))
    a(i, j) += value;
  return a;
}

Eigen::MatrixXd sample_matrix(const char* name) {
  return dense_of({world(), detail::text(SEAM_SOURCE_DIR, "/tests/io/matrices/", name, ".mtx")});
}

Eigen::MatrixXd market_matrix(const std::string& rest) {
  return dense_of({world(), "a.mtx", "%%MatrixMarket matrix " + rest});
}

/// A weighted grid of `side` by `side` nodes as a symmetric file, with each link listed on its own.
struct MarketGrid {
  std::vector<double> values;  // in the order that update() takes
  std::vector<double> x, product;
  std::string contents;

  MarketGrid(int side, double scale) : product(std::size_t{1} * side * side, 0.0) {
    const int size = side * side;
    for (int i = 0; i < size; ++i) x.push_back(2 + std::sin(i));
    std::vector<double> images;
    const auto add = [&](int i, int j, double value) {
      detail::append_number(contents, i + 1, ' ');
      detail::append_number(contents, j + 1, ' ');
      detail::append_number(contents, value, '\n');
      values.push_back(value);
      product[i] += value * x[j];
      if (i == j) return;
      images.push_back(value);
      product[j] += value * x[i];
    };
    for (const int step : {side, 1}) {  // so that a row's entries lie far apart in the file
      for (int i = step; i < size; ++i) {
        const double strength = scale * (1.5 + std::cos(i + step));
        add(i, i - step, -strength);
        add(i, i, 1.1 * strength);
        add(i - step, i - step, strength);
      }
    }
    contents = detail::text("%%MatrixMarket matrix coordinate real symmetric\n", size, ' ', size,
                            ' ', values.size(), '\n', contents);
    values.insert(values.end(), images.begin(), images.end());
  }
};

/// Collective. The rows of A x, on rank 0.
std::vector<double> market_product(const RowSystem& system, const std::vector<double>& x) {
  const bool is_first = system.matrix().layout().communicator().rank() == 0;
  const auto given = system.to_vector(std::span(x).first(is_first ? x.size() : 0));
  return system.to_rows(accumulate(system.matrix() * accumulate(given)));
}

}  // namespace

TEST_CASE("every kind of Matrix Market file gives its matrix") {
  const Eigen::MatrixXd tridiagonal{{4, -1, 0}, {-1, 4, -1}, {0, -1, 4}};
  const Eigen::MatrixXd pattern{{0, 1, 0}, {0, 0, 1}, {1, 0, 1}};
  const Eigen::MatrixXd skew{{0, -1, 0, 0}, {1, 0, -2, 0}, {0, 2, 0, -3}, {0, 0, 3, 0}};
  CHECK(sample_matrix("symmetric") == tridiagonal);
  CHECK(sample_matrix("array") == tridiagonal);
  CHECK(sample_matrix("pattern") == pattern);
  CHECK(sample_matrix("skew") == skew);
}

TEST_CASE("a bad Matrix Market file is refused by its cause") {
  const auto read = [](const std::string& rest) { return market_matrix("coordinate " + rest); };
  CHECK_FAILS(read("complex general\n1 1 1\n1 1 1 0\n"), "complex");
  CHECK_FAILS(read("real general\n2 2 2\n0 0 1\n1 1 1\n"), "line 3: the entry (0, 0) lies outside");
  CHECK_FAILS(read("real general\n1 1 1\n1 1 1,5\n"), "decimal point");
  CHECK_FAILS(read("real general\n1 1 1\n1 1 nan\n"), "not finite");
  CHECK_FAILS(read("real general\n1 1 1\n1 1 1D400\n"), "not finite");
  CHECK_FAILS(read("real general\n2 2 900000000\n1 1 1\n"), "ends too early");
  CHECK_FAILS(read("real general\n900000000 900000000 1\n1 1 1\n"), "singular");
  CHECK_FAILS(read("real general\n1 2 1\n1 1 1\n"), "square");
  CHECK_FAILS(read("pattern general\n1 1 1\n1 1 7\n"), "after the last entry");
  CHECK_FAILS(read("real symmetric\n2 2 2\n1 2 1\n2 1 1\n"), "both sides");
  CHECK_FAILS(read_matrix_market(world(), "absent.mtx"), "absent.mtx");
}

TEST_CASE("a matrix file may have any spacing, wherever the ranks' shares end") {
  const Eigen::MatrixXd wanted{{4, 0, -2}, {0, 5, 0}, {0.5, 0, 6}};
  for (const std::string gap : {" ", "\n", " \r\n\n\t"}) {
    for (const std::string end : {" ", "\n", " % 1 1 9\n%\n"}) {
      for (std::size_t indent = 0; indent < 40; indent += 3) {
        std::string body = "3 3 6" + end;
        for (const char* entry : {"1,1,1", "3,3,6", "1,3,-2", "2,2,5", "3,1,.5", "1,1,3"}) {
          for (const char letter : std::string(entry))
            body += letter == ',' ? gap : std::string(1, letter);
          body += end;
        }
        CHECK(market_matrix("coordinate real general\n" + body + std::string(indent, ' ')) ==
              wanted);
      }
    }
  }
  CHECK(market_matrix("array real general\n3 3\n4\n0 .5\n0\n5\n% a\n0\n-2\n0\n6") == wanted);
  CHECK(market_matrix("array real skew-symmetric\n3 3\n1\n0\n3\n") ==
        Eigen::MatrixXd{{0, -1, 0}, {1, 0, -3}, {0, 3, 0}});
  CHECK(market_matrix("coordinate real symmetric\n3 3 3\n1 2 7\n3 1 8\n3 3 9\n") ==
        Eigen::MatrixXd{{0, 7, 8}, {7, 0, 0}, {8, 0, 9}});
}

TEST_CASE("the first fault of a matrix file is told with its line, whichever rank reads it") {
  const auto lines = [](int count, const std::string& line) {
    std::string all;
    for (int k = 0; k < count; ++k) all += line;
    return all;
  };
  for (int good = 0; good < 36; good += 5) {
    const auto on_line = [&](const char* words) {
      return detail::text("a.mtx: line ", good + 3, ": ", words);
    };
    const std::string entries = lines(good, "1 1 2.5\n");
    CHECK_FAILS(market_matrix("coordinate real general\n1 1 40\n" + entries + "1 x 1\n" +
                              lines(39 - good, "7 7 1\n")),
                on_line("expected a whole number but found \"x\""));
    CHECK_FAILS(market_matrix(detail::text("coordinate real general\n1 1 ", good, '\n', entries,
                                           lines(40 - good, "8 1 1\n"))),
                on_line("found \"8\" after the last entry"));
    CHECK_FAILS(market_matrix("coordinate real general\n1 1 40\n" + entries),
                on_line("the file ends too early"));
    CHECK_FAILS(
        market_matrix("array real general\n6 6\n" + lines(good, "0\n") + lines(36 - good, "inf\n")),
        on_line(detail::text("the entry (", (good % 6) + 1, ", ", (good / 6) + 1, ") is not finite")
                    .c_str()));
  }
  CHECK_FAILS(
      market_matrix("coordinate real symmetric\n3 3 5\n1 2 1\n3 2 1\n3 3 1\n2 1 1\n2 3 1\n"),
      "a.mtx: the entry (3, 2) is given on both sides");
}

TEST_CASE("a matrix may hold unsigned integers, and comments in any code page") {
  const detail::InputFile file(world(), "b.mtx",
                               "\xEF\xBB\xBF%%MatrixMarket matrix array unsigned-integer general\n"
                               "% 20 \xB0\x85\n2 1\n3 % \xE9\n18446744073709551615\n");
  CHECK(everywhere(world(), detail::read_market_column(file, 2)) == std::vector{3.0, 0x1p64});
}

TEST_CASE(
    "a matrix from a file has the same bits on any ranks, takes new values, and is written back") {
  namespace fs = std::filesystem;
  const fs::path path = fs::temp_directory_path() / detail::text("seam-market-", getpid(), ".mtx");
  for (const int side : {9, 145}) {  // the second is large enough for patches
    const MarketGrid grid(side, 1e7);
    write_text_file(world(), path, grid.contents);
    RowSystem system = read_matrix_market(world(), path, {.subdomains = 5});
    const auto product = market_product(system, grid.x);
    if (world().rank() == 0) {
      REQUIRE(product.size() == grid.product.size());
      double error = 0;
      for (std::size_t i = 0; i < product.size(); ++i)
        error = std::max(error, std::abs(product[i] - grid.product[i]));
      CHECK(error < 1e-6);
      const RowSystem alone = read_matrix_market(Communicator::self(), path, {.subdomains = 5});
      CHECK(market_product(alone, grid.x) == product);
    }

    const MarketGrid next(side, -3e-4);
    system.update(std::span(next.values).first(world().rank() == 0 ? next.values.size() : 0));
    write_text_file(world(), path, next.contents);
    const RowSystem fresh = read_matrix_market(world(), path, {.subdomains = 5});
    CHECK(market_product(system, grid.x) == market_product(fresh, grid.x));

    // The written rows are renumbered, which leaves the sum of their entries' squares alone.
    write_matrix_market(path, system.matrix());
    const auto squares = [](const RowSystem& any) {
      detail::ExactSum sum;
      const detail::HostCsr rows = detail::on_host(any.matrix().csr());
      for (const double value : rows.values) sum.add(value * value);
      return detail::sum_over(world(), sum);
    };
    CHECK(squares(read_matrix_market(world(), path)) == squares(system));
  }

  // Rank 0 alone reads a file whose lines end in carriage returns.
  write_text_file(world(), path, "%%MatrixMarket matrix array real general\r2 2\r1\r2\r3\r4\r");
  CHECK(dense_of({world(), path}) == Eigen::MatrixXd{{1, 3}, {2, 4}});
  RowSystem system = read_matrix_market(world(), path);
  Eigen::SparseMatrix<double> doubled;
  if (world().rank() == 0) doubled = Eigen::MatrixXd{{2, 6}, {4, 8}}.sparseView();
  system.update(doubled);
  CHECK(everywhere(world(), market_product(system, {1, 10})) == std::vector{62.0, 84.0});
  fs::remove(path);
}

TEST_CASE("A system's matrix and coordinates are written in one order, and read back") {
  const Truss truss{.n = 5};
  const auto terms = NodeTerms::of(truss, 3);
  const auto x = terms.values([&](GlobalIndex unknown) { return truss.coordinate(unknown); });
  const auto stem = std::filesystem::temp_directory_path() /
                    detail::text("seam-truss-", detail::max_over(world(), getpid()));
  const std::string matrix = stem.string() + "_A.mtx";
  const std::string nodes = stem.string() + "_X.mtx";
  write_matrix_market(matrix, NodeTerms::of(Truss{.n = 5, .tied_axes = 0}, 3).matrix({}));
  write_matrix_market(nodes, terms.layout, x, 3);

  const MarketArray array = read_matrix_market_array(world(), nodes);
  CHECK(array.rows == truss.nodes());
  CHECK(array.columns == 3);
  if (world().rank() == 0) CHECK(array.vectors()[1][7] == array.values[(7 * 3) + 1]);
  const RowSystem system = read_matrix_market(
      world(), matrix, {.subdomains = 4, .block = array.columns, .coordinates = array.values});
  const Matrix<>& a = system.matrix();
  for (Index k = 0; k < 6; ++k) {
    std::vector<double> values(a.layout().size());
    for (Index i = 0; i < a.layout().size(); ++i) values[i] = a.traits().near_kernel(i, k);
    const Vector<Accumulated> motion(a.layout(), values);
    CHECK(norm(motion) > 1);
    CHECK(norm(a * motion) < 1e-12 * truss.stiffness * norm(motion));
  }

  CHECK_FAILS(read_matrix_market(world(), matrix, {.block = 3, .coordinates = {1, 2, 3}}),
              "the matrix has 125 nodes");
  CHECK_FAILS(write_matrix_market(nodes, terms.layout, x, 376), "no whole number of rows");
  CHECK_FAILS(write_matrix_market(nodes, terms.layout, {}, 3), "positions");
  if (world().rank() != 0) return;
  std::filesystem::remove(matrix);
  std::filesystem::remove(nodes);
}
