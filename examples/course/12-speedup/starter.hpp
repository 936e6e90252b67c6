#pragma once

#include "../course.hpp"

namespace course::speedup {

inline double amdahl_speedup([[maybe_unused]] double sequential, int ranks) {
  return ranks;  // GAP
}

inline double sequential_fraction([[maybe_unused]] double alone, [[maybe_unused]] double together,
                                  [[maybe_unused]] int ranks) {
  return 0;  // GAP
}

inline double scaled_speedup([[maybe_unused]] double sequential, int ranks) {
  return ranks;  // GAP
}

}  // namespace course::speedup
