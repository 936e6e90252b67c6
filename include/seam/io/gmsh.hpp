#pragma once

#include <filesystem>
#include <seam/io/file.hpp>
#include <seam/io/gmsh/loading.hpp>
#include <seam/mesh/arrays.hpp>

namespace seam {

/// Collective. Reads the Gmsh file that rank 0 names, in format 2 or 4, text or binary. Each rank
/// reads a part. The physical groups become the mesh's groups. A 1D or 2D mesh may lie along any of
/// the axes; see MeshPlacement.
template <int D>
  requires Dimension<D>
Mesh<D> read_gmsh(const Communicator& comm, const std::filesystem::path& path,
                  const MeshOptions& options = {}) {
  auto file = detail::load_gmsh(comm, path, options.periodic);
  return detail::gmsh_mesh<D>(comm, file, options);
}

/// Collective. The same for a file of unknown dimension.
template <std::convertible_to<std::filesystem::path> Path>
AnyMesh read_any_gmsh(const Communicator& comm, const Path& path, const MeshOptions& options = {}) {
  auto file = detail::load_gmsh(comm, path, options.periodic);
  const int dimension = detail::naming(file.name, [&] { return file.cell_dimension(); });
  if (dimension == 1) return detail::gmsh_mesh<1>(comm, file, options);
  if (dimension == 2) return detail::gmsh_mesh<2>(comm, file, options);
  return detail::gmsh_mesh<3>(comm, file, options);
}

}  // namespace seam
