#pragma once

#include <algorithm>
#include <seam/algebra/detail/interface_entries.hpp>
#include <seam/linear/factor/detail/triangles.hpp>

namespace seam::detail {

/// Adds the admissible fill up to a level to sorted rows whose values are levels. An entry made by
/// two others has the sum of their levels plus one.
template <OnUse Use = void>
HostCsr add_fill(const Layout& layout, const EliminationOrder& order, const HostCsr& levels,
                 int most) {
  const Sharing& sharing = layout.shape().sharing;
  CsrArrays out;
  RowSum row(levels.columns);
  Buffer<Index> upper(levels.rows());
  for (Index i = 0; i < levels.rows(); ++i) {
    levels.for_row(i, [&](Index j, double level) { row.add(j, level); });
    // Fill lands right of its pivot, so the sorted row can be walked while it grows.
    std::size_t done = 0;
    for (; row.columns()[done] < i; ++done) {
      const Index k = row.columns()[done];
      const auto known = std::ssize(row.columns());
      for (Index at = upper[k]; at < out.starts[k + 1]; ++at) {
        const Index j = out.indices[at];
        const double level = row[k] + out.values[at] + 1;
        if (level <= most && sharing.admits(order.order[i], order.order[j]))
          row.merge(j, level, Min{});
      }
      const auto columns = row.columns();
      for (auto added = columns.begin() + known; added != columns.end(); ++added)
        std::rotate(std::upper_bound(columns.begin(), added, *added), added, added + 1);
    }
    upper[i] = narrow(out.indices.size() + done + 1);
    row.flush(out);
  }
  return std::move(out).finish(levels.columns);
}

/// Collective. The reduced pattern of ILU(fill) in steps, the same in all subdomains that share an
/// entry.
template <OnUse Use = void>
HostCsr fill_pattern(const Layout& layout, const EliminationOrder& order, const HostCsr& a,
                     int fill) {
  const Sharing& sharing = layout.shape().sharing;
  const auto agree = [&](const HostCsr& levels) {
    return order.to_steps(accumulate_entries(layout, levels, Min{}));
  };
  HostCsr levels = agree(build_rows(a.rows(), a.columns, a.entries(), [&](Index i, RowSum& row) {
    row.add(i, 0);
    a.for_row(i, [&](Index j, double /*value*/) {
      if (sharing.admits(i, j)) row.add(j, 0);
    });
  }));
  // Fill that one subdomain's interior makes on the interface can make more in its neighbour.
  for (bool changed = fill > 0; changed;) {
    const HostCsr filled = add_fill(layout, order, levels, fill);
    levels = agree(order.to_positions(filled));
    changed = any_rank(layout.communicator(), !std::ranges::equal(levels.values, filled.values));
  }
  return levels;
}

}  // namespace seam::detail
