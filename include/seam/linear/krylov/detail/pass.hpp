#pragma once

#include <functional>
#include <seam/algebra/detail/row_weights.hpp>

namespace seam::detail {

/// What one run of an iteration has to do. Its norms are taken with its weights, which are all 1
/// unless the matrix's rows differ in scale.
struct Pass {
  /// The rounding floor is looked at again whenever the residual has fallen by this much.
  static constexpr double checkpoint_step = 1e-4;

  /// A recurrence goes this far below the floor, so that the true residual surely reaches it.
  static constexpr double floor_margin = 8;

  RowWeights weights{};
  double start = 0;   // the residual's norm when it begins
  double target = 0;  // the norm at which it may end

  /// What the weights do to the norm of the first residual.
  double stretch = 1;

  /// Only the first pass gives the condition estimate.
  bool is_first = false;

  /// Collective. The rounding floor of the solution so far. If it is given, the pass also ends once
  /// the residual is well below that.
  std::function<double()> floor{};
};

}  // namespace seam::detail
