#pragma once

#include <filesystem>
#include <seam/fem/p1.hpp>
#include <seam/io/file.hpp>
#include <seam/io/picture/panels.hpp>
#include <seam/linear/report.hpp>

namespace seam {

/// Collective. A PNG of a function, its subdomains, and the report's history if it has one. A 3D
/// mesh is shown in the plane halfway along z.
template <int D>
  requires Dimension<D>
void write_picture(const std::filesystem::path& path, const Function<D>& u,
                   const SolveReport& report = {}) {
  detail::Panels<> panels(detail::rasterise(u), true, !report.history.empty());
  panels.draw_solution();
  panels.draw_subdomains(u.space.mesh().subdomain_count());
  if (!report.history.empty()) panels.draw_history(report);
  panels.write(u.space.mesh().communicator(), path);
}

/// Collective. A PNG of the subdomains alone.
template <int D>
  requires Dimension<D>
void write_picture(const std::filesystem::path& path, const Mesh<D>& mesh) {
  detail::Panels<> panels(detail::rasterise(mesh), false, false);
  panels.draw_subdomains(mesh.subdomain_count());
  panels.write(mesh.communicator(), path);
}

}  // namespace seam
