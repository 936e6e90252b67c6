#pragma once

#include <cmath>
#include <seam/linear/detail/moved_near_kernel.hpp>
#include <seam/linear/substructure/detail/skeleton.hpp>

namespace seam::detail {

/// A ratio of two diagonal entries above what cell shapes alone cause.
inline constexpr double coefficient_jump = 30;

/// An entry this small beside the diagonal is rounding error.
inline constexpr double negligible_entry = 1e-11;

/// Collective. For each component of a node, the lowest one of its *field*. Components are of one
/// field if a near-kernel vector moves them together, as a rotation does those of a displacement.
/// Different fields may have different units, and coefficients that jump in different places.
template <OnUse Use = void>
std::vector<Index> fields_of(const Layout& layout, const NearKernel& kernel) {
  std::vector<Index> field(kernel.block());
  std::iota(field.begin(), field.end(), 0);
  for (Index v = 0; kernel.block() > 1 && v < kernel.count(); ++v) {
    Index first = -1;
    for (Index c = 0; c < kernel.block(); ++c) {
      bool moves = false;
      for (Index i = c; i < layout.size() && !moves; i += kernel.block()) moves = kernel(i, v) != 0;
      if (!any_rank(layout.communicator(), moves)) continue;
      if (first < 0) first = c;
      const Index low = std::min(field[first], field[c]);
      const Index high = std::max(field[first], field[c]);
      std::ranges::replace(field, high, low);
    }
  }
  return field;
}

/// A subdomain may fall into several connected *pieces*, and a piece into *regions*: the unknowns
/// of one field between jumps of the coefficient. All is by position in the whole layout.
template <OnUse Use = void>
struct Regions {
  Mirror<double> diagonal;      // the subdomain's own part
  Buffer<std::uint8_t> fixed;   // the rows of a system that only fix their unknown
  Buffer<double> level;         // the largest diagonal entry of the node's field
  Buffer<Index> piece, region;  // the lowest position of each

  /// Collective.
  explicit Regions(const Skeleton<>& skeleton)
      : diagonal(local_diagonal(skeleton.rows())), fixed(diagonal.size(), 0), level(fixed.size()) {
    const HostCsr& a = skeleton.rows();
    const Index block = skeleton.near_kernel().block();
    if (skeleton.near_kernel().is_given()) {
      const auto whole = whole_diagonal(skeleton.whole(), a);
      const auto sizes = whole_row_sizes(skeleton.whole(), a);
      for (Index i = 0; i < a.rows(); ++i) fixed[i] = is_fixed_row(whole[i], sizes[i]) ? 1 : 0;
    }
    const auto field = fields_of(skeleton.whole(), skeleton.near_kernel());
    const auto are_alike = [&](Index i, Index j) {
      return block == 1 || (fixed[i] == 0 && fixed[j] == 0 && field[i % block] == field[j % block]);
    };
    const auto for_siblings = [&](Index i, const auto& visit) {
      if (block == 1) return;
      for (Index j = i - (i % block), end = j + block; j < end; ++j) {
        if (are_alike(i, j)) visit(j);
      }
    };
    for (Index i = 0; i < a.rows(); ++i) {
      level[i] = diagonal[i];
      for_siblings(i, [&](Index j) { level[i] = std::max(level[i], diagonal[j]); });
    }
    const auto connected = [&](bool by_region) {
      return connected_components(a.rows(), [&](const auto& join) {
        for (Index i = 0; i < a.rows(); ++i) {
          for_siblings(i, [&](Index j) { join(i, j); });
          a.for_row(i, [&](Index j, double value) {
            if (!(std::abs(value) > negligible_entry * std::min(diagonal[i], diagonal[j]))) return;
            const auto [low, high] = std::minmax(level[i], level[j]);
            if (!by_region || (!(high > coefficient_jump * low) && are_alike(i, j))) join(i, j);
          });
        }
      });
    };
    piece = connected(false);
    region = connected(true);
  }
};

}  // namespace seam::detail
