#pragma once

#include <seam/linear/substructure/detail/globs.hpp>

namespace seam::detail {

/// For each subdomain, the unknowns of Γ at which springs hold all motions of its pieces.
///
/// They are the pivots of Gaussian elimination on the motions. Each is where a spring resists its
/// motion most, once the earlier springs' unknowns are at rest. So they lie far apart, in stiff
/// material.
template <OnUse Use = void>
Lists sprung_unknowns(const Globs<>& globs) {
  const InterfaceVectors motions = globs.piece_motions();
  const Lists& pieces = globs.pieces().members;
  Buffer<Index> place(globs.layout().size());
  Lists sprung;
  for (Index piece = 0; const auto& names : globs.pieces().names) {
    for (const Index end = piece + length(names); piece < end; ++piece) {
      const auto members = pieces[piece];
      for (Index n = 0; n < length(members); ++n) place[members[n]] = n;
      std::vector<std::pair<Index, std::vector<double>>> pivots;
      for (Index v = motions.starts[piece]; v < motions.starts[piece + 1]; ++v) {
        std::vector<double> x(members.size(), 0.0);
        motions.values.for_row(v, [&](Index k, double value) { x[place[k]] = value; });
        for (const auto& [pivot, earlier] : pivots) {
          const double factor = x[pivot] / earlier[pivot];
          for (std::size_t n = 0; n < x.size(); ++n) x[n] -= factor * earlier[n];
          x[pivot] = 0;
        }
        const auto energy = [&](Index k) { return globs.spring(k) * x[place[k]] * x[place[k]]; };
        const Index k = std::ranges::max(members, {}, energy);
        sprung.items.push_back(k);
        pivots.emplace_back(place[k], std::move(x));
      }
    }
    sprung.end_list();
  }
  return sprung;
}

}  // namespace seam::detail
