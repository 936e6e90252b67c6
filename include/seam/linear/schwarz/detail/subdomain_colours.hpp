#pragma once

#include <boost/graph/sequential_vertex_coloring.hpp>
#include <seam/graph/detail/ordering.hpp>
#include <seam/linear/schwarz/overlap.hpp>

namespace seam::detail {

/// Collective. This rank's subdomains by colour. No entry of the matrix joins two grown subdomains
/// of one colour, so their corrections do not disturb each other.
template <OnUse Use = void>
Lists subdomain_colours(const Overlap<>& overlap, const HostCsr& a) {
  const Layout& layout = overlap.layout();
  std::vector<GlobalIndex> pairs;
  for (Index s = 0; s < layout.local_subdomain_count(); ++s) {
    const Address alone{layout.first_subdomain() + s, 0};
    const auto covers = [&](Index i) {
      const auto copies = overlap.grown().shape().sharing.copies(overlap.to_grown(s, i));
      if (copies.empty()) return std::span(&alone, 1);
      return overlap.layers() == no_overlap ? copies.first(1) : copies;
    };
    std::vector<GlobalIndex> found;
    const auto join = [&](Address one, Address other) {
      if (one.subdomain == other.subdomain) return;
      found.push_back(Address{one.subdomain, other.subdomain}.packed());
      found.push_back(Address{other.subdomain, one.subdomain}.packed());
    };
    for (Index i = layout.offsets()[s]; i < layout.offsets()[s + 1]; ++i) {
      a.for_row(i, [&](Index j, double /*value*/) {
        for (const Address one : covers(i)) {
          for (const Address other : covers(j)) join(one, other);
        }
      });
      if (found.size() > (1U << 20U)) sort_unique(found);
    }
    sort_unique(found);
    pairs.insert(pairs.end(), found.begin(), found.end());
  }
  const Lists graph = subdomain_graph(layout, pairs);
  std::vector<std::size_t> colour(graph.size());
  const auto count = boost::sequential_vertex_coloring(to_boost(graph), colour.data());
  return group_by(layout.local_subdomain_count(), narrow(count),
                  [&](Index s) { return narrow(colour[layout.first_subdomain() + s]); });
}

}  // namespace seam::detail
