#pragma once

#include <filesystem>
#include <seam/io/detail/gmsh_arrays.hpp>
#include <seam/io/file.hpp>
#include <seam/io/gmsh_parser.hpp>
#include <seam/mesh/arrays.hpp>

namespace seam {
namespace detail {

/// Collective. The file's contents on rank 0, and nothing elsewhere.
inline GmshFile load_gmsh(const Communicator& comm, const std::filesystem::path& path,
                          bool periodic) {
  return collectively(comm, [&] {
    if (comm.rank() != 0) return GmshFile{};
    const auto bytes = read_file(path);
    auto file =
        naming(path, [&] { return GmshParser({bytes.data(), bytes.size()}, periodic).parse(); });
    if (periodic && file.pairs.empty())
      fail(path.string(),
           ": the mesh pairs no nodes; make it Periodic in Gmsh, or do not ask for that",
           file.is_format_2 ? text(". ", format_2_remedy) : "");
    return file;
  });
}

template <int D>
Mesh<D> gmsh_mesh(const Communicator& comm, const std::filesystem::path& path, GmshFile& file,
                  const MeshOptions& options) {
  return distribute_mesh<D>(comm, options, [&] {
    auto whole = naming(path, [&] { return to_whole_mesh<D>(std::move(file)); });
    for (std::string& warning : whole.warnings) warning.insert(0, path.string() + ": ");
    return whole;
  });
}

}  // namespace detail

/// Collective. Rank 0 reads a Gmsh file in format 2 or 4, text or binary, and distributes it. The
/// physical groups become the mesh's groups. A 1D or 2D mesh may lie along any of the axes; see
/// MeshPlacement.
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
