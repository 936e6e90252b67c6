// Counts this rank's MPI calls, through MPI's profiling interface.
#pragma once

#include <set>

struct MessageCounts {
  long messages = 0;
  long bytes = 0;
  long collectives = 0;  // reductions, broadcasts, barriers and gathers of one value a rank
  long all_to_alls = 0;
  std::set<int> partners;  // the other ranks that were written to
};

/// The counts since the last call.
MessageCounts take_message_counts();
