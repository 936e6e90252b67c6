#pragma once

#include <seam/fem/vector_function.hpp>
#include <seam/io/vtu.hpp>
#include <seam/solver/stokes_problem.hpp>

namespace seam {

/// Collective. Writes the point data "velocity" and the cell data "pressure".
template <int D>
  requires Dimension<D>
void write_vtu(const std::filesystem::path& path, const StokesSolution<D>& flow) {
  write_vtu(path,
            {{"velocity", VectorFunction<D>{flow.velocity}}, {"pressure", pressure_field(flow)}});
}

}  // namespace seam
