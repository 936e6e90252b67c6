// Mixed meshes, and curved ones whose geometry is known in closed form.
#pragma once

#include <seam/mesh/arrays.hpp>

#include "support/cells.hpp"

/// The unit square or cube with n cells a side. Quadrilaterals or hexahedra, each turned another
/// way, fill the half x < 1/2. Triangles or prisms fill the rest.
template <int D>
seam::MeshArrays<D> half_and_half(int n) {
  seam::MeshArrays<D> arrays;
  const int layer = (n + 1) * (n + 1);
  for (int v = 0; v < (D == 3 ? layer * (n + 1) : layer); ++v) {
    seam::Point<D>& x = arrays.points.emplace_back();
    for (int axis = 0, rest = v; axis < D; ++axis, rest /= n + 1)
      x[axis] = static_cast<double>(rest % (n + 1)) / n;
  }
  const auto add = [&](std::vector<seam::Index> base, int turn) {
    std::ranges::rotate(base, base.begin() + (turn % std::ssize(base)));
    for (std::size_t k = 0, count = base.size(); k < count && D == 3; ++k)
      base.push_back(base[k] + layer);
    arrays.other_cells.push_back(base);
  };
  for (int cell = 0; cell < (D == 3 ? n * n * n : n * n); ++cell) {
    const int v = (cell % n) + (cell / n % n * (n + 1)) + (cell / (n * n) * layer);
    if (2 * (cell % n) < n) {
      add({v, v + 1, v + n + 2, v + n + 1}, cell / 3);
    } else {
      add({v, v + 1, v + n + 2}, cell / 2);
      add({v, v + n + 2, v + n + 1}, cell);
    }
  }
  return arrays;
}

template <int D>
seam::Mesh<D> half_and_half_box(int n, seam::Index subdomains = 3) {
  return seam::make_mesh(world(), half_and_half<D>(n), {.subdomains = subdomains});
}

/// A straight mesh under a map, with every cell curved. It is exact for a quadratic map.
template <int D, class Map>
seam::Mesh<D> bent(const seam::Mesh<D>& mesh, const Map& map) {
  using namespace seam::detail;
  MeshData<D> data = moved(mesh, map).data();
  Buffer<seam::Index> firsts;
  Buffer<seam::Point<D>> bulges;
  for (seam::Index cell = 0; cell < data.cell_count(); ++cell) {
    firsts.push_back(length(bulges));
    const CellTable& table = data.table(cell);
    for (int node = table.corner_count; node < table.node_count; ++node) {
      const EntityMask entity = table.nodes[node].corners;
      seam::Point<D> straight{};
      seam::Point<D> chord{};
      for (int k = 0; const seam::Index v : data.vertices_of(cell)) {
        for (int axis = 0; axis < D && has_vertex(entity, k); ++axis) {
          straight[axis] += mesh.points()[v][axis] / std::popcount(entity);
          chord[axis] += data.points[v][axis] / std::popcount(entity);
        }
        ++k;
      }
      bulges.push_back(difference(map(straight), chord));
    }
  }
  data.first_bulges = Mirror<seam::Index>(to_device("first bulges", firsts));
  data.bulges = Mirror<seam::Point<D>>(to_device("bulges", bulges));
  data.traits.curved = true;
  return seam::Mesh<D>(std::move(data));
}

/// Stretches the last axis by a factor that grows along the first, and bows it. The unit square or
/// cube gets the measure 1.15.
template <int D>
seam::Point<D> arch(seam::Point<D> x) {
  x[D - 1] += (0.3 * x[0] * x[D - 1]) + (0.7 * x[0] * (1 - x[0]));
  return x;
}

template <int D>
seam::Point<D> unarch(seam::Point<D> x) {
  x[D - 1] = (x[D - 1] - (0.7 * x[0] * (1 - x[0]))) / (1 + (0.3 * x[0]));
  return x;
}

template <int D>
seam::Mesh<D> simplex_box(int cells, seam::Index subdomains = 3) {
  seam::Box<D> shape;
  shape.cells.fill(cells);
  return seam::box(world(), shape, {.subdomains = subdomains});
}
