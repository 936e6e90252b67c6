#pragma once

#include "../course.hpp"

namespace course::speedup {

inline double amdahl_speedup(double sequential, int ranks) {
  return 1 / (sequential + ((1 - sequential) / ranks));
}

inline double sequential_fraction(double alone, double together, int ranks) {
  return ((ranks * together / alone) - 1) / (ranks - 1);
}

inline double scaled_speedup(double sequential, int ranks) {
  return sequential + ((1 - sequential) * ranks);
}

}  // namespace course::speedup
