#pragma once

#include <filesystem>
#include <seam/comm/warnings.hpp>
#include <seam/io/file.hpp>
#include <seam/io/gmsh_parser.hpp>
#include <seam/mesh/arrays.hpp>

namespace seam {
namespace detail {

/// Finds a node by its tag. Tags may come in any order, and with gaps.
class NodeFinder {
 public:
  explicit NodeFinder(std::span<const GlobalIndex> tags) {
    for (Index k = 0; k < length(tags); ++k) sorted_.emplace_back(tags[k], k);
    if (!std::ranges::is_sorted(sorted_)) std::ranges::sort(sorted_);
    const auto twice =
        std::ranges::adjacent_find(sorted_, {}, &std::pair<GlobalIndex, Index>::first);
    if (twice != sorted_.end()) fail("node ", twice->first, " is defined twice");
  }

  Index operator()(GlobalIndex tag) const {
    if (tag >= 1 && tag <= std::ssize(sorted_) && sorted_[tag - 1].first == tag)
      return sorted_[tag - 1].second;
    const auto found = std::ranges::lower_bound(sorted_, std::pair(tag, 0));
    if (found == sorted_.end() || found->first != tag)
      fail("an element uses node ", tag, ", which the file does not define");
    return found->second;
  }

 private:
  std::vector<std::pair<GlobalIndex, Index>> sorted_;
};

inline int cell_dimension(const GmshFile& file) {
  int dimension = 0;
  for (const auto& block : file.blocks)
    dimension = std::max(dimension, block.corners.empty() ? 0 : block.dimension);
  if (dimension == 0)
    fail("the file has no lines, triangles or tetrahedra; generate the mesh before saving it");
  return dimension;
}

/// Dropping a coordinate is right only if it is the same for all cells.
template <int D>
void require_flat(const GmshFile& file, const MeshArrays<D>& arrays) {
  std::array<double, 3> extent{};
  const auto& origin = file.nodes[arrays.cells[0][0]];
  for (const auto& cell : arrays.cells) {
    for (const Index v : cell) {
      for (int axis = 0; axis < 3; ++axis)
        extent[axis] = std::max(extent[axis], std::abs(file.nodes[v][axis] - origin[axis]));
    }
  }
  if (*std::max_element(extent.begin() + D, extent.end()) > 1e-10 * std::ranges::max(extent)) {
    fail("its ",
         D == 1 ? "lines do not lie along the x axis"
                : "triangles do not lie in a plane of constant z",
         ". Curved and tilted meshes are not supported. If this is only a boundary, put the domain "
         "in a physical group too, and mesh it in ",
         D + 1, "D");
  }
}

/// Keeps the first of each set of equal cells, with the groups of all.
template <int D>
void merge_repeated_cells(MeshArrays<D>& arrays) {
  constexpr EntityMask whole = (2U << unsigned{D}) - 1;
  std::vector<std::pair<std::array<Index, 4>, Index>> sorted;
  for (const auto& cell : arrays.cells)
    sorted.emplace_back(EntityVertices::of<D>(cell.data(), whole), length(sorted));
  std::ranges::sort(sorted);
  Buffer<Index> kept(sorted.size());
  for (std::size_t k = 0; k < sorted.size(); ++k) {
    kept[sorted[k].second] = k > 0 && sorted[k].first == sorted[k - 1].first
                                 ? kept[sorted[k - 1].second]
                                 : sorted[k].second;
  }
  Index count = 0;
  for (Index cell = 0; cell < length(kept); ++cell) {
    if (kept[cell] == cell) arrays.cells[count] = arrays.cells[cell];
    kept[cell] = kept[cell] == cell ? count++ : kept[kept[cell]];
  }
  arrays.cells.resize(count);
  for (auto& group : arrays.cell_groups) {
    for (Index& cell : group.cells) cell = kept[cell];
  }
}

template <int D>
MeshArrays<D> to_arrays(const GmshFile& file) {
  if (const int found = cell_dimension(file); found != D)
    fail("the mesh is ", found, "D, but it was read as ", D, "D");
  MeshArrays<D> arrays;
  for (const auto& x : file.nodes)
    std::copy_n(x.begin(), D, arrays.points.emplace_back().span().begin());
  const NodeFinder find(file.node_tags);
  std::map<std::pair<int, int>, std::size_t> known;
  const auto group_of = [&](auto& groups, int dimension, int number) -> auto& {
    const auto [entry, is_new] = known.try_emplace({dimension, number}, groups.size());
    const auto name = file.names.find({dimension, number});
    if (is_new) groups.push_back({name == file.names.end() ? "" : name->second, number, {}});
    return groups[entry->second];
  };
  const auto append = [&](const GmshBlock& block, auto& simplices) {
    for (auto tag = block.corners.begin(); tag != block.corners.end();) {
      for (Index& vertex : simplices.emplace_back()) vertex = find(*tag++);
    }
  };
  const auto add_to_group = [&](const GmshBlock& block, int number, Index first_cell) {
    if (block.dimension == D) {
      auto& cells = group_of(arrays.cell_groups, D, number).cells;
      for (Index cell = first_cell; cell < length(arrays.cells); ++cell) cells.push_back(cell);
    } else if (block.dimension == D - 1) {
      append(block, group_of(arrays.facet_groups, D - 1, number).facets);
    } else if (block.dimension == 0) {
      std::ranges::transform(block.corners,
                             std::back_inserter(group_of(arrays.point_groups, 0, number).points),
                             std::cref(find));
    }
  };
  for (const GmshBlock& block : file.blocks) {
    if (block.corners.empty()) continue;
    const Index first = length(arrays.cells);
    if (block.dimension == D) append(block, arrays.cells);
    for (const int number : block.groups) add_to_group(block, number, first);
  }
  for (const auto& [one, other] : file.pairs) arrays.periodic.push_back({find(one), find(other)});
  if constexpr (D < 3) require_flat(file, arrays);
  if (file.repeats_cells && arrays.cell_groups.size() > 1) merge_repeated_cells(arrays);
  return arrays;
}

/// Collective. The file's contents on rank 0, and nothing elsewhere.
inline GmshFile load_gmsh(const Communicator& comm, const std::filesystem::path& path,
                          bool periodic) {
  auto loaded = collectively(comm, [&] {
    if (comm.rank() != 0) return GmshFile{};
    const auto bytes = read_file(path);
    auto file =
        naming(path, [&] { return GmshParser({bytes.data(), bytes.size()}, periodic).parse(); });
    if (periodic && file.pairs.empty())
      fail(path.string(),
           ": the mesh pairs no nodes; make it Periodic in Gmsh, or do not ask for that");
    return file;
  });
  if (any_rank(comm, loaded.has_higher_order))
    warn(comm, path.string(), " has higher-order cells; only their corners are used");
  return loaded;
}

template <int D>
Mesh<D> gmsh_mesh(const Communicator& comm, const std::filesystem::path& path, GmshFile& file,
                  const MeshOptions& options) {
  return distribute_mesh<D>(comm, options, [&] {
    return naming(path, [&] {
      const auto arrays = to_arrays<D>(std::exchange(file, {}));
      return from_arrays(arrays);
    });
  });
}

}  // namespace detail

/// Collective. Rank 0 reads a Gmsh file in format 2 or 4, text or binary, and distributes it. The
/// physical groups of its cells and facets become the mesh's groups.
template <int D>
  requires Dimension<D>
Mesh<D> read_gmsh(const Communicator& comm, const std::filesystem::path& path,
                  const MeshOptions& options = {}) {
  auto file = detail::load_gmsh(comm, path, options.periodic);
  return detail::gmsh_mesh<D>(comm, path, file, options);
}

/// Collective. The same for a file of unknown dimension.
template <std::convertible_to<std::filesystem::path> Path>
AnyMesh read_any_gmsh(const Communicator& comm, const Path& path, const MeshOptions& options = {}) {
  auto file = detail::load_gmsh(comm, path, options.periodic);
  const int dimension = detail::max_over(
      comm, collectively(comm, [&] {
        return comm.rank() == 0 ? detail::naming(path, [&] { return detail::cell_dimension(file); })
                                : 0;
      }));
  if (dimension == 1) return detail::gmsh_mesh<1>(comm, path, file, options);
  if (dimension == 2) return detail::gmsh_mesh<2>(comm, path, file, options);
  return detail::gmsh_mesh<3>(comm, path, file, options);
}

}  // namespace seam
