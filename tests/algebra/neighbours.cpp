// Set-up writes to neighbours, and not to all ranks.
#include <seam/algebra/layout.hpp>

#include "support/messages.hpp"
#include "support/support.hpp"

using namespace seam;

namespace {

/// A chain of subdomains, one a rank, in which each shares 50 unknowns with the next.
Layout chain_of_ranks(GlobalIndex spacing) {
  std::vector<GlobalIndex> unknowns;
  for (GlobalIndex k = 0; k < 250; ++k) unknowns.push_back(spacing * ((200 * world().rank()) + k));
  return {world(), {unknowns}};
}

bool only_beside(const std::set<int>& partners) {
  return std::ranges::all_of(partners,
                             [](int rank) { return std::abs(rank - world().rank()) == 1; });
}

}  // namespace

TEST_CASE("mail for the next rank reaches no other, round after round") {
  const int ranks = world().size();
  take_message_counts();
  for (int round = 0; round < 20; ++round) {
    detail::Mailbox<int> mail(world());
    const bool writes = (world().rank() + round) % 3 != 0;
    if (writes && world().rank() + 1 < ranks) mail.post(world().rank() + 1, round);
    const bool reads = world().rank() > 0 && (world().rank() - 1 + round) % 3 != 0;
    CHECK(std::ranges::equal(mail.deliver(), std::vector<int>(reads ? 1 : 0, round)));
  }
  const auto counts = take_message_counts();
  CHECK(counts.all_to_alls == 0);
  CHECK(only_beside(counts.partners));
}

TEST_CASE("a layout and those derived from it are made between neighbours") {
  for (const GlobalIndex spacing : {GlobalIndex{1}, GlobalIndex{1} << 40U}) {
    take_message_counts();
    const Layout chain = chain_of_ranks(spacing);
    const Layout triple = detail::repeat_unknowns(chain, 3);
    const auto counts = take_message_counts();
    CHECK(chain.global_size() == (200 * world().size()) + 50);
    CHECK(triple.global_size() == 3 * chain.global_size());
    CHECK(only_beside(counts.partners));
  }
}
