#include <random>
#include <seam/core/message.hpp>
#include <seam/io/detail/scanner.hpp>

#include "support/support.hpp"

using namespace seam;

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
