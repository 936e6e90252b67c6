#pragma once

#include <seam/solver/pfem/detail/block_systems.hpp>

namespace seam::detail {

/// Where one block is in its Newton iteration.
struct BlockProgress {
  double first_defect;  // of this half step
  double last_defect;
  double step;        // the length of the last Newton step that a new tangent has followed
  double correction;  // and that of the step after it
};

/// Damped Newton steps for the blocks of one colour, as a kernel sees them. A block's system holds
/// the tangent at its part of `point`. Each function either ends the block's half step and returns
/// false, or moves that point and returns true, to ask for the tangent there.
struct BlockNewton {
  BlockSystems systems;
  BlockProgress* progress;
  double* z;
  double* point;
  double* origins;   // for each slot, the last point that was accepted
  double* previous;  // and the solution of the last half step

  /// Solves with the tangent that the block has. Unless `renews`, that may do.
  template <Index N>
  KOKKOS_INLINE_FUNCTION bool begin(Index block, bool renews) const {
    systems.solve<N>(block, z);
    if (!renews && tangent_holds<N>(block)) return finish<N>(block);
    const double defect = systems.defect(block, point, z);
    if (defect == 0) return finish<N>(block);
    progress[block].first_defect = progress[block].last_defect = defect;
    return step_on(block);
  }

  /// Goes on with a new tangent, until the defect has fallen tenfold, and then takes one more step.
  template <Index N>
  KOKKOS_INLINE_FUNCTION bool resume(Index block, bool is_last) const {
    constexpr double enough = 0.1;
    BlockProgress& own = progress[block];
    const double defect = systems.defect(block, point, z);
    if (!(defect < own.last_defect) && !is_last) return step_back(block);
    own.last_defect = defect;
    systems.factorise<N>(block);
    systems.solve<N>(block, z);
    own.step = distance_to_point<N>(block, origins);
    own.correction = distance_to_point<N>(block, systems.solutions);
    return defect <= enough * own.first_defect || is_last ? finish<N>(block) : step_on(block);
  }

  /// Whether the tangent's error is small beside what this half step changes. The error grows with
  /// the square of the distance from its point, and the last two Newton steps have measured it.
  template <Index N>
  [[nodiscard]] KOKKOS_INLINE_FUNCTION bool tangent_holds(Index block) const {
    constexpr double reach = 2;  // times the step over which the error was measured
    constexpr double small = 0.01;
    const BlockProgress& own = progress[block];
    const double steps = distance_to_point<N>(block, systems.solutions) / own.step;
    double change = 0;
    for (Index i = 0; i < systems.size<N>(block); ++i) {
      const Index slot = systems.starts[block] + i;
      change = Max{}(change, magnitude(systems.solutions[slot] - previous[slot]));
    }
    return steps <= reach && own.correction * steps * steps <= small * change;
  }

  template <Index N>
  [[nodiscard]] KOKKOS_INLINE_FUNCTION double distance_to_point(Index block,
                                                                const double* by_slot) const {
    double most = 0;
    for (Index i = 0; i < systems.size<N>(block); ++i) {
      const Index slot = systems.starts[block] + i;
      most = Max{}(most, magnitude(by_slot[slot] - point[systems.unknowns[slot]]));
    }
    return most;
  }

  template <Index N>
  [[nodiscard]] KOKKOS_INLINE_FUNCTION bool finish(Index block) const {
    systems.reflect<N>(block, z);
    for (Index i = 0; i < systems.size<N>(block); ++i)
      previous[systems.starts[block] + i] = systems.solutions[systems.starts[block] + i];
    return false;
  }

  [[nodiscard]] KOKKOS_INLINE_FUNCTION bool step_on(Index block) const {
    for (Index slot = systems.starts[block]; slot < systems.starts[block + 1]; ++slot) {
      origins[slot] = point[systems.unknowns[slot]];
      point[systems.unknowns[slot]] = systems.solutions[slot];
    }
    return true;
  }

  [[nodiscard]] KOKKOS_INLINE_FUNCTION bool step_back(Index block) const {
    for (Index slot = systems.starts[block]; slot < systems.starts[block + 1]; ++slot)
      point[systems.unknowns[slot]] = (point[systems.unknowns[slot]] + origins[slot]) / 2;
    return true;
  }
};

}  // namespace seam::detail
