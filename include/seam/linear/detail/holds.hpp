#pragma once

// How firmly a matrix holds each unknown. Read the matrix as a network: the entry a_ij is a link
// from unknown i to unknown j, and the sum of row i is a link from i to the ground. A path is as
// strong as its weakest link, and an unknown's *hold* is the strength of its strongest path to the
// ground. A residual r in row i then stands for an error of about r / hold.
//
// Mostly the hold is about the size of the row. It is far less in a stiff region that hangs on a
// soft one, such as copper in soil, whose level can be wrong while each of its rows looks solved.

#include <bit>
#include <cstdint>
#include <seam/algebra/host_csr.hpp>
#include <seam/algebra/layout.hpp>
#include <vector>

namespace seam::detail {

/// A magnitude to within a factor of two: the exponent of a double as it is stored, from 0 for zero
/// to 2047 for infinity. One octave more is twice as large.
using Octave = std::int16_t;
inline constexpr int octave_count = 2048;

inline Octave octave_of(double value) {
  constexpr unsigned fraction_bits = 52;
  return static_cast<Octave>((std::bit_cast<std::uint64_t>(value) >> fraction_bits) % octave_count);
}

/// Collective. Turns each unknown's own link to the ground into its hold, which is 0 if no path
/// leads there. Row j of `dependants` lists the links a_ij that end at j.
///
/// This is Dijkstra's search for the widest paths, with a list for each octave as its queue. Each
/// rank searches its own subdomains, and goes on from the interface whenever a neighbour has found
/// a stronger path there. The result does not depend on the order of the search.
inline void spread_holds(const Layout& layout, const HostCsr& dependants, Mirror<Octave>& hold) {
  std::vector<Buffer<Index>> waiting(octave_count);
  const auto pass_on = [&](Index j) {
    const Octave own = hold[j];
    dependants.for_row(j, [&](Index i, double link) {
      const Octave offered = std::min(own, octave_of(link));
      if (offered <= hold[i]) return;
      hold[i] = offered;
      waiting[offered].push_back(i);
    });
  };
  for (Index i = 0; i < layout.size(); ++i) {
    if (hold[i] > 0) waiting[hold[i]].push_back(i);
  }

  const auto& shared = layout.shape().sharing.positions();
  std::vector<Octave> before(shared.size());
  for (bool has_risen = true; has_risen;) {
    for (int octave = octave_count - 1; octave > 0; --octave) {
      for (auto& list = waiting[octave]; !list.empty();) {
        const Index j = list.back();
        list.pop_back();
        if (hold[j] == octave) pass_on(j);  // else a stronger path has reached it since
      }
    }
    std::ranges::transform(shared, before.begin(), [&](Index i) { return hold[i]; });
    combine_copies(layout, hold, Max{});
    has_risen = false;
    for (std::size_t k = 0; k < shared.size(); ++k) {
      if (hold[shared[k]] == before[k]) continue;
      waiting[hold[shared[k]]].push_back(shared[k]);
      has_risen = true;
    }
    has_risen = any_rank(layout.communicator(), has_risen);
  }
}

}  // namespace seam::detail
