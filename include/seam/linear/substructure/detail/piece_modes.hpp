#pragma once

// How freely each piece of a subdomain moves on its own. The modes are given on the piece's part of
// Γ, and pieces that have none are left out: the whole matrix is definite, so they are held.

#include <seam/linear/substructure/detail/interface_vectors.hpp>
#include <seam/linear/substructure/detail/regions.hpp>
#include <seam/linear/substructure/detail/soft_modes.hpp>

namespace seam::detail {

/// For a scalar equation, row sums tell. The constant is a piece's kernel if they vanish, and a
/// soft mode if only a weak reaction holds it.
template <OnUse Use = void>
std::vector<SoftModes> constant_modes(const Skeleton<>& skeleton, const Regions<>& regions,
                                      const NamedSets& pieces) {
  struct Hold {
    bool any = false;
    double energy = 0;  // of the constant
    double stiffest = 0;
  };
  const HostCsr& a = skeleton.rows();
  Buffer<Hold> holds(a.rows());
  for (Index i = 0; i < a.rows(); ++i) {
    double sum = 0;
    a.for_row(i, [&](Index /*j*/, double value) { sum += value; });
    Hold& hold = holds[regions.piece[i]];
    hold = {hold.any || std::abs(sum) > negligible_entry * regions.diagonal[i], hold.energy + sum,
            std::max(hold.stiffest, regions.diagonal[i])};
  }
  std::vector<SoftModes> modes(pieces.members.size());
  for (Index p = 0; p < length(modes); ++p) {
    const Hold& hold = holds[regions.piece[skeleton.position(pieces.members[p][0])]];
    if (hold.any && hold.energy > hold.stiffest / coefficient_jump) continue;
    modes[p].vectors.emplace_back(pieces.members[p].size(), 1.0);
    modes[p].floating = hold.any ? 0 : 1;
  }
  return modes;
}

/// For a system, each piece's matrix is searched. A mode has vᵀ D v = 1 on its whole piece, for
/// the diagonal D. `springs` stands in for D on Γ, where a subdomain's own part may be zero.
template <OnUse Use = void>
std::vector<SoftModes> searched_modes(const Skeleton<>& skeleton, const Regions<>& regions,
                                      const NamedSets& pieces, std::span<const double> springs) {
  const HostCsr& a = skeleton.rows();
  const Lists by_root = group_by(a.rows(), a.rows(), [&](Index i) { return regions.piece[i]; });
  Buffer<Index> place(a.rows());
  Buffer<double> scale(a.rows());
  std::vector<SoftModes> modes(pieces.members.size());
  for (Index p = 0; p < length(modes); ++p) {
    const Index root = regions.piece[skeleton.position(pieces.members[p][0])];
    const auto rows = by_root[root];
    if (rows.size() == 1 && regions.diagonal[root] != 0) continue;
    std::size_t entries = 0;
    for (Index n = 0; const Index i : rows) {
      const Index k = skeleton.slot(i);
      place[i] = n++;
      scale[i] = 1 / std::sqrt(k < 0 ? regions.diagonal[i] : springs[k]);
      entries += a.row_size(i);
    }
    const auto scaled_row = [&](Index n, RowSum& row) {
      a.for_row(rows[n], [&](Index j, double value) {
        if (regions.piece[j] == root) row.add(place[j], scale[rows[n]] * value * scale[j]);
      });
    };
    modes[p] = soft_modes<double>(build_rows(length(rows), length(rows), entries, scaled_row),
                                  skeleton.near_kernel().count());
    for (auto& mode : modes[p].vectors) {
      std::vector<double> trace;
      for (const Index k : pieces.members[p])
        trace.push_back(scale[skeleton.position(k)] * mode[place[skeleton.position(k)]]);
      mode = std::move(trace);
    }
  }
  return modes;
}

}  // namespace seam::detail
