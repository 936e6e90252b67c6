#pragma once

#include <filesystem>
#include <seam/io/gmsh/cells.hpp>
#include <seam/io/gmsh/parser.hpp>
#include <seam/mesh/building/build_mesh.hpp>
#include <seam/mesh/refine.hpp>

namespace seam::detail {

/// Collective. Each rank's share of the file's contents.
template <OnUse Use = void>
GmshFile load_gmsh(const Communicator& comm, const std::filesystem::path& path, bool periodic) {
  const InputFile input(comm, path);
  return naming(input.name(), [&] {
    GmshFile file = parse_gmsh(input, {.pairs = periodic});
    if (periodic && !file.has_pairs())
      fail("the mesh pairs no nodes; make it Periodic in Gmsh, or do not ask for that",
           file.facts.is_format_2 ? text(". ", format_2_remedy) : "");
    return file;
  });
}

/// Collective. Uses up the file's contents.
template <int D>
Mesh<D> gmsh_mesh(const Communicator& comm, GmshFile& file, MeshOptions options) {
  const std::string name = file.name;
  const bool may_lack_pairs = file.has_pairs() && pairs_only_groups(file, D);
  auto cells = naming(name, [&] { return to_spread_cells<D>(comm, std::move(file)); });
  if (!may_lack_pairs) return build_mesh<D>(comm, std::move(cells), options);

  const int refinements = std::exchange(options.refine, 0);
  Mesh<D> mesh = build_mesh<D>(comm, std::move(cells), options);
  if (const auto lost = lost_direction(comm, mesh.data())) warn(comm, name, ": ", *lost);
  return refine(std::move(mesh), refinements);
}

}  // namespace seam::detail
