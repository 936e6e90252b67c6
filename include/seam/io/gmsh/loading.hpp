#pragma once

#include <filesystem>
#include <seam/io/detail/files.hpp>
#include <seam/io/gmsh/arrays.hpp>
#include <seam/io/gmsh/parser.hpp>
#include <seam/mesh/arrays.hpp>

namespace seam::detail {

/// Collective. The file's contents on rank 0, and nothing elsewhere.
template <OnUse Use = void>
GmshFile load_gmsh(const Communicator& comm, const std::filesystem::path& path, bool periodic) {
  return collectively(comm, [&] {
    if (comm.rank() != 0) return GmshFile{};
    const auto bytes = read_file(path);
    auto file =
        naming(path, [&] { return GmshParser<>({bytes.data(), bytes.size()}, periodic).parse(); });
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
    const bool has_views = !file.data.empty();
    auto whole = naming(path, [&] { return to_whole_mesh<D>(std::move(file)); });
    for (std::string& warning : whole.warnings) warning.insert(0, path.string() + ": ");
    if (has_views) whole.source.file = std::filesystem::absolute(path).string();
    return whole;
  });
}

}  // namespace seam::detail
