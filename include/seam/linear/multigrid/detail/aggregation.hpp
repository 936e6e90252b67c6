#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <seam/algebra/detail/host_csr.hpp>
#include <seam/algebra/layout.hpp>
#include <seam/linear/multigrid/detail/ranked_entry.hpp>
#include <seam/linear/multigrid/detail/strength.hpp>

namespace seam::detail {

/// Groups of strongly coupled unknowns, each of which becomes one coarse unknown. A subdomain
/// founds aggregates on its own unknowns, and those left over may join one across the interface.
///
/// The two sweeps are those of Vaněk, Mandel and Brezina (Computing 56, 1996). First, each unknown
/// whose bound neighbours are all free founds an aggregate with them. Then each that is left joins
/// the aggregate that it is bound to most strongly.
template <OnUse Use = void>
class Aggregates {
 public:
  static constexpr GlobalIndex none = -1;

  /// Collective.
  Aggregates(const Layout& layout, const HostCsr& a, const Strength& strength)
      : names_(filled<GlobalIndex>("seam::aggregates", a.rows(), none)),
        counts_(layout.local_subdomain_count(), 0) {
    const Subdomains& subdomains = layout.shape().subdomains;
    const auto active = claim(layout, a, strength);
    for_each_task("seam::found aggregates", subdomains.here(), [&](Index s) {
      for (Index i = subdomains.begin(s); i < subdomains.end(s); ++i) {
        if (active[i] == 0 || names_[i] != none || !is_free_root(a, strength, active, i)) continue;
        const GlobalIndex name = names_[i] = found(subdomains, s);
        for (Index k = a.starts[i]; k < a.starts[i + 1]; ++k) {
          if ((strength.binds(k) & active[a.indices[k]]) != 0) names_[a.indices[k]] = name;
        }
      }
    });
    combine_copies(layout, names_, Max{});

    for_each_task("seam::join aggregates", subdomains.here(), [&](Index s) {
      Buffer<std::pair<Index, GlobalIndex>> joined;
      for (Index i = subdomains.begin(s); i < subdomains.end(s); ++i) {
        if (active[i] == 0 || names_[i] != none) continue;
        const GlobalIndex nearest = strongest_neighbour(a, strength, i);
        joined.emplace_back(i, nearest != none ? nearest : found(subdomains, s));
      }
      for (const auto& [i, name] : joined) names_[i] = name;
    });
    combine_copies(layout, names_, Max{});
  }

  /// The packed address of a position's aggregate in the subdomain that founded it, or `none`.
  [[nodiscard]] GlobalIndex name(Index position) const { return names_[position]; }

  [[nodiscard]] Index founded_by(Index local_subdomain) const { return counts_[local_subdomain]; }

 private:
  using Flags = Buffer<std::uint8_t>;

  /// Sorts sizes into 16 classes an octave, so that parts which differ only by rounding tie. The
  /// class is a double's exponent and the first four bits of its fraction. Regular meshes give
  /// round numbers, which would lie just where two classes meet, so sizes are first moved off them.
  static Index size_class(double size) {
    constexpr double off_round_numbers = 1.03;
    constexpr unsigned dropped_bits = 52 - 4;
    return static_cast<Index>(std::bit_cast<std::uint64_t>(size * off_round_numbers) >>
                              dropped_bits);
  }

  /// Marks one copy of each coupled unknown: the one with the largest part of the diagonal, since
  /// its subdomain knows most about the row.
  static Flags claim(const Layout& layout, const HostCsr& a, const Strength& strength) {
    const auto& shape = layout.shape();
    // A bid orders by the size of the copy's part, and then by its subdomain.
    const auto bid = [&](Index i) {
      double diagonal = 0;
      a.for_row(i, [&](Index j, double value) { diagonal += j == i ? std::abs(value) : 0; });
      return Address{size_class(diagonal), shape.subdomains.address(i).subdomain}.packed();
    };
    auto best = allocate_mirror<GlobalIndex>("seam::bids", a.rows());
    for (const Index i : shape.sharing.positions()) best[i] = bid(i);
    combine_copies(layout, best, Max{});
    Flags active(a.rows());
    for_each_on_host("seam::active", a.rows(), [&](Index i) {
      active[i] = strength.strongest[i] > Strength::negligible ? 1 : 0;
    });
    for (const Index i : shape.sharing.positions()) {
      if (best[i] != bid(i)) active[i] = 0;
    }
    return active;
  }

  [[nodiscard]] bool is_free_root(const HostCsr& a, const Strength& strength, const Flags& active,
                                  Index i) const {
    bool has_neighbour = false;
    for (Index k = a.starts[i]; k < a.starts[i + 1]; ++k) {
      if ((strength.binds(k) & active[a.indices[k]]) == 0) continue;
      if (names_[a.indices[k]] != none) return false;
      has_neighbour = true;
    }
    return has_neighbour;
  }

  [[nodiscard]] GlobalIndex strongest_neighbour(const HostCsr& a, const Strength& strength,
                                                Index i) const {
    const Index end = a.starts[i + 1];
    RankedEntry best;
    for (Index k = a.starts[i]; k < end; ++k) {
      const unsigned is_taken = names_[a.indices[k]] != none ? 1 : 0;
      // Places count from the row's end, so that the first of equal entries wins.
      const RankedEntry entry(-a.values[k], end - k);
      best = larger(best, entry.only_if((is_taken & strength.binds(k)) != 0));
    }
    return best.is_none() ? none : names_[a.indices[end - best.place()]];
  }

  GlobalIndex found(const Subdomains& subdomains, Index s) {
    return Address{subdomains.first() + s, counts_[s]++}.packed();
  }

  Mirror<GlobalIndex> names_;
  std::vector<Index> counts_;
};

}  // namespace seam::detail
