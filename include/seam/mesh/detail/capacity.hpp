#pragma once

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <limits>
#include <seam/comm/collective.hpp>
#include <seam/mesh/detail/kind_set.hpp>
#include <string_view>

namespace seam::detail {

/// Collective. Refuses at once a mesh with `cells` on this rank that cannot be built and solved on.
inline void require_room(const Communicator& comm, double cells, KindSet kinds,
                         std::string_view cause) {
  // Somewhat less than the leanest solve needs, so that nothing feasible is refused.
  const CellTable& smallest = cell_tables[std::countr_zero(kinds.bits)];
  const double bytes = cells * smallest.simplices * (smallest.dimension == 3 ? 80 : 120);
  double available =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGE_SIZE));
  const double on_machine = sum_on_machine(comm, bytes);
  double needed = on_machine;
  if (rlimit limit{};
      getrlimit(RLIMIT_AS, &limit) == 0 && bytes > static_cast<double>(limit.rlim_cur)) {
    needed = bytes;
    available = static_cast<double>(limit.rlim_cur);
  }
  collectively(comm, [&] {
    if (needed > available) {
      fail(cause, " would put ", cells, " cells on one rank and need about ", needed / 1e9,
           " GB of memory, but ", available / 1e9,
           " GB are available; use a coarser mesh or more machines");
    }
    if (cells * kinds.largest().corner_count > std::numeric_limits<Index>::max()) {
      fail(cause, " would put ", cells,
           " cells on one rank, too many for its 32-bit indices; use more ranks");
    }
  });
}

/// Collective. The same for simplices.
inline void require_room(const Communicator& comm, double cells, int dimension,
                         std::string_view cause) {
  require_room(comm, cells, KindSet::only(simplex_kind(dimension)), cause);
}

}  // namespace seam::detail
