#pragma once

#include <seam/algebra/hints/coarsenings.hpp>
#include <seam/algebra/near_kernel.hpp>
#include <span>
#include <vector>

namespace seam::detail {

/// The basis Z of a coarse space, and the vectors that Z maps to the fine near-kernel.
struct CoarseFunctions {
  Prolongator basis;
  NearKernel near_kernel{};
};

/// An entry of a coarse vector, at one copy of a fine unknown.
struct NamedTerm {
  Address row;
  GlobalIndex vector;
  double value;
};

/// Collective. The prolongator whose columns are the vectors that this rank's terms name.
template <OnUse Use = void>
Prolongator from_named_terms(const Layout& fine, std::span<const NamedTerm> terms) {
  const Index first = fine.first_subdomain();
  std::vector<std::vector<GlobalIndex>> reached(fine.local_subdomain_count());
  for (const NamedTerm& term : terms) reached[term.row.subdomain - first].push_back(term.vector);
  for (auto& names : reached) sort_unique(names);
  const Layout coarse(fine.communicator(), reached);
  Buffer<Triplet> entries;
  for (const auto& [row, vector, value] : terms) {
    const auto& names = reached[row.subdomain - first];
    const auto k = std::ranges::lower_bound(names, vector) - names.begin();
    entries.push_back({fine.shape().subdomains.position(row),
                       coarse.shape().subdomains.position(Address{row.subdomain, narrow(k)}),
                       value});
  }
  return {coarse, from_triplets(fine.size(), coarse.size(), entries)};
}

}  // namespace seam::detail
