#pragma once

#include <algorithm>
#include <seam/algebra/detail/relocation.hpp>
#include <vector>

namespace seam::detail {

/// Collective. Merges each run of `factor` subdomains into one, on the rank of the first.
template <OnUse Use = void>
Relocation<> agglomerate(const Layout& from, Index factor) {
  struct Arrival {
    Index group;
    GlobalIndex name;
    Address origin;
    bool shared;
    auto operator<=>(const Arrival&) const = default;
  };
  const Communicator& comm = from.communicator();
  const auto& shape = from.shape();
  Mailbox<Arrival> mail(comm);
  for (Index i = 0; i < from.size(); ++i) {
    const Address at = shape.subdomains.address(i);
    const Index group = at.subdomain / factor;
    mail.post(shape.subdomains.rank_of(group * factor),
              {group, shape.name(i).packed(), at, shape.sharing.is_shared(i)});
  }
  auto arrivals = mail.deliver();
  sort_rising(arrivals);

  const auto groups_before = [&](GlobalIndex subdomain) {
    return narrow((subdomain + factor - 1) / factor);
  };
  const Index first = groups_before(shape.subdomains.first());
  std::vector<Index> offsets(
      groups_before(shape.subdomains.first() + shape.subdomains.here()) - first + 1, 0);
  Buffer<Candidate> candidates;
  Buffer<Link> returns;
  Index position = -1;
  for (const Arrival* last = nullptr; const Arrival& next : arrivals) {
    if (last == nullptr || last->group != next.group || last->name != next.name) {
      ++position;
      ++offsets[next.group - first + 1];
      if (next.shared) candidates.push_back({position, {next.name}});
    }
    returns.push_back({position, next.origin});
    last = &next;
  }
  std::partial_sum(offsets.begin(), offsets.end(), offsets.begin());
  const Layout merged(comm, Subdomains(comm, std::move(offsets)), candidates, &shape.subdomains);
  return {from, merged, Relocation<>::reversed(merged, shape.subdomains, returns)};
}

}  // namespace seam::detail
