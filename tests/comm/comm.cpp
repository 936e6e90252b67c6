#include <seam/comm/detail/mailbox.hpp>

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
