#pragma once

#include <cstdint>
#include <memory>
#include <seam/algebra/detail/block_sum.hpp>
#include <seam/algebra/detail/exchange.hpp>
#include <seam/algebra/detail/sharing.hpp>
#include <span>

namespace seam::detail {

/// Which unknowns a layout has and who shares them.
struct LayoutShape {
  template <OnUse Use = void>
  LayoutShape(const Communicator& comm, Subdomains where, std::span<const Candidate> candidates,
              const Subdomains* owners);

  /// The owner's address, by which all copies of an unknown know it.
  [[nodiscard]] Address name(Index position) const {
    return sharing.is_shared(position) ? sharing.copies(position)[0] : subdomains.address(position);
  }

  Subdomains subdomains;
  Sharing sharing;
  Array<Index> shared;
  Mirror<std::uint8_t> owned;  // 1 at exactly one copy of each unknown
  GlobalIndex global_size = 0;
};

template <OnUse Use>
LayoutShape::LayoutShape(const Communicator& comm, Subdomains where,
                         std::span<const Candidate> candidates, const Subdomains* owners)
    : subdomains(std::move(where)),
      sharing(comm, subdomains, candidates, owners),
      shared(to_device("seam::shared", sharing.positions())),
      owned(filled<std::uint8_t>("seam::owned", subdomains.size(), 1)) {
  Index owned_here = subdomains.size();
  for (const Index position : sharing.positions()) {
    if (name(position) == subdomains.address(position)) continue;
    owned[position] = 0;
    --owned_here;
  }
  owned.push();
  global_size = sum_over(comm, owned_here);
}

/// A layout's means of communication, with the buffers that they keep.
struct LayoutState {
  template <OnUse Use = void>
  LayoutState(Communicator ranks, std::shared_ptr<const LayoutShape> unknowns);

  Communicator comm;
  std::shared_ptr<const LayoutShape> shape;
  Exchange exchange;
  BlockSum blocks;
};

template <OnUse Use>
LayoutState::LayoutState(Communicator ranks, std::shared_ptr<const LayoutShape> unknowns)
    : comm(std::move(ranks)),
      shape(std::move(unknowns)),
      exchange(comm, shape->subdomains, shape->subdomains, shape->sharing.links()),
      blocks(shape->subdomains.offsets()) {}

}  // namespace seam::detail
