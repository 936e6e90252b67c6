#pragma once

#include <seam/algebra/matrix.hpp>
#include <seam/algebra/pieces.hpp>
#include <vector>

namespace seam::detail {

/// The range of a matrix with anchors: the vectors that sum to zero on each anchored piece.
/// Rounding pushes a residual out of it, and near the solution that part would drive the iteration
/// away.
class Range {
 public:
  Range() = default;

  /// Collective.
  template <Real S>
  explicit Range(const Matrix<Csr, S>& a) {
    const Layout& layout = a.layout();
    if (!any_rank(layout.communicator(), !a.traits().anchors.empty())) return;
    members_ = Pieces(layout, connected_rows(on_host(a.csr()))).members(a.traits().anchors);
    for (Index piece = 0; piece < members_.size(); ++piece) {
      const auto owns = [&](Index i) { return layout.owns(i); };
      sizes_.push_back(
          sum_over(layout.communicator(), std::ranges::count_if(members_[piece], owns)));
    }
  }

  /// Collective. The matrix made definite by doubling one diagonal entry in each piece. For a load
  /// in the range, its solution solves the singular system too. The largest entry is taken, since a
  /// stiff region that only a soft one held would be all but singular still.
  template <Real S>
  [[nodiscard]] Matrix<Csr, S> definite(const Matrix<Csr, S>& a) const {
    if (sizes_.empty()) return a;
    const Layout& layout = a.layout();
    const HostCsr rows = on_host(a.csr());
    const auto diagonal = local_diagonal(rows);
    std::vector<bool> held(layout.size(), false);
    for (Index piece = 0; piece < members_.size(); ++piece) {
      double most = 0;
      for (const Index i : members_[piece]) most = std::max(most, std::abs(diagonal[i]));
      most = max_over(layout.communicator(), most);
      const auto found = std::ranges::find_if(
          members_[piece], [&](Index i) { return std::abs(diagonal[i]) == most; });
      const int rank = found == members_[piece].end() ? layout.communicator().size()
                                                      : layout.communicator().rank();
      if (min_over(layout.communicator(), rank) == layout.communicator().rank())
        held[*found] = true;
    }
    const HostCsr doubled = map_entries(rows, [&](Index i, Index j, double value) {
      return i == j && held[i] ? 2 * value : value;
    });
    MatrixTraits traits = a.traits();
    traits.anchors.clear();
    return {layout,
            {a.csr().starts, a.csr().columns,
             in_precision<S>(to_device("seam::values", doubled.values))},
            std::move(traits)};
  }

  /// Collective: one reduction for each anchored piece.
  template <VectorForm F, Real S>
  void project(Vector<F, S>& r) const {
    if (sizes_.empty()) return;
    constexpr bool whole = std::same_as<F, Accumulated>;
    const Layout& layout = r.layout();
    const Mirror<S> values(r.view());
    for (Index piece = 0; piece < members_.size(); ++piece) {
      const auto members = members_[piece];
      ExactSum total;
      for (auto at = members.begin(); at != members.end();) {
        const Index end = layout.offsets()[layout.shape().subdomains.local_of(*at) + 1];
        double sum = 0;
        for (; at != members.end() && *at < end; ++at)
          sum += whole && !layout.owns(*at) ? 0 : values[*at];
        total.add(sum);
      }
      const double mean =
          sum_over(layout.communicator(), total) / static_cast<double>(sizes_[piece]);
      for (const Index i : members) values[i] -= whole || layout.owns(i) ? static_cast<S>(mean) : 0;
    }
    values.push();
  }

 private:
  Lists members_;
  std::vector<GlobalIndex> sizes_;
};

}  // namespace seam::detail
