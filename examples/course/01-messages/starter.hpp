#pragma once

#include <array>

#include "../course.hpp"

namespace course::messages {

struct Step {
  bool sends;
  int partner;
};

/// What one rank does, in order, so that each value moves one place to the right.
inline std::array<Step, 2> ring_plan(int rank, int size) {
  const Step send{true, (rank + 1) % size};
  const Step receive{false, (rank + size - 1) % size};
  // GAP: replace the next line by one that returns the other order on some of the ranks.
  return {send, receive};
}

}  // namespace course::messages
