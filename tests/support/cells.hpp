// Meshes of every kind of cell.
#pragma once

#include <seam/mesh/box.hpp>

#include "support/support.hpp"

template <int D>
seam::Mesh<D> tensor_box(int cells, seam::Index subdomains = 3) {
  seam::Box<D> shape{.shape = seam::BoxShape::tensor};
  shape.cells.fill(cells);
  return seam::box(world(), shape, {.subdomains = subdomains});
}

/// A copy of a straight mesh whose vertices have moved.
template <int D, class Move>
seam::Mesh<D> moved(const seam::Mesh<D>& mesh, const Move& move) {
  seam::detail::MeshData<D> data = mesh.data();
  data.points = seam::detail::allocate_mirror<seam::Point<D>>("points", mesh.points().size());
  data.cells = seam::detail::Mirror<seam::Index>(seam::detail::to_device("cells", mesh.cells()));
  for (std::size_t v = 0; v < mesh.points().size(); ++v) data.points[v] = move(mesh.points()[v]);
  return seam::Mesh<D>(std::move(data));
}

/// A unit box with n cells a side, whose inner vertices zigzag by a fifth of a cell. No cell is a
/// parallelogram, however large n is.
template <int D>
seam::Mesh<D> zigzag_box(int n, seam::Index subdomains = 3) {
  return moved(tensor_box<D>(n, subdomains), [n](seam::Point<D> x) {
    long sum = 0;
    for (int k = 0; k < D; ++k) sum += (k + 1) * std::lround(n * x[k]);
    for (int k = 0; k < D; ++k) {
      if (std::abs(x[k] - 0.5) < 0.5) x[k] += 0.2 / n * static_cast<double>(((sum + k) % 3) - 1);
    }
    return x;
  });
}
