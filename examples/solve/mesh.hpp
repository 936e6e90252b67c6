#pragma once

#include <seam/mesh/mesh.hpp>

#include "settings.hpp"

namespace solve {

/// Collective. The mesh of the tables mesh and partition.
seam::AnyMesh read_mesh(const seam::Communicator& world, const Setting& root);

}  // namespace solve
