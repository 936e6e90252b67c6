#include <algorithm>
#include <iomanip>
#include <numeric>
#include <random>
#include <seam/core/detail/exact_sum.hpp>
#include <seam/core/detail/parallel.hpp>
#include <seam/core/detail/spelling.hpp>
#include <seam/core/message.hpp>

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

TEST_CASE("a buffer keeps its values as it grows onto huge pages, and through copies and moves") {
  Buffer<double> values{0, 1};
  for (int k = 2; k < 300000; ++k) values.push_back(values[k - 1] + 1);
  values.resize(300002, -7);
  const Buffer<double> copy = values;
  Buffer<double> moved(3, 0.5);
  moved = std::move(values);
  CHECK(std::ranges::equal(copy, moved));
  CHECK(std::accumulate(copy.begin(), copy.end(), 0.0) == (299999.0 * 150000) - 14);
  CHECK_THROWS_AS(moved.resize(std::size_t{1} << 62U), std::bad_alloc);
  CHECK(moved.size() == copy.size());
}

TEST_CASE("sorting agrees with std::stable_sort") {
  std::mt19937 random(3);
  for (const int count : {0, 1, 2, 12, 13, 64, 65, 66, 67, 1001}) {
    std::vector<std::pair<unsigned, int>> items;
    for (int k = 0; k < count; ++k) items.emplace_back(random() % 20, k);
    auto expected = items;
    std::ranges::stable_sort(expected, {}, &std::pair<unsigned, int>::first);
    sort_by(items, [](const auto& item) { return item.first; });
    CHECK(items == expected);
  }
  std::vector repeated{5, -1, 5, 3, -1, 5};
  sort_unique(repeated);
  CHECK(repeated == std::vector{-1, 3, 5});
}

TEST_CASE("a message takes whatever a stream does") {
  CHECK(seam::make_message("a", 1, ' ', std::fixed, std::setprecision(1), 2.25, std::string("b")) ==
        "a1 2.2b");
  CHECK(seam::did_you_mean("lfet", {"right", "left"}) == "Did you mean \"left\"?");
  CHECK(seam::did_you_mean("lfet", {}).empty());

  const volatile int count = 3;
  CHECK(seam::make_message(count, std::endl<char, std::char_traits<char>>) == "3\n");
}
