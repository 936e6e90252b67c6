// From the groups that a user names to the facets, points and edges of a Balance.
#pragma once

#include <seam/fem/results/balance.hpp>
#include <vector>

namespace seam::detail {

/// 1 for each of this rank's cells in some groups, and 0 for the others.
template <int D>
Buffer<GlobalIndex> cells_in(const MeshData<D>& mesh, const Selector& on) {
  const auto chosen = mesh.cell_groups.select(on, "cell");
  Buffer<GlobalIndex> inside;
  for (const Index label : mesh.cell_labels) inside.push_back(chosen[label] ? 1 : 0);
  return inside;
}

/// Collective. Likewise for the cells that have a vertex on a chosen facet.
template <int D>
Buffer<GlobalIndex> cells_touching(const MeshData<D>& mesh, const std::vector<bool>& chosen) {
  Mirror<Index> touched(filled<Index>("seam::touched", mesh.vertices.size(), 0));
  for (const auto& [cell, side, label] : mesh.facets) {
    const CellTable& table = mesh.table(cell);
    for (int k = 0; k < table.corner_count && chosen[label]; ++k) {
      if (has_vertex(table.facets[side].corners, k)) touched[mesh.vertices_of(cell)[k]] = 1;
    }
  }
  combine_copies(mesh.vertices, touched, Max{});
  Buffer<GlobalIndex> inside(mesh.cell_count(), 0);
  for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
    for (const Index vertex : mesh.vertices_of(cell)) {
      if (touched[vertex] != 0) inside[cell] = 1;
    }
  }
  return inside;
}

/// How the chosen facets lie to some cells, on all ranks together.
struct BorderContact {
  bool borders = false;  // one is on their border
  bool is_amid = false;  // one has such a cell on both sides
};

/// Collective. Adds the inflow into the cells marked by 1, through the facets of their border whose
/// labels are chosen, or without labels through all.
template <int D>
BorderContact add_inflow_into(Balance<D>& balance, std::span<const GlobalIndex> inside,
                              const std::vector<bool>* chosen, ExactSum& sum) {
  const MeshData<D>& mesh = balance.mesh();
  const FacetNeighbours<D>& sides = balance.neighbours();
  const Mirror<Index> counts = sides.count([&](Index cell) { return inside[cell] == 1; });
  const Mirror<Index> labels = sides.spread([&](Index f) { return mesh.facets[f].label; });
  const Buffer<Index> listed = listed_places(mesh);
  const auto is_chosen = [&](const Facet& facet) {
    return chosen == nullptr || (facet.label >= 0 && (*chosen)[facet.label]);
  };
  const auto is_single = [&](const Facet& facet) {
    return counts[sides.at(facet.cell, facet.side)] == 1;
  };
  const auto is_border = [&](const Facet& facet) {
    return is_single(facet) && (facet.label < 0 || !mesh.facet_groups.is_outer(facet.label));
  };

  BorderContact contact;
  Buffer<Facet> border;
  for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
    for (Index k = 0; k < mesh.table(cell).facet_count && inside[cell] == 1; ++k) {
      Facet facet{cell, k, labels[sides.at(cell, k)]};
      // The two sides of a periodic facet have labels of their own.
      if (const Index f = listed[place_of(mesh, facet)]; f >= 0) facet.label = mesh.facets[f].label;
      if (is_border(facet)) border.push_back(facet);
      if (is_chosen(facet)) (is_single(facet) ? contact.borders : contact.is_amid) = true;
    }
  }
  balance.add_border({inside, 1}, border, is_border, is_chosen, sum);
  return {any_rank(balance.communicator(), contact.borders),
          any_rank(balance.communicator(), contact.is_amid)};
}

/// Collective. As inflow() with groups of facets and of cells.
template <int D>
double inflow_into(Balance<D>& balance, const Selector& facets, const Selector& cells) {
  const MeshData<D>& mesh = balance.mesh();
  if (!mesh.facet_groups.marks_of(facets).empty())
    fail(quoted_words(facets), " has points or edges, which have no sides; leave the cells out");
  const auto chosen = facet_labels_of(mesh.facet_groups, facets);
  ExactSum sum;
  const BorderContact contact = add_inflow_into(balance, cells_in(mesh, cells), &chosen, sum);
  if (contact.is_amid) {
    fail("a facet of ", quoted_words(facets), " has cells of ", quoted_words(cells),
         " on both sides; choose the cells on one side");
  }
  if (!contact.borders)
    fail("no facet of ", quoted_words(facets), " borders on the cells of ", quoted_words(cells));
  return sum_over(balance.communicator(), sum);
}

/// Collective. The inflow through groups of facets, points and edges.
template <int D>
double inflow_through(Balance<D>& balance, const Selector& on) {
  const MeshData<D>& mesh = balance.mesh();
  const GroupTable& table = mesh.facet_groups;
  const auto chosen = facet_labels_of(table, on);
  std::vector<bool> periodic = chosen;
  for (Index label = 0; label < length(chosen); ++label)
    periodic[label] = chosen[label] && table.is_paired(label);

  bool has_periodic = false;
  collectively(balance.communicator(), [&] {
    for (Index f = 0; f < length(mesh.facets); ++f) {
      const Index label = mesh.facets[f].label;
      has_periodic = has_periodic || periodic[label];
      if (!chosen[label] || periodic[label] || table.is_outer(label) || balance.has_condition(f))
        continue;
      fail(quoted_words(on),
           " has facets inside the domain, which have no outward side; ask for the inflow into a "
           "group of cells, in C++ also by inflow(u, problem, facets, cells)");
    }
  });
  ExactSum sum;
  balance.add_facets([&](const Facet& facet) { return chosen[facet.label]; }, sum);
  balance.add_marks(table.marks_of(on), sum);
  // A period has three cells, so the cells along one side never reach the other.
  if (any_rank(balance.communicator(), has_periodic) &&
      add_inflow_into(balance, cells_touching(mesh, periodic), &periodic, sum).is_amid)
    fail(quoted_words(on), " has several periodic sides; ask for the inflow of each alone");
  return sum_over(balance.communicator(), sum);
}

/// Collective. As inflows(), for a function in the form's space. `storage`, if not null, is added
/// to the residual A u − f: in a time step it is M du/dt, on all of the space's unknowns. It is not
/// known cell by cell, and so allows no group of cells and no periodic side.
template <int D>
std::vector<double> group_inflows(const WeakForm<D>& form, const Problem& problem,
                                  const Function<D>& u, std::span<const Selector> groups,
                                  const Vector<Distributed>* storage = nullptr) {
  const MeshData<D>& mesh = form.mesh().data();
  const auto names_cells = [&](const std::string& word) {
    if (word == "*") return false;
    const WordKinds kinds = kinds_of(mesh.cell_groups, mesh.facet_groups, word);
    return kinds.cells > std::max(kinds.facets, kinds.marks);
  };
  std::vector<double> found;
  if (groups.empty()) return found;
  Balance<D> balance(form, problem, u, storage);
  for (const Selector& on : groups) {
    if (!chooses_cells(on, names_cells)) {
      found.push_back(inflow_through(balance, on));
      continue;
    }
    ExactSum sum;
    add_inflow_into(balance, cells_in(mesh, on), nullptr, sum);
    found.push_back(sum_over(balance.communicator(), sum));
  }
  return found;
}

}  // namespace seam::detail
