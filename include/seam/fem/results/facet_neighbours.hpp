#pragma once

#include <seam/mesh/detail/periodic.hpp>

namespace seam::detail {

/// Tells the two sides of a facet apart.
template <int D>
std::size_t place_of(const MeshData<D>& mesh, const Facet& facet) {
  return (static_cast<std::size_t>(facet.cell) * mesh.facet_width()) + facet.side;
}

/// All facets of a mesh, numbered so that the two cells on a facet can learn of each other, in
/// whichever subdomains they lie and across periodic sides.
template <int D>
class FacetNeighbours {
 public:
  /// Collective.
  explicit FacetNeighbours(const MeshData<D>& mesh)
      : mesh_(&mesh), numbering_(number_entities(mesh, all_facets(mesh))) {}

  [[nodiscard]] Index at(Index cell, Index side) const {
    return numbering_.of_place[place_of(*mesh_, {cell, side, 0})];
  }

  /// Collective. For each facet, the value that its entry in the mesh's list of facets has, or -1
  /// if it has no entry. A periodic facet has two, and gets the greater value.
  [[nodiscard]] Mirror<Index> spread(FunctionRef<Index(Index)> of_listed) const {
    Mirror<Index> values(filled<Index>("seam::facet values", numbering_.layout.size(), -1));
    for (Index f = 0; f < length(mesh_->facets); ++f) {
      Index& value = values[at(mesh_->facets[f].cell, mesh_->facets[f].side)];
      value = std::max(value, of_listed(f));
    }
    combine_copies(numbering_.layout, values, Max{});
    return values;
  }

  /// Collective. For each facet, how many of its cells are chosen.
  [[nodiscard]] Mirror<Index> count(FunctionRef<bool(Index)> is_chosen) const {
    Mirror<Index> counts(filled<Index>("seam::facet counts", numbering_.layout.size(), 0));
    for (Index cell = 0; cell < mesh_->cell_count(); ++cell) {
      const Index sides = is_chosen(cell) ? mesh_->table(cell).facet_count : 0;
      for (Index k = 0; k < sides; ++k) ++counts[at(cell, k)];
    }
    combine_copies(numbering_.layout, counts);
    return counts;
  }

 private:
  const MeshData<D>* mesh_;
  Numbering numbering_;
};

/// For each place, its entry in the mesh's list of facets, or -1.
template <int D>
Buffer<Index> listed_places(const MeshData<D>& mesh) {
  Buffer<Index> listed(static_cast<std::size_t>(mesh.cell_count()) * mesh.facet_width(), -1);
  for (Index f = 0; const Facet& facet : mesh.facets) listed[place_of(mesh, facet)] = f++;
  return listed;
}

}  // namespace seam::detail
