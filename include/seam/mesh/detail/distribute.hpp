#pragma once

#include <seam/comm/detail/mailbox.hpp>
#include <seam/comm/warnings.hpp>
#include <seam/graph/metis.hpp>
#include <seam/mesh/detail/entities.hpp>
#include <seam/mesh/detail/piece.hpp>
#include <seam/mesh/refine.hpp>

namespace seam::detail {

/// The facets of an undistributed mesh, and the one or two cells on each.
template <int D>
struct FacetTable {
  Entities<D> facets;  // a place is cell * (D + 1) + opposite vertex
  Buffer<Index> second_place;

  explicit FacetTable(const Piece<D>& mesh)
      : facets(mesh.cells, length(mesh.points), facet_masks(D)), second_place(facets.size(), -1) {
    for (Index place = 0; place < length(mesh.cells); ++place) {
      const Index facet = facets.of_place[place];
      const Index first = facets.first_place[facet];
      if (place == first) continue;
      if (second_place[facet] >= 0 || mesh.cells[place] == mesh.cells[first]) {
        fail("cells overlap near ", point_text(mesh.points[mesh.cells[place]].span()),
             ": a cell is listed twice, or more than two share a facet; remove the duplicates");
      }
      second_place[facet] = place;
    }
  }

  [[nodiscard]] DualGraph dual_graph(const Piece<D>& mesh) const {
    GraphArrays graph{.nodes = std::vector<CellNode>(mesh.labels.size())};
    graph.ends.reserve(mesh.cells.size());
    graph.links.reserve(mesh.cells.size());
    for (Index place = 0; place < length(mesh.cells); ++place) {
      const Index facet = facets.of_place[place];
      const Index other =
          place == second_place[facet] ? facets.first_place[facet] : second_place[facet];
      if (other >= 0) graph.link(place / (D + 1), other / (D + 1));
      for (int axis = 0; axis < D; ++axis) {
        graph.nodes[place / (D + 1)].centre[axis] += mesh.points[mesh.cells[place]][axis] / (D + 1);
      }
    }
    return graph.finish();
  }
};

/// A mesh on rank 0, before it is cut.
template <int D>
struct WholeMesh {
  Piece<D> piece;
  GroupTable cell_groups;
  GroupTable facet_groups;
  DualGraph graph;
  MeshTraits traits{};
  std::vector<std::string> warnings{};
  MeshSource source{};  // distribute_mesh() adds the counts
};

/// One piece for each part. Vertices that no cell uses are left behind. Unless the whole mesh
/// numbers its cells, their numbers are their places in it.
template <int D>
std::vector<Piece<D>> cut(const Piece<D>& whole, std::span<const Index> part, Index parts) {
  constexpr Index several = -2;
  Buffer<Index> user(whole.points.size(), -1);
  for (std::size_t place = 0; place < whole.cells.size(); ++place) {
    Index& known = user[whole.cells[place]];
    known = known == -1 || known == part[place / (D + 1)] ? part[place / (D + 1)] : several;
  }
  const Lists members = group_by(length(part), parts, [&](Index cell) { return part[cell]; });
  std::vector<Piece<D>> pieces(parts);
  Buffer<Address> copy(whole.points.size(), Address{-1, 0});
  Buffer<Index> local_cell(part.size());
  for (Index p = 0; p < parts; ++p) {
    Piece<D>& piece = pieces[p];
    piece.cells.reserve(members[p].size() * (D + 1));
    piece.cell_numbers.reserve(members[p].size());
    for (const Index cell : members[p]) {
      local_cell[cell] = length(piece.labels);
      piece.labels.push_back(whole.labels[cell]);
      piece.cell_numbers.push_back(whole.cell_numbers.empty() ? cell : whole.cell_numbers[cell]);
      for (const Index v :
           std::span(whole.cells).subspan(static_cast<std::size_t>(cell) * (D + 1), D + 1)) {
        if (copy[v].subdomain != p) {
          copy[v] = {p, length(piece.points)};
          piece.points.push_back(whole.points[v]);
          piece.node_numbers.push_back(v);
          if (!whole.images.empty()) piece.images.push_back(whole.images[v]);
          piece.keys.push_back(user[v] == several ? v : Piece<D>::unshared);
        }
        piece.cells.push_back(copy[v].index);
      }
    }
  }
  for (const auto& [cell, opposite, label] : whole.facets) {
    pieces[part[cell]].facets.push_back({local_cell[cell], opposite, label});
  }
  return pieces;
}

/// Collective. Deals rank 0's pieces out to the ranks.
template <int D>
std::vector<Piece<D>> deal(const Communicator& comm, std::vector<Piece<D>> all, Index parts) {
  if (comm.size() == 1) return all;
  const auto first = [&](int rank) { return even_share(parts, rank, comm.size()); };
  std::vector<Piece<D>> mine(first(comm.rank() + 1) - first(comm.rank()));
  const auto send = [&]<Plain T>(Buffer<T> Piece<D>::* field) {
    Mailbox<Index> sizes(comm);
    Mailbox<T> values(comm);
    for (int rank = 0; rank < comm.size() && comm.rank() == 0; ++rank) {
      for (Index p = first(rank); p < first(rank + 1); ++p) {
        sizes.post(rank, length(all[p].*field));
        values.post_all(rank, std::exchange(all[p].*field, {}));
      }
    }
    const auto counts = sizes.deliver();
    const auto arrived = values.deliver();
    auto next = arrived.begin();
    for (std::size_t s = 0; s < mine.size(); next += counts[s++])
      (mine[s].*field).assign(next, next + counts[s]);
  };
  send(&Piece<D>::points);
  send(&Piece<D>::keys);
  send(&Piece<D>::cells);
  send(&Piece<D>::labels);
  send(&Piece<D>::facets);
  send(&Piece<D>::images);
  send(&Piece<D>::cell_numbers);
  send(&Piece<D>::node_numbers);
  return mine;
}

/// Collective.
template <OnUse Use = void>
void broadcast_names(const Communicator& comm, std::vector<Group>& groups) {
  std::vector<std::array<Index, 2>> heads;  // a group's number, and the length of its name
  std::string names;
  for (const auto& [name, number] : groups) {
    heads.push_back({number, length(name)});
    names += name;
  }
  broadcast(comm, heads);
  broadcast(comm, names);
  groups.clear();
  for (std::size_t letter = 0; const auto& [number, letters] : heads) {
    groups.push_back({names.substr(letter, letters), number});
    letter += letters;
  }
}

/// Collective.
template <OnUse Use = void>
void broadcast_groups(const Communicator& comm, GroupTable& table) {
  broadcast_names(comm, table.groups);
  for (MarkedGroups* const marked : {&table.points, &table.edges}) {
    broadcast_names(comm, marked->groups);
    broadcast(comm, marked->marks);
  }
  std::vector<Index> sets;  // each behind its length
  for (const auto& set : table.labels) {
    sets.push_back(length(set));
    sets.insert(sets.end(), set.begin(), set.end());
  }
  broadcast(comm, sets);
  table.labels.clear();
  for (auto next = sets.begin(); next != sets.end(); next += 1 + *next)
    table.labels.emplace_back(next + 1, next + 1 + *next);
}

/// Collective. Runs make() on rank 0, then partitions, distributes, orders and refines its mesh.
template <int D>
Mesh<D> distribute_mesh(const Communicator& comm, const MeshOptions& options,
                        FunctionRef<WholeMesh<D>()> make) {
  const Index parts = subdomain_count(comm, options);
  GroupTable cell_groups;
  GroupTable facet_groups;
  Buffer<MeshTraits> traits(1);
  std::vector<std::string> warnings;
  MeshSource source;
  auto pieces = collectively(comm, [&] {
    if (comm.rank() != 0) return std::vector<Piece<D>>();
    WholeMesh<D> whole = make();
    cell_groups = std::move(whole.cell_groups);
    facet_groups = std::move(whole.facet_groups);
    traits[0] = whole.traits;
    warnings = std::move(whole.warnings);
    source = std::move(whole.source);
    source.cells = length(whole.piece.labels);
    source.nodes = length(whole.piece.points);
    const auto partitioner = options.partitioner ? options.partitioner : AnyPartitioner(Metis{});
    return cut(whole.piece, partitioner.partition(std::exchange(whole.graph, {}), parts), parts);
  });
  share_warnings(comm, std::move(warnings));
  broadcast(comm, traits);
  broadcast_groups(comm, cell_groups);
  broadcast_groups(comm, facet_groups);
  pieces = deal(comm, std::move(pieces), parts);
  collectively(comm, [&] {
    for_each_task("seam::reorder", length(pieces),
                  [&](Index s) { pieces[s] = reorder(pieces[s]); });
  });
  SourceNumbers numbers;
  for (const Piece<D>& piece : pieces) {
    numbers.cells.append(piece.cell_numbers.begin(), piece.cell_numbers.end());
    numbers.nodes.append(piece.node_numbers.begin(), piece.node_numbers.end());
  }
  auto data = join(comm, std::move(pieces), std::move(cell_groups), std::move(facet_groups));
  data.traits = traits[0];
  data.provenance = found_family<D>(
      comm, data.points, data.cells, [kept = std::move(numbers)] { return kept; },
      std::move(source));
  Mesh<D> mesh(std::move(data));
  trim_heap();  // rank 0 has held the whole mesh, and the partitioner's work
  return refine(std::move(mesh), options.refine);
}

}  // namespace seam::detail
