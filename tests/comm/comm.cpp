#include <numeric>
#include <seam/comm/detail/mailbox.hpp>
#include <seam/core/message.hpp>

#include "support/support.hpp"

using namespace seam;

TEST_CASE("a failure on one rank is the same error on all") {
  const int last = world().size() - 1;
  const auto work = [&] {
    if (world().rank() == last) throw std::range_error(detail::text("rank ", last, " failed"));
    return 1;
  };
  CHECK(error_of([&] { return collectively(world(), work); }) ==
        detail::text("rank ", last, " failed"));
  CHECK(collectively(world(), [] { return world().rank(); }) == world().rank());
}

TEST_CASE("mail arrives by sender, then in the order posted") {
  detail::Mailbox<int> mail(world());
  std::vector<int> expected;
  for (int other = 0; other < world().size(); ++other) {
    for (int k = 0; k <= other; ++k) mail.post(other, 10 * world().rank() + k);
    for (int k = 0; k <= world().rank(); ++k) expected.push_back(10 * other + k);
  }
  CHECK(std::ranges::equal(mail.deliver(), expected));
}

TEST_CASE("the serial policy refuses several ranks") {
  const auto refusal = error_of([] { return world().with(Serial{}).connect({}); });
  CHECK(refusal.empty() == (world().size() == 1));
}

TEST_CASE("warnings are collected once each, on every rank, while a collector lives") {
  const Warnings outer({.print = false});
  detail::warn(world(), "first of ", 2);
  {
    const Warnings inner({.print = false});
    detail::share_warnings(world(), {detail::text("found on rank ", world().rank())});
    CHECK(inner.list() == std::vector<std::string>{"found on rank 0"});
  }
  detail::warn(world(), "first of ", 2);
  CHECK(outer.list() == std::vector<std::string>{"first of 2", "found on rank 0"});
}

TEST_CASE("a long broadcast goes in parts") {
  std::vector<int> values(1000, -1);
  const int last = world().size() - 1;
  if (world().rank() == last) std::iota(values.begin(), values.end(), 0);
  detail::broadcast_bytes(world(), values.data(), values.size() * sizeof(int), last, 333);
  CHECK(std::ranges::equal(values, std::views::iota(0, 1000)));
}

TEST_CASE("a program has reductions and warnings of its own") {
  const int ranks = world().size();
  const int rank = world().rank();
  CHECK(max_over_ranks(world(), rank - 0.5) == ranks - 1.5);
  CHECK(min_over_ranks(world(), rank - 0.5) == -0.5);
  CHECK(sum_over_ranks(world(), rank + 1) == ranks * (ranks + 1) / 2);
  CHECK(sum_over_ranks(world(), rank + 0.25) == (ranks * (ranks - 0.5)) / 2);
  CHECK(on_any_rank(world(), rank == ranks - 1));
  CHECK(!on_any_rank(world(), false));

  const Warnings warnings({.print = false});
  issue_warning(world(), "by all");
  issue_warning(Communicator::self(), make_message("by rank ", rank));
  const auto all = warnings.list_of_all_ranks(world());
  CHECK(detail::length(all) == ranks + 1);
  CHECK(all.back() == make_message("by rank ", ranks - 1));
}
