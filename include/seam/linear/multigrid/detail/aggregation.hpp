#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <seam/algebra/detail/host_csr.hpp>
#include <seam/algebra/layout.hpp>

namespace seam::detail {

/// Which entries of a matrix are strong couplings.
struct Strength {
  /// An unknown beside a much stiffer one must not share its aggregate, but does follow its value.
  enum Kind : std::uint8_t { binds = 1, pulls = 2 };

  Buffer<std::uint8_t> entry;  // a set of kinds
  Mirror<double> strongest;    // each row's largest -a_ij / sqrt(a_ii a_jj)

  /// A row that its diagonal dominates this much needs no coarse level.
  static constexpr double negligible = 0.01;

  /// Collective. An entry is strong if it is at least `fraction` of its row's strongest. On the
  /// interface, each subdomain judges its own part of an entry.
  Strength(const Layout& layout, const HostCsr& a, const Mirror<double>& scale, double fraction)
      : entry(a.entries()), strongest(allocate_mirror<double>("seam::strongest", a.rows())) {
    const auto mark = [&](Index i, double largest) {
      const double cutoff =
          strongest[i] > negligible ? fraction * strongest[i] / scale[i] : HUGE_VAL;
      const double plain_cutoff = largest > 0 ? fraction * largest : HUGE_VAL;
      const Index end = a.starts[i + 1];
      const double* const values = a.values.data();
      const Index* const columns = a.indices.data();
      const double* const scales = scale.data();
      std::uint8_t* const kinds = entry.data();
      for (Index k = a.starts[i]; k < end; ++k) {
        const auto binding = static_cast<unsigned>(-values[k] * scales[columns[k]] > cutoff);
        const auto pulling = static_cast<unsigned>(-values[k] > plain_cutoff) | binding;
        kinds[k] = (binding * binds) + (pulling * pulls);
      }
    };
    const auto measure = [&](Index i) {
      double most = 0;
      double largest = 0;
      a.for_row(i, [&](Index j, double value) {
        most = std::max(most, -value * scale[j]);
        largest = std::max(largest, -value);
      });
      return std::pair(most * scale[i], largest);
    };
    for_each_on_host("seam::strength", a.rows(), [&](Index i) {
      const auto [most, largest] = measure(i);
      strongest[i] = most;
      mark(i, largest);
    });
    combine_copies(layout, strongest, Max{});
    for (const Index i : layout.shape().sharing.positions()) mark(i, measure(i).second);
  }
};

/// Groups of strongly coupled unknowns, each of which becomes one coarse unknown. A subdomain
/// founds aggregates on its own unknowns, and those left over may join one across the interface.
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
          if ((strength.entry[k] & active[a.indices[k]]) != 0) names_[a.indices[k]] = name;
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

  /// Marks one copy of each coupled unknown: the one with the largest part of the diagonal, since
  /// its subdomain knows most about the row.
  static Flags claim(const Layout& layout, const HostCsr& a, const Strength& strength) {
    const auto& shape = layout.shape();
    const auto bid = [&](Index i) {
      double diagonal = 0;
      a.for_row(i, [&](Index j, double value) { diagonal += j == i ? std::abs(value) : 0; });
      // Exponent and four bits: parts that differ only by rounding should tie.
      const auto size = static_cast<Index>(std::bit_cast<std::uint64_t>(diagonal * 1.03) >> 48U);
      return Address{size, shape.subdomains.address(i).subdomain}.packed();
    };
    auto best = allocate_mirror<GlobalIndex>("seam::bids", a.rows());
    for (const Index i : shape.sharing.positions()) best[i] = bid(i);
    combine_copies(layout, best, Max{});
    Flags active(a.rows());
    for_each_on_host("seam::active", a.rows(), [&](Index i) {
      active[i] = strength.strongest[i] > Strength::negligible ? Strength::binds : 0;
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
      if ((strength.entry[k] & active[a.indices[k]]) == 0) continue;
      if (names_[a.indices[k]] != none) return false;
      has_neighbour = true;
    }
    return has_neighbour;
  }

  [[nodiscard]] GlobalIndex strongest_neighbour(const HostCsr& a, const Strength& strength,
                                                Index i) const {
    // Positive numbers order like their bits, so one integer maximum finds the entry without a
    // branch.
    constexpr std::uint64_t low_half = 0xffffffffU;
    std::uint64_t best = 0;
    for (Index k = a.starts[i]; k < a.starts[i + 1]; ++k) {
      const auto joinable =
          static_cast<std::uint64_t>(names_[a.indices[k]] != none) & strength.entry[k];
      best =
          std::max(best, joinable * ((std::bit_cast<std::uint64_t>(-a.values[k]) | low_half) - k));
    }
    return best == 0 ? none : names_[a.indices[~best & low_half]];
  }

  GlobalIndex found(const Subdomains& subdomains, Index s) {
    return Address{subdomains.first() + s, counts_[s]++}.packed();
  }

  Mirror<GlobalIndex> names_;
  std::vector<Index> counts_;
};

}  // namespace seam::detail
