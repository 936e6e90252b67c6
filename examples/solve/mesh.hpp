#pragma once

#include <optional>
#include <seam/mesh/mesh.hpp>
#include <string>
#include <vector>

#include "fields.hpp"
#include "job.hpp"

namespace solve {

/// The tables mesh, partition and adapt. Weights need the problem, and that needs the mesh's
/// groups; so a mesh is first read and cut quickly, and then finished.
class MeshChoice {
 public:
  explicit MeshChoice(const Job& job);

  /// Collective.
  [[nodiscard]] seam::AnyMesh read(const seam::Communicator& comm) const;

  /// Collective. Weighs, cuts, refines and adapts the mesh that read() gave. The fields that
  /// this takes are made anew on each mesh on the way.
  template <int D>
  [[nodiscard]] seam::Mesh<D> finish(seam::Mesh<D> mesh, const Fields& fields, Job& job) const;

 private:
  Setting root_;
  seam::MeshOptions options_;
  std::vector<std::string> weights_;  // none, unless the mesh is to be cut again
  bool by_parts_;                     // whether each part adapts on its own
};

/// The table partition. With the method auto, it names no partitioner.
seam::MeshOptions read_partition(const Setting& partition);

}  // namespace solve
