#include <algorithm>
#include <random>
#include <seam/core/detail/exact_sum.hpp>
#include <seam/core/detail/parallel.hpp>
#include <seam/core/detail/spelling.hpp>

#include "support/support.hpp"

using namespace seam::detail;

TEST_CASE("an exact sum survives any cancellation, in any order") {
  std::mt19937_64 random(1);
  std::vector<double> terms{-3e-300, 5e-324, 1.7e308, -1.7e308, -5e-324};
  for (int k = 0; k < 200; ++k) {
    const double term = std::ldexp(std::uniform_real_distribution(1.0, 2.0)(random), 10 * k - 1000);
    terms.insert(terms.end(), {term, -term});
  }
  for (int trial = 0; trial < 3; ++trial) {
    std::ranges::shuffle(terms, random);
    ExactSum sum;
    for (const double term : terms) sum.add(term);
    CHECK(sum.value() == -3e-300);
    sum.add(HUGE_VAL);
    CHECK(std::isnan(sum.value()));
  }
}

TEST_CASE("narrowing is checked") {
  CHECK(narrow(2147483647L) == 2147483647);
  CHECK_FAILS(narrow(2147483648L), "32-bit");
}

TEST_CASE("host tasks all run, may nest, and pass on the first failure") {
  std::vector<int> counts(9, 0);
  for_each_task("outer", 9,
                [&](int i) { for_each_task("inner", 5, [&](int /*j*/) { ++counts[i]; }); });
  CHECK(counts == std::vector(9, 5));
  CHECK_FAILS(for_each_task("failing", 9,
                            [](int i) {
                              if (i >= 2) fail("task ", i);
                            }),
              "task 2");
}

TEST_CASE("the nearest word is suggested") {
  CHECK(edit_distance("kitten", "sitting") == 3);
  CHECK(suggestion("TOLERENCE", {"method", "tolerance", "restart"}) ==
        "Did you mean \"tolerance\"?");
}
