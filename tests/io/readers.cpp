#include <Eigen/Core>
#include <random>
#include <seam/core/message.hpp>
#include <seam/io/read_matrix_market.hpp>

#include "support/support.hpp"

using namespace seam;

namespace {

Eigen::MatrixXd dense_of(const detail::MarketFile& file) {
  Eigen::MatrixXd a = Eigen::MatrixXd::Zero(file.rows, file.columns);
  for (const auto& [i, j, value] : file.entries) a(i, j) += value;
  return a;
}

Eigen::MatrixXd sample_matrix(const char* name) {
  const auto bytes =
      detail::read_file(detail::text(SEAM_SOURCE_DIR, "/tests/io/matrices/", name, ".mtx"));
  return dense_of(detail::MarketParser<>({bytes.data(), bytes.size()}).parse());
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
  const auto read = [](const std::string& rest) {
    return detail::square_rows(
        detail::MarketParser<>("%%MatrixMarket matrix coordinate " + rest).parse());
  };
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

TEST_CASE("numbers may have Fortran's exponents, and may underflow") {
  const auto number = [](const std::string& word) {
    return detail::Scanner(word).text_number<double>();
  };
  CHECK(number("5.0D-01") == 0.5);
  CHECK(number("-2.5d+2") == -250);
  CHECK(number("+1D3") == 1000);
  CHECK(number("1.0-100") == 1e-100);
  CHECK(number("-0.25+101") == -2.5e100);
  for (const char* tiny : {"1e-400", "-1.0D-999", "1.0-400", "1000e-99999999999999999999"})
    CHECK(number(tiny) == 0);
  CHECK(number("0." + std::string(400, '0') + "1") == 0);
  CHECK(number("0.001e+400") == HUGE_VAL);
  CHECK(number("-1" + std::string(400, '0') + "e-2") == -HUGE_VAL);
  for (const char* word : {"1.0-2", "12-100", "1.0D", "D5", "1.0d2d", "1.0-1.5", "-", "+"})
    CHECK_FAILS(number(word), "expected a number");
}

TEST_CASE("a matrix may hold unsigned integers, and comments in any code page") {
  const auto file = detail::MarketParser<>(
                        "%%MatrixMarket matrix array unsigned-integer general\n% 20 \xB0\x85\n"
                        "2 1\n3 % \xE9\n18446744073709551615\n")
                        .parse();
  CHECK(dense_of(file) == Eigen::MatrixXd{{3}, {0x1p64}});
}

TEST_CASE("without from_chars, strtod reads numbers just as that would") {
  std::mt19937 random(5);
  std::vector<std::string> words{"inf",
                                 "-Infinity",
                                 "infx",
                                 "nan",
                                 "-",
                                 ".",
                                 "1e",
                                 "1e+",
                                 "+1",
                                 "0x10",
                                 "1e400",
                                 "1e-400",
                                 "4.9e-324",
                                 "0e999999999999999999999",
                                 "0.1234567890123456789012345e-3",
                                 "1,5",
                                 "-.5e1"};
  while (words.size() < 3000) {
    std::string& word = words.emplace_back();
    for (auto left = random() % 9; left > 0; --left) word += "0123456789..eE-+"[random() % 16];
  }
  for (const std::string& word : words) {
    CAPTURE(word);
    double expected = 7;
    double value = 7;
    const auto [end, error] = detail::parse_number(word, expected);
    const auto outcome = detail::real_by_strtod(word, value);
    CHECK(outcome.ptr - end == 0);
    CHECK(outcome.ec == error);
    CHECK((value == expected || (std::isnan(value) && std::isnan(expected))));
  }
}

TEST_CASE("a text file goes from rank 0 to every rank") {
  const auto path = std::filesystem::temp_directory_path() /
                    make_message("seam-text-", sum_over_ranks(world(), getpid()));
  write_text_file(world(), path, make_message("from rank ", world().rank(), "\n"));
  CHECK(read_text_file(world(), path) == "from rank 0\n");
  CHECK_FAILS(read_text_file(world(), path, 5), "has 12 bytes");
  if (world().rank() == 0) std::filesystem::remove(path);
  CHECK_FAILS(read_text_file(world(), path), "cannot read");
}
