#pragma once

#include <seam/fem/assembly/sampler.hpp>
#include <seam/fem/detail/space_data.hpp>
#include <vector>

namespace seam::detail {

/// Collective. A field at the nodes, as the mean of what the cells around each node say.
template <int D>
std::vector<double> nodal_means(const SpaceData<D>& space, const Coefficient& field,
                                Sampler<D>& sampler) {
  constexpr Index batch = 4096;
  const MeshData<D>& mesh = space.mesh.data();
  Mirror<double> sums(filled<double>("seam::nodal sums", space.layout.size(), 0));
  Mirror<double> counts(filled<double>("seam::nodal counts", space.layout.size(), 0));
  collectively(space.layout.communicator(), [&] {
    for (Index first = 0; first < mesh.cell_count(); first += batch) {
      const Index end = std::min(first + batch, mesh.cell_count());
      HostSites<D> sites(mesh, space.geometry());
      for (Index cell = first; cell < end; ++cell) {
        const ReferenceElement& element = space.element_of(cell);
        for (Index i = 0; i < element.size(); ++i) sites.add(cell, element.centre<D>(i));
      }
      const auto values = sampler.sample(field, sites);
      for (Index cell = first, site = 0; cell < end; ++cell) {
        for (const Index unknown : space.of_cell(cell)) {
          sums[unknown] += values[site++];
          counts[unknown] += 1;
        }
      }
    }
  });
  combine_copies(space.layout, sums);
  combine_copies(space.layout, counts);
  std::vector<double> means(sums.size());
  for (std::size_t i = 0; i < means.size(); ++i) means[i] = sums[i] / counts[i];
  return means;
}

/// Collective. A scalar coefficient at this rank's copies of the nodes.
template <int D>
std::vector<double> nodal_values(const SpaceData<D>& space, const Coefficient& f,
                                 const char* role) {
  Sampler<D> sampler(role, Shape::scalar);
  if (any_rank(space.layout.communicator(), f.reads_cells())) return nodal_means(space, f, sampler);

  return collectively(space.layout.communicator(), [&] {
    const Index count = space.layout.size();
    const auto points = allocate_mirror<double>("seam::nodes", std::size_t{D} * count);
    for (Index cell = 0; cell < space.mesh.data().cell_count(); ++cell) {
      for (Index i = 0; const Index unknown : space.of_cell(cell))
        flatten(space.node(cell, i++), &points[std::size_t{D} * unknown]);
    }
    points.push();
    const Samples samples = sampler.sample(f, Sites{count, points.device()}).on_host();
    std::vector<double> values(count);
    for (Index i = 0; i < count; ++i) values[i] = scalar_at(samples, i);
    return values;
  });
}

}  // namespace seam::detail
