#pragma once

// Where springs must hold a piece of a subdomain: at the pivots of Gaussian elimination on its
// motions. Each is where a spring resists its motion most, once the earlier springs' unknowns are
// at rest. So they lie far apart, in stiff material.

#include <seam/linear/substructure/detail/globs.hpp>

namespace seam::detail {

/// The springs of one piece.
template <OnUse Use = void>
class PieceSprings {
 public:
  PieceSprings(const Globs<>& globs, std::span<const Index> members)
      : globs_(&globs), members_(members) {}

  /// Adds a spring to the list if those so far do not hold the motion x of the piece's members.
  void hold(std::vector<double> x, Buffer<Index>& sprung) {
    const double whole = strongest(x).second;
    for (const auto& [pivot, earlier] : pivots_) {
      if (x[pivot] == 0) continue;
      const double factor = x[pivot] / earlier[pivot];
      for (std::size_t n = 0; n < x.size(); ++n) x[n] -= factor * earlier[n];
      x[pivot] = 0;
    }
    const auto [pivot, energy] = strongest(x);
    if (!(energy > OrthonormalSet::dependent * OrthonormalSet::dependent * whole)) return;
    sprung.push_back(members_[pivot]);
    pivots_.emplace_back(pivot, std::move(x));
  }

  /// The same for the near-kernel on each region. A stiff region in soft material all but floats,
  /// and can also turn. Without springs of its own, it would take the digits from the Neumann
  /// solve.
  void hold_regions(Buffer<Index>& sprung) {
    std::vector<GlobalIndex> regions;
    for (const Index k : members_) regions.push_back(globs_->region(k));
    sort_unique(regions);
    for (Index v = 0; regions.size() > 1 && v < globs_->near_kernel().count(); ++v) {
      const auto whole = globs_->motion(members_, v);
      for (const GlobalIndex region : regions) {
        auto x = whole;
        for (std::size_t n = 0; n < x.size(); ++n)
          x[n] *= globs_->region(members_[n]) == region ? 1 : 0;
        hold(std::move(x), sprung);
      }
    }
  }

 private:
  /// The member at which a spring would take up most energy, and that energy.
  [[nodiscard]] std::pair<Index, double> strongest(std::span<const double> x) const {
    std::pair<Index, double> best{0, 0};
    for (Index n = 0; n < length(x); ++n) {
      const double energy = std::abs(globs_->spring(members_[n])) * x[n] * x[n];
      if (energy > best.second) best = {n, energy};
    }
    return best;
  }

  const Globs<>* globs_;
  std::span<const Index> members_;
  std::vector<std::pair<Index, std::vector<double>>> pivots_;
};

/// For each subdomain, the unknowns of Γ that get a spring.
template <OnUse Use = void>
Lists sprung_unknowns(const Globs<>& globs) {
  const InterfaceVectors motions = globs.piece_motions();
  Buffer<Index> place(globs.layout().size());
  Lists sprung;
  for (Index piece = 0; const auto& names : globs.pieces().names) {
    for (const Index end = piece + length(names); piece < end; ++piece) {
      const auto members = globs.pieces().members[piece];
      for (Index n = 0; n < length(members); ++n) place[members[n]] = n;
      PieceSprings<> springs(globs, members);
      if (globs.near_kernel().is_given()) springs.hold_regions(sprung.items);
      for (Index v = motions.starts[piece]; v < motions.starts[piece + 1]; ++v) {
        std::vector<double> x(members.size(), 0.0);
        motions.values.for_row(v, [&](Index k, double value) { x[place[k]] = value; });
        springs.hold(std::move(x), sprung.items);
      }
    }
    sprung.end_list();
  }
  return sprung;
}

}  // namespace seam::detail
