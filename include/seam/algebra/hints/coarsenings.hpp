#pragma once

#include <functional>
#include <seam/algebra/detail/host_csr.hpp>
#include <seam/algebra/layout.hpp>
#include <vector>

namespace seam::detail {

/// Every copy of a fine unknown holds its whole row of the prolongator P, and a subdomain has a
/// copy of every coarse unknown that its rows reach. So P takes accumulated vectors to accumulated
/// ones, its transpose takes distributed to distributed, and the coarse matrix is the sum of the
/// subdomains' own products P'AP. None of the three communicates.
struct Prolongator {
  Layout coarse;
  HostCsr matrix;
};

/// An entry of a coarse vector, at one copy of a fine unknown.
struct NamedTerm {
  Address row;
  GlobalIndex vector;
  double value;
};

/// Collective. The prolongator whose columns are the vectors that this rank's terms name.
inline Prolongator from_named_terms(const Layout& fine, std::span<const NamedTerm> terms) {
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
                       coarse.shape().subdomains.position({row.subdomain, narrow(k)}), value});
  }
  return {coarse, from_triplets(fine.size(), coarse.size(), entries)};
}

/// The coarser spaces that a matrix's mesh offers.
struct Coarsenings {
  /// Collective. The prolongators from fine to coarse, made on demand for a communication policy.
  std::function<std::vector<Prolongator>(const Communicator&)> make{};

  /// Collective. Whether they will beat algebraic coarsening.
  std::function<bool()> suit{};

  /// About how many times more accurate the matrix's own space is than the first coarser one.
  double gain = 2;
};

}  // namespace seam::detail
