#pragma once

#include <algorithm>
#include <seam/algebra/layout.hpp>
#include <seam/comm/detail/mailbox.hpp>

namespace seam::detail {

/// The connected pieces of a layout's unknowns, across subdomains.
class Pieces {
 public:
  static constexpr GlobalIndex left_out = -1;

  /// Collective. `root` gives the lowest position connected to each one within its subdomain. A
  /// piece is left out if any of its unknowns is marked. Names spread by one subdomain a round.
  template <OnUse Use = void>
  Pieces(const Layout& layout, Buffer<Index> root, std::span<const std::uint8_t> marked = {});

  /// The lowest packed address in a position's piece, or `left_out`.
  [[nodiscard]] GlobalIndex name(Index position) const { return names_[root_[position]]; }

  /// The lowest position of each piece that is not left out, on the rank that has it.
  [[nodiscard]] std::vector<Index> founders(const Layout& layout) const {
    std::vector<Index> found;
    for (Index i = 0; i < length(root_); ++i) {
      if (root_[i] == i && name(i) == layout.shape().subdomains.address(i).packed())
        found.push_back(i);
    }
    return found;
  }

  /// Collective. This rank's positions in each piece that holds a position chosen by any rank.
  template <OnUse Use = void>
  [[nodiscard]] Lists members(std::span<const Index> chosen) const;

 private:
  Communicator comm_;
  Buffer<Index> root_;
  Mirror<GlobalIndex> names_;
};

template <OnUse Use>
Pieces::Pieces(const Layout& layout, Buffer<Index> root, std::span<const std::uint8_t> marked)
    : comm_(layout.communicator()),
      root_(std::move(root)),
      names_(allocate_mirror<GlobalIndex>("seam::pieces", root_.size())) {
  const auto& shape = layout.shape();
  for (Index i = 0; i < length(root_); ++i) {
    if (root_[i] == i) names_[i] = shape.subdomains.address(i).packed();
    if (!marked.empty() && marked[i] != 0) names_[root_[i]] = left_out;
  }
  for (bool changed = true; any_rank(comm_, changed);) {
    Buffer<GlobalIndex> before;
    for (const Index i : shape.sharing.positions()) before.push_back(names_[i] = name(i));
    combine_copies(layout, names_, Min{});
    changed = false;
    for (const Index i : shape.sharing.positions()) {
      changed = changed || names_[i] != before[shape.sharing.slot(i)];
      names_[root_[i]] = std::min(name(i), names_[i]);
    }
  }
}

template <OnUse Use>
Lists Pieces::members(std::span<const Index> chosen) const {
  std::vector<GlobalIndex> mine;
  for (const Index i : chosen) mine.push_back(name(i));
  auto all = gather_everywhere<GlobalIndex>(comm_, mine);
  sort_unique(all);
  return group_by(all.empty() ? 0 : length(root_), length(all), [&](Index i) {
    const GlobalIndex* const found = std::ranges::lower_bound(all, name(i));
    return found != all.end() && *found == name(i) ? narrow(found - all.begin()) : -1;
  });
}

}  // namespace seam::detail
