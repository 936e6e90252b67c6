#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <optional>
#include <seam/algebra/detail/host_csr.hpp>
#include <seam/algebra/layout.hpp>
#include <seam/linear/multigrid/detail/row_couplings.hpp>

namespace seam::detail {

/// Which entries of a matrix are strong couplings. With the threshold θ, the entry a_ij
///   *binds* i to j if  −a_ij / √(a_ii a_jj) > θ max_k (−a_ik / √(a_ii a_kk)),
///   *pulls* on i if it binds, or if  −a_ij > θ max_k (−a_ik).
/// Unknowns that are bound may share an aggregate. An unknown beside a much stiffer one is only
/// pulled: it follows that one's value, but belongs to another aggregate. An entry that cancels
/// against positive ones does neither; see RowCouplings.
struct Strength {
  // Both are 0 or 1, so that loops can multiply by them where they would otherwise branch.
  [[nodiscard]] unsigned binds(Index k) const { return entry[k] & binds_bit; }
  [[nodiscard]] Index pulls(Index k) const { return entry[k] / pulls_bit; }

  static constexpr std::uint8_t binds_bit = 1;
  static constexpr std::uint8_t pulls_bit = 2;

  Buffer<std::uint8_t> entry;  // the two bits of each
  Mirror<double> strongest;    // each row's largest -a_ij / sqrt(a_ii a_jj)
  Buffer<float> bound;         // that of each row's Cancellation, or infinite

  /// A row that its diagonal dominates this much needs no coarse level.
  static constexpr double negligible = 0.01;

  /// Collective. An entry is strong if it is at least `fraction` of its row's strongest. On the
  /// interface, each subdomain judges its own part of an entry. Nothing cancels unless the matrix
  /// is symmetric, since convection has positive couplings of its own.
  template <OnUse Use = void>
  Strength(const Layout& layout, const HostCsr& a, const Mirror<double>& scale, double fraction,
           bool symmetric)
      : entry(a.entries()),
        strongest(allocate_mirror<double>("seam::strongest", a.rows())),
        bound(a.rows()) {
    const auto mark = [&](Index i, const RowCouplings& row) {
      const auto cancellation =
          symmetric ? row.cancellation(a.values.subspan(a.starts[i], a.row_size(i))) : std::nullopt;
      const double cancelled = cancellation ? cancellation->limit : 0;
      bound[i] = cancellation ? static_cast<float>(cancellation->bound) : HUGE_VALF;
      const double cutoff =
          strongest[i] > negligible ? fraction * strongest[i] / scale[i] : HUGE_VAL;
      const double plain_cutoff =
          row.largest() > 0 ? std::max(fraction * row.largest(), cancelled) : HUGE_VAL;
      const Index end = a.starts[i + 1];
      const double* const values = a.values.data();
      const Index* const columns = a.indices.data();
      const double* const scales = scale.data();
      std::uint8_t* const kinds = entry.data();
      for (Index k = a.starts[i]; k < end; ++k) {
        const auto binding = static_cast<unsigned>(-values[k] * scales[columns[k]] > cutoff) &
                             static_cast<unsigned>(-values[k] > cancelled);
        const auto pulling = static_cast<unsigned>(-values[k] > plain_cutoff) | binding;
        kinds[k] = (binding * binds_bit) + (pulling * pulls_bit);
      }
    };
    const auto measure = [&](Index i) {
      double most = 0;
      RowCouplings row;
      a.for_row(i, [&](Index j, double value) {
        most = std::max(most, -value * scale[j]);
        row.add(j == i, value);
      });
      return std::pair(most * scale[i], row);
    };
    for_each_on_host("seam::strength", a.rows(), [&](Index i) {
      const auto [most, row] = measure(i);
      strongest[i] = most;
      mark(i, row);
    });
    combine_copies(layout, strongest, Max{});
    for (const Index i : layout.shape().sharing.positions()) mark(i, measure(i).second);
  }
};

}  // namespace seam::detail
