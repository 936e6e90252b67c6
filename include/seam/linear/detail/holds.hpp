#pragma once

// How firmly a matrix holds each unknown. Read the matrix as a network: the entry a_ij is a link
// from unknown i to unknown j, and the sum of row i is a link from i to the ground. A path is as
// strong as its weakest link, and an unknown's *hold* is the strength of its strongest path to the
// ground. A residual r in row i then stands for an error of about r / hold.
//
// Mostly the hold is about the size of the row. It is far less in a stiff region that hangs on a
// soft one, such as copper in soil, whose level can be wrong while each of its rows looks solved.

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <seam/algebra/detail/host_csr.hpp>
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

/// The least magnitude in an octave, which may be a mean of several.
inline double magnitude_of(double octave) { return std::exp2(octave - octave_of(1.0)); }

/// Cell shapes and boundaries alone make a row differ from the typical one by up to 2³.
inline constexpr int like_octaves = 3;

/// For each row, the lowest one of its *cluster*: rows of about one size in one subdomain, joined
/// by links that are usual for that size. A cluster has about one hold, and most subdomains are one
/// cluster. Sizes are sorted into bands, one of which has the typical size at its middle.
template <OnUse Use = void>
Buffer<Index> find_clusters(const HostCsr& a, const Mirror<Octave>& sizes, int typical) {
  constexpr int band_width = (2 * like_octaves) + 1;
  constexpr int below_middle = 6;  // a row's size is shared among up to some dozens of links
  const int shift = band_width - ((typical + band_width - like_octaves) % band_width);
  Buffer<Octave> usual(a.rows());  // the weakest usual link in each row's band
  for_each_on_host("seam::bands", a.rows(), [&](Index i) {
    const int lowest = ((sizes[i] + shift) / band_width * band_width) - shift;
    usual[i] = static_cast<Octave>(std::max(lowest + like_octaves - below_middle, 1));
  });
  // A forest in which each row points to a lower one, or to itself if it is its cluster's lowest.
  Buffer<Index> forest(a.rows());
  std::iota(forest.begin(), forest.end(), 0);
  Index* const parent = forest.data();
  const Octave* const band = usual.data();
  const auto root = [&](Index i) {
    for (; parent[i] != i; i = parent[i]) parent[i] = parent[parent[i]];
    return i;
  };
  Index likely = 0;  // the root of the row before
  for (Index i = 0, rows = a.rows(); i < rows; ++i) {
    const Octave least = band[i];
    // Mostly all lower neighbours are in that tree, which shows without a branch for each entry.
    if (band[likely] == least) {
      int strongest = 0;
      int strangers = 0;
      a.for_row(i, [&](Index j, double link) {
        const int is_inside = static_cast<int>(parent[j] == likely);
        strongest = std::max(strongest, is_inside * octave_of(link));
        strangers += static_cast<int>(j < i) - is_inside;
      });
      if (strangers == 0 && strongest >= least) {
        parent[i] = likely;
        continue;
      }
    }
    likely = i;
    a.for_row(i, [&](Index j, double link) {
      if (j >= i || band[j] != least || octave_of(link) < least) return;
      const Index other = root(j);
      parent[std::max(likely, other)] = std::min(likely, other);
      parent[j] = likely = std::min(likely, other);
    });
  }
  for (Index& lowest : forest) lowest = parent[lowest];
  return forest;
}

/// The strongest paths from the ground to all clusters.
///
/// This is Dijkstra's search for the widest paths, with a list for each octave as its queue. Each
/// rank searches its own subdomains, and goes on from the interface whenever a neighbour has found
/// a stronger path there. The result does not depend on the order of the search.
template <OnUse Use = void>
class HoldSearch {
 public:
  /// `cluster` names each row's cluster by its lowest row.
  HoldSearch(const HostCsr& a, Buffer<Index> cluster) : cluster_(std::move(cluster)) {
    Index count = 0;  // from here on, clusters are numbered consecutively
    for (Index i = 0; i < a.rows(); ++i)
      cluster_[i] = cluster_[i] == i ? count++ : cluster_[cluster_[i]];
    hold_.assign(count, 0);
    const std::span<const Index> of_row = cluster_;
    Buffer<Index> latest(count, -1);  // of the links that end at each cluster
    // The entries of consecutive rows in one cluster are scanned as one stretch.
    for (Index i = 0, rows = a.rows(); i < rows;) {
      const Index own = of_row[i];
      const Index* const begin = a.indices.data() + a.starts[i];
      while (i < rows && of_row[i] == own) ++i;
      const Index* const end = a.indices.data() + a.starts[i];
      const auto is_outside = [=](Index j) { return of_row[j] != own; };
      for (const Index* at = begin; (at = std::find_if(at, end, is_outside)) != end; ++at) {
        const Octave strength = octave_of(a.values[at - a.indices.data()]);
        if (strength == 0) continue;
        // Of two links between the same clusters, only the stronger matters.
        Index& last = latest[of_row[*at]];
        if (last < 0 || links_[last].from != own) {
          last = length(links_);
          links_.push_back({own, of_row[*at], 0});
        }
        links_[last].strength = std::max(links_[last].strength, strength);
      }
    }
    ending_at_ = group_by(length(links_), count, [&](Index k) { return links_[k].to; });
  }

  /// Collective. Turns each unknown's own link to the ground into its hold, which is 0 if no path
  /// leads there.
  void run(const Layout& layout, Mirror<Octave>& holds) {
    const auto& shared = layout.shape().sharing.positions();
    for (Index i = 0; i < layout.size(); ++i) offer(cluster_[i], holds[i]);
    for (bool has_risen = true; has_risen;) {
      search();
      for (const Index i : shared) holds[i] = hold_[cluster_[i]];
      combine_copies(layout, holds, Max{});
      has_risen = false;
      for (const Index i : shared) has_risen = offer(cluster_[i], holds[i]) || has_risen;
      has_risen = any_rank(layout.communicator(), has_risen);
    }
    for_each_on_host("seam::holds", layout.size(), [&](Index i) { holds[i] = hold_[cluster_[i]]; });
  }

 private:
  /// The cluster `from` hangs on the cluster `to`.
  struct Link {
    Index from, to;
    Octave strength;
  };

  /// Returns whether a path of this strength is the best so far.
  bool offer(Index cluster, Octave strength) {
    if (strength <= hold_[cluster]) return false;
    hold_[cluster] = strength;
    waiting_[strength].push_back(cluster);
    return true;
  }

  void search() {
    for (Octave octave = octave_count - 1; octave > 0; --octave) {
      for (auto& list = waiting_[octave]; !list.empty();) {
        const Index cluster = list.back();
        list.pop_back();
        if (hold_[cluster] != octave) continue;  // a stronger path has reached it since
        for (const Index k : ending_at_[cluster])
          offer(links_[k].from, std::min(octave, links_[k].strength));
      }
    }
  }

  Buffer<Index> cluster_;
  Buffer<Link> links_;
  Lists ending_at_;
  Buffer<Octave> hold_;
  std::vector<std::vector<Index>> waiting_{octave_count};
};

}  // namespace seam::detail
