#pragma once

#include <map>
#include <seam/mesh/arrays.hpp>
#include <seam/mesh/detail/spread_cells.hpp>

namespace seam::detail {

/// Collective. Checks, partitions, distributes and refines a mesh.
template <int D>
Mesh<D> build_mesh(const Communicator& comm, SpreadCells<D> share, const MeshOptions& options) {
  const auto gathered = [&]<Plain T>(const Buffer<T>& mine) {
    Mailbox<T> mail(comm);
    mail.post_all(0, mine);
    return mail.deliver();
  };
  const auto points = gathered(share.points);
  const auto cells = gathered(share.cells);
  const auto labels = gathered(share.cell_labels);
  auto numbers = gathered(share.cell_numbers);
  const auto facets = gathered(share.facets);
  const auto edges = gathered(share.edges);
  const auto marked = gathered(share.marked_points);
  const auto periodic = gathered(share.periodic);
  const auto local = []<std::size_t N>(const std::array<GlobalIndex, N>& vertices) {
    std::array<Index, N> narrowed{};
    std::ranges::copy(vertices, narrowed.begin());
    return narrowed;
  };
  return distribute_mesh<D>(comm, options, [&] {
    MeshArrays<D> arrays{.points = {points.begin(), points.end()}};
    for (const auto& [name, number] : share.cell_groups.groups)
      arrays.cell_groups.push_back({name, number, {}});
    for (const auto& [name, number] : share.facet_groups.groups)
      arrays.facet_groups.push_back({name, number, {}});
    for (const auto& [name, number] : share.facet_groups.edges.groups)
      arrays.edge_groups.push_back({name, number, {}});
    for (const auto& [name, number] : share.facet_groups.points.groups)
      arrays.point_groups.push_back({name, number, {}});
    Buffer<Index> order(labels.size());
    for (Index c = 0; c < length(order); ++c) order[numbers.empty() ? c : numbers[c]] = c;
    std::map<std::array<Index, D + 1>, std::array<Index, 2>> known;
    for (Index place = 0; place < length(order); ++place) {
      std::array<Index, D + 1> cell{};
      std::copy_n(&cells[order[place] * (D + 1)], D + 1, cell.begin());
      std::array<Index, 2> first{length(arrays.cells), place};
      if (auto sorted = cell; share.may_repeat_cells) {
        sort_rising(sorted);
        first = known.try_emplace(sorted, first).first->second;
      }
      if (first[1] == place) arrays.cells.push_back(cell);
      if (first[1] != place) share.source.repeats.push_back({place, first[1]});
      for (const Index group : share.cell_groups.labels[labels[order[place]]])
        arrays.cell_groups[group].cells.push_back(first[0]);
    }
    for (const auto& [v, group] : facets) arrays.facet_groups[group].facets.push_back(local(v));
    for (const auto& [v, group] : edges) arrays.edge_groups[group].edges.push_back(local(v));
    for (const auto& [v, group] : marked) arrays.point_groups[group].points.push_back(local(v)[0]);
    for (const auto& pair : periodic) arrays.periodic.push_back(local(pair));
    try {
      WholeMesh<D> whole = from_arrays(arrays, share.traits.placement);
      whole.source = share.source;
      whole.warnings.insert(whole.warnings.begin(), share.warnings.begin(), share.warnings.end());
      for (std::string& warning : whole.warnings) warning.insert(0, share.prefix);
      return whole;
    } catch (const Error& error) {
      fail(share.prefix, error.what());
    }
  });
}

}  // namespace seam::detail
