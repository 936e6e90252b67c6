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

/// Measures cells and facets on the host. Unlike CellMeasures, it never revolves them.
template <int D>
class PlainMeasures {
 public:
  explicit PlainMeasures(const MeshData<D>& mesh) : maps_(mesh.maps(Geometry::curved)) {
    const int degree = (D * (mesh.traits.curved ? 2 : 1)) - 1;
    mesh.traits.kinds.for_each([&](const CellTable& table) {
      for (int side = no_side; side < table.facet_count; ++side) {
        const Rule rule = cell_rule(table, degree, side);
        for (Index q = 0; q < rule.size(); ++q) {
          sites_[kind_number(table.kind)][side - no_side].push_back(
              {{table, rule.lambda<D>(q), table.node_count}, rule.weights[q]});
        }
      }
    });
  }

  /// Of one of a cell's facets, or of the cell itself.
  double operator()(Index cell, int side = no_side) const {
    if (maps_.are_affine()) {
      const Simplex<D> simplex(corners(maps_.points, maps_.cells, cell));
      return side == no_side ? simplex.measure : simplex.facet_measure(side);
    }
    const CellMap<D> map = maps_(cell);
    double sum = 0;
    for (const auto& [shapes, weight] : sites_[kind_number(map.table->kind)][side - no_side]) {
      const Simplex<D> tangent = map.tangent(shapes);
      sum += weight * (side == no_side ? tangent.measure : map.facet_measure(tangent, side));
    }
    return sum;
  }

 private:
  CellMaps<D> maps_;
  std::array<std::array<Buffer<typename CellMeasures<D>::Site>, most_facets + 1>, kind_count>
      sites_;
};

/// A name for the facet with some of a cell's vertices, which the cell beyond it finds too.
template <OnUse Use = void>
Key facet_key(const LayoutShape& shape, std::span<const Index> vertices, EntityMask facet) {
  std::array<GlobalIndex, 4> names{-1, -1, -1, -1};
  for (int k = 0, count = 0; k < length(vertices); ++k) {
    if (has_vertex(facet, k)) names[count++] = shape.name(vertices[k]).packed();
  }
  sort_rising(names);
  // Three vertices name a quadrilateral, but in another order than they would name a triangle.
  return names[0] < 0 ? Key{names[1], names[2], names[3]} : Key{names[1], names[3], names[2]};
}

/// Collective. This rank's places, cell * facet_width() + side, on an interface.
template <int D>
std::vector<Index> interface_places(const MeshData<D>& mesh) {
  const auto& shape = mesh.vertices.shape();
  std::vector<Index> places;
  std::vector<Index> offsets(mesh.cell_offsets.size(), 0);
  Buffer<Candidate> candidates;
  for_cells(mesh, [&](Index s, Index cell) {
    const CellTable& table = mesh.table(cell);
    const auto vertices = mesh.vertices_of(cell);
    EntityMask shared = 0;
    for (unsigned k = 0; k < vertices.size(); ++k)
      shared |= shape.sharing.is_shared(vertices[k]) ? 1U << k : 0;
    for (int side = 0; side < table.facet_count && shared != 0; ++side) {
      const EntityMask facet = table.facets[side].corners;
      if ((facet & ~shared) != 0) continue;
      candidates.push_back({(cell * mesh.facet_width()) + side, facet_key(shape, vertices, facet)});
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
  const PlainMeasures<D> measure_of(data);
  const auto add_facet = [&](Index cell, Index side) {
    const double measure = measure_of(cell, side);
    surfaces[subdomains.local_of(cell)] += measure;
    return measure;
  };
  for_cells(data, [&](Index s, Index cell) { volumes[s] += measure_of(cell); });
  for (const auto& [cell, side, label] : data.facets) {
    if (data.facet_groups.is_outer(label) || data.facet_groups.is_paired(label))
      add_facet(cell, side);
  }
  const Index width = data.facet_width();
  const auto places = interface_places(data);
  ExactSum between;
  for (const Index place : places) between.add(add_facet(place / width, place % width));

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
