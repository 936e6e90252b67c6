#pragma once

#include <memory>
#include <seam/mesh/placement.hpp>
#include <span>

#include "settings.hpp"

namespace solve {

/// The time that formulas see, whether any has asked for it, and where they see the mesh.
struct Clock {
  double time = 0;
  bool is_read = false;
  seam::MeshPlacement placement{};
};

/// A number, or an expression in x, y, z, t and perhaps one more variable.
class Formula {
 public:
  Formula(const Setting& setting, const std::shared_ptr<Clock>& clock,
          const char* argument = nullptr);

  [[nodiscard]] bool is_constant() const { return !state_; }
  /// The value at a point of the mesh, which has as many coordinates as the mesh has dimensions.
  double operator()(std::span<const double> x, double argument = 0) const;

 private:
  struct State;

  std::shared_ptr<State> state_;
  double constant_ = 0;
};

}  // namespace solve
