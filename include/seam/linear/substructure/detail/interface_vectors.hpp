#pragma once

#include <cstdint>
#include <map>
#include <seam/linear/detail/coarse_vectors.hpp>
#include <seam/linear/detail/orthonormal_set.hpp>
#include <vector>

namespace seam::detail {

/// Sets of interface unknowns within subdomains. Sets with one name are copies of one another.
struct NamedSets {
  Lists members;
  std::vector<std::vector<GlobalIndex>> names;  // for each subdomain

  /// Unknowns of one subdomain with equal keys form a set, in the order of the keys.
  template <OnUse Use = void>
  NamedSets(const Layout& layout, std::span<const GlobalIndex> keys)
      : names(layout.local_subdomain_count()) {
    for (Index s = 0; s < layout.local_subdomain_count(); ++s) {
      std::map<GlobalIndex, std::vector<Index>> sets;
      for (Index k = layout.offsets()[s]; k < layout.offsets()[s + 1]; ++k)
        sets[keys[k]].push_back(k);
      for (const auto& [name, list] : sets) {
        names[s].push_back(name);
        members.items.append(list.begin(), list.end());
        members.end_list();
      }
    }
  }
};

/// A few vectors on each of some sets, subdomain by subdomain. Each has a *mean*: the weighted sum
/// that is 1 for it, and 0 for the others. For a constant, that is the mean in the usual sense.
struct InterfaceVectors {
  HostCsr values;  // a row for each vector
  HostCsr means;
  std::vector<Index> starts{0};   // of each set's vectors
  std::vector<Index> offsets{0};  // of each subdomain's

  /// basis(set) gives a set's vectors, on its members.
  template <OnUse Use = void>
  InterfaceVectors(const Layout& layout, const NamedSets& sets,
                   FunctionRef<OrthonormalSet(Index)> basis) {
    CsrArrays vectors;
    CsrArrays sums;
    for (Index set = 0; const auto& names : sets.names) {
      for (const Index end = set + length(names); set < end; ++set) {
        const OrthonormalSet found = basis(set);
        for (Index v = 0; v < found.size(); ++v) {
          for (Index n = 0; const Index k : sets.members[set]) {
            if (const double value = found[v][n]; value != 0) {
              vectors.add(k, value);
              sums.add(k, found.weights()[n] * value);
            }
            ++n;
          }
          vectors.end_row();
          sums.end_row();
        }
        starts.push_back(starts.back() + found.size());
      }
      offsets.push_back(starts.back());
    }
    values = std::move(vectors).finish(layout.size());
    means = std::move(sums).finish(layout.size());
  }
};

/// A subdomain's vector v is torn: it is zero in the other subdomains' copies.
enum class Joining : std::uint8_t {
  average,  ///< its weighted average
  jump,     ///< v minus that average
  torn,     ///< v itself
};

/// Collective. A column for each vector. The three kinds number their columns alike.
template <OnUse Use = void>
Prolongator piece_averages(const Layout& layout, const InterfaceVectors& vectors,
                           const Mirror<double>& weights, Joining kind) {
  const auto& shape = layout.shape();
  Mailbox<NamedTerm> mail(layout.communicator());
  for (Index s = 0; s < layout.local_subdomain_count(); ++s) {
    const Index subdomain = layout.first_subdomain() + s;
    for (Index v = vectors.offsets[s]; v < vectors.offsets[s + 1]; ++v) {
      const GlobalIndex name = Address{subdomain, v - vectors.offsets[s]}.packed();
      vectors.values.for_row(v, [&](Index k, double value) {
        if (kind == Joining::average && weights[k] == 0) return;
        for (const Address copy : shape.sharing.copies(k)) {
          const double torn = copy.subdomain == subdomain ? 1 : 0;
          const double jump = kind == Joining::jump ? torn - weights[k] : torn;
          const double factor = kind == Joining::average ? weights[k] : jump;
          mail.post(shape.subdomains.rank_of(copy.subdomain), {copy, name, factor * value});
        }
      });
    }
  }
  Prolongator z = from_named_terms(layout, mail.deliver());
  z.matrix = filter(z.matrix, [](Index, Index, double value) { return value != 0; });
  return z;
}

}  // namespace seam::detail
