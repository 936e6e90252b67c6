#pragma once

#include <numbers>
#include <seam/algebra/hints/splitting.hpp>
#include <seam/algebra/matrix.hpp>
#include <seam/fem/grid_stencil.hpp>

namespace seam::detail {

/// A grid's nodes that no Dirichlet side holds.
template <int D>
struct FreeNodes {
  GridNodes<D> nodes;
  std::vector<Index> row_of;
  Layout layout;
  std::vector<double> volumes;  // distributed

  /// Collective.
  FreeNodes(const Communicator& comm, const TensorGrid<D>& grid)
      : nodes(comm, grid),
        row_of(number()),
        layout(subset(comm, nodes.layout(), row_of)),
        volumes(layout.size(), 0.0) {
    GridStencil<D>::for_cells(nodes, [&](const auto& /*cell*/, const auto& corners) {
      for (const auto& corner : corners) {
        if (row_of[corner.position] >= 0) volumes[row_of[corner.position]] += corner.volume();
      }
    });
  }

  /// The free nodes along an axis.
  [[nodiscard]] Index first(int a) const { return nodes.axis(a).lower == Side::dirichlet ? 1 : 0; }
  [[nodiscard]] Index count(int a) const {
    return nodes.axis(a).size() - first(a) - (nodes.axis(a).upper == Side::dirichlet ? 1 : 0);
  }

  /// Collective. Deals the lines along an axis evenly to as many subdomains as there are blocks.
  [[nodiscard]] Direction direction(const Communicator& comm, int along, HostCsr matrix) const {
    const GlobalIndex lines = layout.global_size() / std::max(count(along), 1);
    const GlobalIndex each =
        std::max<GlobalIndex>(1, (lines + layout.subdomain_count() - 1) / layout.subdomain_count());
    std::vector<Index> offsets{0};
    Buffer<Link> moves;
    for (Index b = 0, i = 0; b < nodes.blocks(); ++b) {
      const GlobalIndex left = lines - (each * (layout.first_subdomain() + b));
      offsets.push_back(
          narrow(offsets.back() + (std::clamp<GlobalIndex>(left, 0, each) * count(along))));
      nodes.for_positions(b, [&](const auto& at) {
        if (row_of[i++] < 0) return;
        GlobalIndex line = 0;
        for (int a = D; a-- > 0;) line = a == along ? line : (line * count(a)) + at[a] - first(a);
        const GlobalIndex place = (line % each * count(along)) + at[along] - first(along);
        moves.push_back({length(moves), {narrow(line / each), narrow(place)}});
      });
    }
    return {std::move(matrix), Layout(comm, Subdomains(comm, std::move(offsets)), {}),
            std::move(moves)};
  }

  /// Collective.
  [[nodiscard]] Splitting splitting(const Communicator& comm, const GridStencil<D>& stencil,
                                    const CsrMatrix<>& whole) const {
    Splitting split{whole, {}, volumes, HUGE_VAL, 0};
    const auto mass = accumulate(Vector<Distributed>(layout, volumes)).to_host();
    const double kappa = min_over(comm, stencil.least_kappa());
    for (int a = 0; a < D; ++a) {
      const HostCsr part = stencil.matrix(row_of, layout.size(), a, a + 1);
      const auto sizes = whole_row_sizes(layout, part);
      for (Index i = 0; i < layout.size(); ++i)
        split.most = std::max(split.most, sizes[i] / mass[i]);
      const GridAxis& axis = nodes.axis(a);
      const double span =
          (axis.nodes.back() - axis.nodes.front()) * (axis.lower == axis.upper ? 1 : 2);
      split.least = std::min(split.least, kappa * std::pow(std::numbers::pi / span, 2));
      split.directions.push_back(direction(comm, a, part));
    }
    split.most = std::max(max_over(comm, split.most), split.least);
    return split;
  }

 private:
  [[nodiscard]] std::vector<Index> number() const {
    std::vector<Index> rows;
    for (Index b = 0, next = 0; b < nodes.blocks(); ++b) {
      nodes.for_positions(b, [&](const auto& at) {
        bool is_free = true;
        for (int a = 0; a < D; ++a)
          is_free = is_free && at[a] >= first(a) && at[a] < first(a) + count(a);
        rows.push_back(is_free ? next++ : -1);
      });
    }
    return rows;
  }
};

}  // namespace seam::detail
