#pragma once

#include <seam/io/detail/vtk_grid.hpp>
#include <seam/io/detail/vtk_xml.hpp>
#include <seam/io/file.hpp>

namespace seam {

/// Collective. Writes u as point data under `name`, with the cell data "subdomain", for ParaView.
/// A path that ends in .pvtu gives an index and a piece for each rank; any other gives one file.
template <int D>
  requires Dimension<D>
void write_vtu(const std::filesystem::path& path, const Function<D>& u,
               std::string_view name = "u") {
  const Communicator& comm = u.space.mesh().communicator();
  detail::require_match(u.values.layout(), u.space.layout());
  if (path.extension() == ".pvtu") {
    detail::write_pieces(path, comm, detail::vtk_grid(u, Communicator::self()), name);
    return;
  }
  detail::SharedFile file(comm, path);
  detail::write_grid(file, comm, detail::vtk_grid(u, comm), name);
  file.commit();
}

}  // namespace seam
