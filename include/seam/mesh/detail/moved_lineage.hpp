// A mesh's history follows its cells to other subdomains.
//
// The history is a chain of interpolations between sets of vertices, and has no coarse cells. So a
// new subdomain needs only a copy of each coarse vertex that its own are interpolated from, level
// by level. The descendants of one coarse cell may part, and the partitioner has a free hand.
#pragma once

#include <seam/mesh/detail/migration.hpp>
#include <vector>

namespace seam::detail {

/// One term in the interpolation at a vertex.
struct SourceTerm {
  Address vertex;      // in the new layout
  GlobalIndex source;  // by its name in the old coarse layout
  double weight;
};

/// Collective. The terms of each vertex of the layout `after`, which has the name old_names[v] in
/// the layout `before`. A name is the address of the owner, which answers for it.
template <OnUse Use = void>
Buffer<SourceTerm> fetch_sources(const Lineage& step, const Layout& before, const Layout& after,
                                 std::span<const GlobalIndex> old_names) {
  const Subdomains& from = before.shape().subdomains;
  const Subdomains& to = after.shape().subdomains;
  Mailbox<std::array<Address, 2>> questions(after.communicator());
  for (Index v = 0; v < after.size(); ++v) {
    const Address owner = Address::unpack(old_names[v]);
    questions.post(from.rank_of(owner.subdomain), {{owner, to.address(v)}});
  }
  const auto coarse_names = names(step.coarse_vertices);
  Mailbox<SourceTerm> answers(after.communicator());
  for (const auto& [owner, asker] : questions.deliver()) {
    step.for_sources(from.position(owner), [&, vertex = asker](Index source, double weight) {
      answers.post(to.rank_of(vertex.subdomain), {vertex, coarse_names[source], weight});
    });
  }
  return answers.deliver();
}

/// Collective. The history `step` of the vertices `before`, for the same vertices laid out as
/// `after`.
template <OnUse Use = void>
std::shared_ptr<const Lineage> moved_lineage(const Lineage* step, const Layout& before,
                                             const Layout& after,
                                             std::span<const GlobalIndex> old_names) {
  if (step == nullptr) return nullptr;
  const Subdomains& subdomains = after.shape().subdomains;
  const auto terms = fetch_sources(*step, before, after, old_names);

  std::vector<std::vector<GlobalIndex>> needed(subdomains.here());
  for (const SourceTerm& term : terms)
    needed[term.vertex.subdomain - subdomains.first()].push_back(term.source);
  std::vector<GlobalIndex> coarse_names;
  for (auto& list : needed) {
    sort_unique(list);
    coarse_names.insert(coarse_names.end(), list.begin(), list.end());
  }
  const Layout coarse(after.communicator(), needed);

  Buffer<Triplet> weights;
  for (const auto& [vertex, source, weight] : terms) {
    const Index s = vertex.subdomain - subdomains.first();
    const Index k = narrow(std::ranges::lower_bound(needed[s], source) - needed[s].begin());
    weights.push_back({subdomains.position(vertex), coarse.offsets()[s] + k, weight});
  }
  return std::make_shared<const Lineage>(
      Lineage{coarse,
              {},
              moved_lineage(step->earlier.get(), step->coarse_vertices, coarse, coarse_names),
              from_triplets(after.size(), coarse.size(), weights),
              step->is_local});
}

/// Collective. The history of a mesh, for the one that it migrated to.
template <int D>
std::shared_ptr<const Lineage> moved_lineage(const MeshData<D>& before, const MeshData<D>& after,
                                             const CellRoutes& routes) {
  if (!before.lineage) return nullptr;
  // A cell keeps the order of its vertices, and so can carry their names.
  // Only adaptivity moves a history, so the cells are simplices.
  using CornerNames = std::array<GlobalIndex, D + 1>;
  const auto name = names(before.vertices);
  std::vector<CornerNames> sent(before.cell_count());
  for (std::size_t place = 0; place < before.cells.size(); ++place)
    sent[place / (D + 1)][place % (D + 1)] = name[before.cells[place]];
  const auto arrived = routes.forward<CornerNames>(sent);
  std::vector<GlobalIndex> old_names(after.vertices.size());
  for (std::size_t place = 0; place < after.cells.size(); ++place)
    old_names[after.cells[place]] = arrived[place / (D + 1)][place % (D + 1)];
  return moved_lineage(before.lineage.get(), before.vertices, after.vertices, old_names);
}

}  // namespace seam::detail
