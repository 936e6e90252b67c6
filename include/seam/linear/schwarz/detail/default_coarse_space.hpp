#pragma once

#include <seam/algebra/matrix.hpp>
#include <seam/comm/warnings.hpp>
#include <seam/linear/schwarz/coarse_space.hpp>

namespace seam::detail {

/// Collective. Whether some column sums to far below zero. Diffusion and convection give sums of
/// about zero or more, but not once their rows are scaled one by one. Zᵀ then adds up equations
/// in different units, and Zᵀ A Z is no coarse form of the problem.
template <OnUse Use = void>
bool has_rows_in_different_units(const Layout& layout, const HostCsr& a,
                                 const Mirror<double>& diagonal) {
  constexpr double most_deficit = 10;  // in diagonals; up to here aggregates beat Nicolaides
  const RowSums rows(layout, a);
  const RowSums columns(layout, transpose(a));
  bool differ = false;
  for (Index i = 0; i < layout.size(); ++i) {
    // A row that only fixes its unknown joins no aggregate, whatever its column holds.
    const bool is_coupled = rows.gross[i] > rows.net[i];
    differ = differ || (is_coupled && -columns.net[i] > most_deficit * diagonal[i]);
  }
  return any_rank(layout.communicator(), differ);
}

/// Collective. The coarse space that is meant where none is named.
template <OnUse Use = void>
CoarseSpace default_coarse_space(const Layout& layout, const HostCsr& a, bool symmetric,
                                 bool is_local_exact) {
  if (is_local_exact) return Nicolaides{};
  const auto give_way = [&](const char* need) {
    warn(layout.communicator(), "Schwarz takes the Nicolaides coarse space, since aggregates need ",
         need);
    return Nicolaides{};
  };
  const auto diagonal = whole_diagonal(layout, a);
  const bool is_positive = std::ranges::all_of(diagonal.span(), [](double d) { return d > 0; });
  if (any_rank(layout.communicator(), !is_positive)) return give_way("a positive diagonal");
  if (!symmetric && has_rows_in_different_units(layout, a, diagonal))
    return give_way("neighbouring rows of one scale");
  return SmoothedAggregates{};
}

}  // namespace seam::detail
