#pragma once

#include "../course.hpp"

namespace course::speedup {

inline double amdahl_speedup([[maybe_unused]] double sequential, int ranks) {
  return ranks;  // GAP: replace this by T₁/Tₚ from Amdahl's law.
}

inline double sequential_fraction([[maybe_unused]] double alone, [[maybe_unused]] double together,
                                  [[maybe_unused]] int ranks) {
  return 0;  // GAP: replace this by Amdahl's law solved for s, with T₁ = alone and Tₚ = together.
}

inline double scaled_speedup([[maybe_unused]] double sequential, int ranks) {
  return ranks;  // GAP: replace this by the scaled speed-up.
}

}  // namespace course::speedup
