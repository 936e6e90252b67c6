// Each part's own mesh of the whole domain, as in Figure 3.2 of Deotte's dissertation.
#pragma once

#include <seam/solver/bank_holst/ancestry.hpp>
#include <set>
#include <utility>
#include <vector>

namespace seam::detail {

/// Pairs of a part, and a vertex of another subdomain that its mesh must have.
using Surroundings = std::set<std::pair<Index, Index>>;

/// Collective. This rank's vertices that lie within some layers of fine cells around other parts.
template <int D>
Surroundings grow_surroundings(const MeshData<D>& fine, int layers) {
  struct Notice {
    Index part;
    Address vertex;
  };
  const Communicator& comm = fine.vertices.communicator();
  const Subdomains& subdomains = fine.vertices.shape().subdomains;
  const Sharing& sharing = fine.vertices.shape().sharing;
  const Lists neighbours = clique_graph(fine.cells.span(), D + 1, subdomains.size());
  Surroundings around;
  std::vector<Surroundings::value_type> front;
  const auto reach = [&](Index part, Index v) {
    const bool is_new = around.emplace(part, v).second;
    if (is_new) front.emplace_back(part, v);
    return is_new;
  };
  for (const Index v : sharing.positions()) {
    for (const Address copy : sharing.copies(v)) {
      if (copy.subdomain != subdomains.address(v).subdomain) reach(copy.subdomain, v);
    }
  }
  for (int layer = 0; layer < layers && any_rank(comm, !front.empty()); ++layer) {
    Mailbox<Notice> mail(comm);
    for (const auto& [part, from] : std::exchange(front, {})) {
      for (const Index v : neighbours[from]) {
        if (!reach(part, v)) continue;
        for (const Address copy : sharing.copies(v))
          mail.post(subdomains.rank_of(copy.subdomain), {part, copy});
      }
    }
    for (const auto& [part, vertex] : mail.deliver()) reach(part, subdomains.position(vertex));
  }
  return around;
}

/// Adds all ancestors, without which bisection would not get as far as the vertices.
template <int D>
void add_ancestors(Surroundings& around, const Subdomains& subdomains,
                   const std::vector<Ancestry<D>>& ancestry) {
  std::vector<Surroundings::value_type> waiting(around.begin(), around.end());
  while (!waiting.empty()) {
    const auto [part, v] = waiting.back();
    waiting.pop_back();
    for (const Index parent : ancestry[subdomains.local_of(v)].parents(v)) {
      if (parent >= 0 && around.emplace(part, parent).second) waiting.emplace_back(part, parent);
    }
  }
}

/// Collective. The whole mesh with all its subdomains, on each rank alone.
template <int D>
Mesh<D> replicate_subdomains(const MeshData<D>& mesh) {
  std::vector<Index> owners(mesh.cell_count());
  for_cells(mesh, [&](Index s, Index c) { owners[c] = mesh.vertices.first_subdomain() + s; });
  return Mesh<D>(replicate_in_parts(mesh, owners, mesh.vertices.subdomain_count()).mesh);
}

/// A part's mesh is the coarsest bisection of the coarse mesh that has the fine cells of the part
/// and of some layers around it. Conformity grades it from there. It is nowhere finer than the fine
/// mesh, and its cells stay in their subdomains.
template <int D>
class GradedMeshes {
 public:
  /// Collective.
  GradedMeshes(const Mesh<D>& coarse, const Mesh<D>& fine, const std::vector<Ancestry<D>>& ancestry,
               int layers)
      : coarse_(replicate_subdomains(coarse.data())), fine_(fine) {
    const Subdomains& subdomains = fine.vertex_layout().shape().subdomains;
    Surroundings around = grow_surroundings(fine.data(), layers);
    add_ancestors(around, subdomains, ancestry);
    Mailbox<Site> mail(fine.communicator());
    for (const auto& [part, v] : around)
      mail.post(subdomains.rank_of(part),
                {part, subdomains.address(v).subdomain, fine.points()[v]});
    sites_ = mail.deliver();
    by_part_ = group_by(length(sites_), subdomains.here(),
                        [&](Index k) { return sites_[k].part - subdomains.first(); });
  }

  /// The mesh of the local subdomain s, on this rank alone.
  [[nodiscard]] Mesh<D> of_part(Index s) const {
    const Subdomains& subdomains = fine_.vertex_layout().shape().subdomains;
    std::vector<std::set<Position<D>>> wanted(subdomains.total());
    for (const Index k : by_part_[s]) wanted[sites_[k].subdomain].insert(position_of(sites_[k].x));
    for (Index v = subdomains.begin(s); v < subdomains.end(s); ++v)
      wanted[subdomains.first() + s].insert(position_of(fine_.points()[v]));
    const auto is_wanted = [&](const LooseCell<D>& cell, const Point<D>& middle) {
      return wanted[cell.origin.subdomain].contains(position_of(middle));
    };
    return Mesh<D>(bisect_while<D>(coarse_.data(), is_wanted).mesh);
  }

 private:
  /// A vertex that a part wants in another subdomain.
  struct Site {
    Index part;
    Index subdomain;
    Point<D> x;
  };

  Mesh<D> coarse_;
  Mesh<D> fine_;
  Buffer<Site> sites_;
  Lists by_part_;
};

}  // namespace seam::detail
