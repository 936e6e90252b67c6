#pragma once

#include <cmath>
#include <seam/mesh/detail/adjacency.hpp>
#include <vector>

namespace seam {

struct PartitionQuality {
  /// The facets between subdomains, and their length or area. Periodic sides do not count.
  GlobalIndex cut = 0;
  double interface_measure = 0;
  /// The most cells in a subdomain, over the mean.
  double balance = 1;
  /// A subdomain's surface over that of a square or cube of its size, averaged over the subdomains.
  double aspect_ratio = 1;
};

namespace detail {

/// Collective. This rank's places, cell * (D + 1) + opposite vertex, on an interface.
template <int D>
std::vector<Index> interface_places(const MeshData<D>& mesh) {
  const auto& shape = mesh.vertices.shape();
  std::vector<Index> places;
  std::vector<Index> offsets(mesh.cell_offsets.size(), 0);
  Buffer<Candidate> candidates;
  for_cells(mesh, [&](Index s, Index cell) {
    const auto vertices =
        mesh.cells.span().subspan(static_cast<std::size_t>(cell) * (D + 1), D + 1);
    const auto shared =
        std::ranges::count_if(vertices, [&](Index v) { return shape.sharing.is_shared(v); });
    for (int k = 0; k <= D && shared >= D; ++k) {
      if (shared == D && shape.sharing.is_shared(vertices[k])) continue;
      Key key{-1, -1, -1};
      for (int j = 0; j < D; ++j) key[j] = shape.name(vertices[j < k ? j : j + 1]).packed();
      sort_rising(key);
      candidates.push_back({(cell * (D + 1)) + k, key});
      ++offsets[s + 1];
    }
  });

  // A facet that comes twice in one subdomain lies inside it.
  Buffer<Candidate> single;
  for (std::size_t s = 0, next = 0; s + 1 < offsets.size(); ++s) {
    const auto own = std::span(candidates).subspan(next, offsets[s + 1]);
    next += own.size();
    sort_by(own, [](const Candidate& candidate) { return candidate.key; });
    for (std::size_t k = 0; k < own.size(); ++k) {
      const auto& [place, key] = own[k];
      if ((k > 0 && own[k - 1].key == key) || (k + 1 < own.size() && own[k + 1].key == key))
        continue;
      single.push_back({length(places), key});
      places.push_back(place);
    }
    offsets[s + 1] = length(places);
  }
  const Communicator& comm = mesh.vertices.communicator();
  const Sharing sharing(comm, Subdomains(comm, std::move(offsets)), single, nullptr);
  std::vector<Index> found;
  for (const Index k : sharing.positions()) found.push_back(places[k]);
  return found;
}

}  // namespace detail

/// Collective.
template <int D>
  requires Dimension<D>
PartitionQuality partition_quality(const Mesh<D>& mesh) {
  using namespace detail;
  const MeshData<D>& data = mesh.data();
  const Communicator& comm = mesh.communicator();
  const Subdomains subdomains(comm, data.cell_offsets);
  std::vector<double> volumes(subdomains.here(), 0.0);
  std::vector<double> surfaces(subdomains.here(), 0.0);
  const auto add_facet = [&](Index cell, Index opposite) {
    const double measure = Simplex<D>(corners(data, cell)).facet_measure(opposite);
    surfaces[subdomains.local_of(cell)] += measure;
    return measure;
  };
  for_cells(data,
            [&](Index s, Index cell) { volumes[s] += Simplex<D>(corners(data, cell)).measure; });
  for (const auto& [cell, opposite, label] : data.facets) {
    if (data.facet_groups.is_outer(label) || data.facet_groups.is_paired(label))
      add_facet(cell, opposite);
  }
  const auto places = interface_places(data);
  ExactSum between;
  for (const Index place : places) between.add(add_facet(place / (D + 1), place % (D + 1)));

  ExactSum ratios;
  GlobalIndex used = 0;
  Index most = 0;
  for (Index s = 0; s < subdomains.here(); ++s) {
    if (volumes[s] == 0) continue;
    ratios.add(surfaces[s] / (2 * D * std::pow(volumes[s], (D - 1.0) / D)));
    most = std::max(most, subdomains.end(s) - subdomains.begin(s));
    ++used;
  }
  return {sum_over(comm, std::ssize(places)) / 2, sum_over(comm, between) / 2,
          max_over(comm, most) / static_cast<double>(mesh.cell_count()) * mesh.subdomain_count(),
          sum_over(comm, ratios) / static_cast<double>(sum_over(comm, used))};
}

}  // namespace seam
