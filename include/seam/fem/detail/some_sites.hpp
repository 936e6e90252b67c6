#pragma once

#include <seam/fem/detail/sites.hpp>

namespace seam::detail {

/// The sites at some positions of a batch, with whatever the batch knows of them.
template <int D>
Sites some_sites(const Sites& all, std::span<const Index> positions) {
  const auto picked = [&]<Plain T>(const Array<T>& array, std::size_t each) {
    if (array.size() < each * all.count) return Array<T>();
    const Mirror<T> host(array);
    Buffer<T> some;
    for (const Index k : positions)
      some.append(host.data() + (each * k), host.data() + (each * (k + 1)));
    return to_device("seam::sites", some);
  };
  return {length(positions),
          picked(all.points, D),
          picked(all.cells, 1),
          picked(all.lambdas, D + 1),
          picked(all.solution, 1),
          all.mesh_data,
          all.geometry};
}

}  // namespace seam::detail
