// Meshes of mixed and of curved cells in plain arrays.
#pragma once

#include <algorithm>
#include <map>
#include <random>
#include <seam/mesh/arrays.hpp>
#include <string_view>
#include <vector>

namespace listed {

using seam::Index;
using seam::MeshArrays;
using seam::Point;

/// A kind of cell as Gmsh's manual draws it. A word lists corners by their digits.
struct Drawing {
  std::vector<std::string_view> edges, centres;
  std::vector<std::string_view> symmetries;  // they generate all turns and mirrorings
};

inline Drawing drawing(int dimension, std::size_t corners) {
  if (dimension == 1) return {{"01"}, {}, {"10"}};
  if (corners == 3) return {{"01", "12", "20"}, {}, {"120", "102"}};
  if (dimension == 2) return {{"01", "12", "23", "30"}, {"0123"}, {"1230", "0321"}};
  if (corners == 4) return {{"01", "12", "20", "30", "32", "31"}, {}, {"1230", "1023"}};
  if (corners == 6) {
    return {{"01", "02", "03", "12", "14", "25", "34", "35", "45"},
            {"0143", "0352", "1254"},
            {"120453", "102435", "345012"}};
  }
  return {{"01", "03", "04", "12", "15", "23", "26", "37", "45", "47", "56", "67"},
          {"0321", "0154", "0473", "1265", "2376", "4567", "01234567"},
          {"12305674", "32670154", "45670123"}};
}

/// Lists each of the other cells, which are of first order, from another corner or mirrored.
template <int D>
MeshArrays<D> shuffled(MeshArrays<D> arrays, unsigned seed = 1) {
  std::mt19937 random(seed);
  for (std::vector<Index>& cell : arrays.other_cells) {
    const auto symmetries = drawing(D, cell.size()).symmetries;
    for (auto steps = 10 + (random() % 2); steps > 0; --steps) {
      const std::vector<Index> before = cell;
      for (int k = 0; const char digit : symmetries[random() % symmetries.size()])
        cell[k++] = before[digit - '0'];
    }
  }
  return arrays;
}

/// Gives the other cells their middle nodes, on the straight edges and faces.
template <int D>
MeshArrays<D> second_order(MeshArrays<D> arrays, bool is_complete = true) {
  std::map<std::vector<Index>, Index> known;
  for (std::vector<Index>& cell : arrays.other_cells) {
    auto [words, centres, symmetries] = drawing(D, cell.size());
    if (is_complete) words.insert(words.end(), centres.begin(), centres.end());
    for (const std::string_view word : words) {
      std::vector<Index> corners;
      for (const char digit : word) corners.push_back(cell[digit - '0']);
      std::ranges::sort(corners);
      const auto [entry, is_new] = known.try_emplace(corners, arrays.points.size());
      cell.push_back(entry->second);
      if (!is_new) continue;
      Point<D> x{};
      for (const Index v : corners) {
        for (int k = 0; k < D; ++k) x[k] += arrays.points[v][k] / static_cast<double>(word.size());
      }
      arrays.points.push_back(x);
    }
  }
  return arrays;
}

template <int D, class Move>
MeshArrays<D> mapped(MeshArrays<D> arrays, const Move& move) {
  for (Point<D>& x : arrays.points) x = move(x);
  return arrays;
}

/// The unit square in n by n squares, of which every third is split into triangles unless
/// `is_mixed` is false. Its side x = 0 is the group "left".
inline MeshArrays<2> square(Index n, bool is_mixed = true) {
  MeshArrays<2> arrays{.facet_groups = {{"left", 1}}};
  for (Index j = 0; j <= n; ++j) {
    for (Index i = 0; i <= n; ++i) {
      const Index v = (j * (n + 1)) + i;
      arrays.points.push_back({1.0 * i / n, 1.0 * j / n});
      if (i == n || j == n) continue;
      if (i == 0) arrays.facet_groups[0].facets.push_back({v, v + n + 1});
      if (is_mixed && (i + (2 * j)) % 3 == 0) {
        arrays.other_cells.push_back({v, v + 1, v + n + 2});
        arrays.other_cells.push_back({v, v + n + 2, v + n + 1});
      } else {
        arrays.other_cells.push_back({v, v + 1, v + n + 2, v + n + 1});
      }
    }
  }
  return arrays;
}

/// That square in n layers of hexahedra and prisms, which fill the unit cube.
inline MeshArrays<3> cube(Index n, bool is_mixed = true) {
  const MeshArrays<2> base = square(n, is_mixed);
  const auto layer = static_cast<Index>(base.points.size());
  MeshArrays<3> arrays{.facet_groups = {{"left", 1}}};
  for (Index k = 0; k <= n; ++k) {
    for (const Point<2>& x : base.points) arrays.points.push_back({x[0], x[1], 1.0 * k / n});
    if (k == n) break;
    const Index low = k * layer;
    const Index high = low + layer;
    for (const auto& [a, b] : base.facet_groups[0].facets)
      arrays.facet_groups[0].quadrilaterals.push_back({low + a, low + b, high + b, high + a});
    for (const std::vector<Index>& bottom : base.other_cells) {
      std::vector<Index>& cell = arrays.other_cells.emplace_back();
      for (const Index v : bottom) cell.push_back(low + v);
      for (const Index v : bottom) cell.push_back(high + v);
    }
  }
  return arrays;
}

/// Stands a tetrahedron of height 0.3 on each prism at the cube's top.
inline MeshArrays<3> with_spikes(MeshArrays<3> arrays) {
  for (const auto cells = arrays.other_cells; const std::vector<Index>& cell : cells) {
    if (cell.size() != 6 || arrays.points[cell[3]][2] < 1) continue;
    Point<3> tip{0, 0, 0.3};
    for (int k = 3; k < 6; ++k) {
      for (int axis = 0; axis < 3; ++axis) tip[axis] += arrays.points[cell[k]][axis] / 3;
    }
    arrays.other_cells.push_back(
        {cell[3], cell[4], cell[5], static_cast<Index>(arrays.points.size())});
    arrays.points.push_back(tip);
  }
  return arrays;
}

}  // namespace listed
