#pragma once

#include <seam/fem/vector_function.hpp>
#include <seam/io/vtu.hpp>
#include <seam/solver/stokes_problem.hpp>

namespace seam {

/// The point data "velocity" and the cell data "pressure".
template <int D>
  requires Dimension<D>
std::vector<NamedField> vtu_fields(const StokesSolution<D>& flow) {
  const Coefficient pressure = pressure_field(flow);
  return {{"velocity", VectorFunction<D>{flow.velocity}}, {"pressure", pressure}};
}

/// Collective. Writes those into one file.
template <int D>
  requires Dimension<D>
void write_vtu(const std::filesystem::path& path, const StokesSolution<D>& flow) {
  write_vtu(path, vtu_fields(flow));
}

}  // namespace seam
