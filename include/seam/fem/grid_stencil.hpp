#pragma once

// The three-, five- and seven-point schemes as finite volumes. They are summed cell by cell, so a
// block's matrix is its own Neumann matrix, as substructuring needs.

#include <bit>
#include <seam/algebra/detail/host_csr.hpp>
#include <seam/fem/grid_nodes.hpp>

namespace seam {

/// Where a field's values lie. Entry i of an array is at node i, or between nodes i and i + 1.
enum class Placement : std::uint8_t { nodes, cells };

/// κ and c of −∇·(κ∇u) + cu = f on a grid.
struct GridCoefficients {
  /// One field. Or, staggered, one for each axis, whose entry i lies on the face between node i and
  /// its successor along that axis.
  std::vector<GridField> kappa{1.0};
  GridField reaction{};

  /// A face takes the mean of κ at its two nodes, or over the cells that it cuts.
  Placement kappa_on = Placement::nodes;
  Placement reaction_on = Placement::nodes;

  /// Takes κ as staggered even in 1D, where the number of fields does not tell.
  bool staggered = false;
};

namespace detail {

template <int D>
class GridStencil {
 public:
  using At = std::array<Index, D>;

  /// A corner of a cell, and the part of the cell that belongs to its control volume.
  struct Corner {
    Index position;
    Index cell;  // the position of the cell's lowest corner
    Point<D> widths;

    [[nodiscard]] double volume() const {
      double product = 1;
      for (int a = 0; a < D; ++a) product *= widths[a];
      return product;
    }
  };

  template <std::invocable<const At&, const std::array<Corner, 1U << unsigned{D}>&> Visit>
  static void for_cells(const GridNodes<D>& nodes, const Visit& visit) {
    for (Index b = 0; b < nodes.blocks(); ++b) {
      if (nodes.cells(b).cell_count() == 0) continue;
      nodes.cells(b).for_all(0, [&](const At& cell) {
        std::array<Corner, 1U << unsigned{D}> corners;
        for (EntityMask c = 0; c < corners.size(); ++c) {
          At at = cell;
          for (int a = 0; a < D; ++a) {
            at[a] += has_vertex(c, a) ? 1 : 0;
            corners[c].widths[a] = width(nodes.axis(a), cell[a], has_vertex(c, a));
          }
          corners[c].position = nodes.position(b, at);
          corners[c].cell = corners[0].position;
        }
        visit(cell, corners);
      });
    }
  }

  /// Collective.
  GridStencil(const GridNodes<D>& nodes, const GridCoefficients& given)
      : conductances_(static_cast<std::size_t>(nodes.layout().size()) * D, 0.0),
        successors_(conductances_.size(), -1),
        reactions_(nodes.layout().size(), 0.0) {
    const bool staggered = given.staggered || given.kappa.size() > 1;
    if (length(given.kappa) != (staggered ? D : 1))
      fail("kappa needs one field, or ", D, " if it is staggered, not ", given.kappa.size());
    std::vector<std::vector<double>> kappa;
    for (const GridField& field : given.kappa) kappa.push_back(nodes.gather(field, "kappa"));
    const auto c = nodes.gather(given.reaction, "the reaction");
    const auto face_value = [&](int a, const Corner& from, const Corner& to) {
      if (staggered) return kappa[a][from.position];
      if (given.kappa_on == Placement::cells) return kappa[0][from.cell];
      const auto [low, high] = std::minmax(kappa[0][from.position], kappa[0][to.position]);
      return low > 0 ? (low + high) / 2 : low;
    };
    const auto add_cell = [&](const At& cell, const auto& corners) {
      for (EntityMask k = 0; k < corners.size(); ++k) {
        const Corner& corner = corners[k];
        add_reaction(corner,
                     c[given.reaction_on == Placement::cells ? corner.cell : corner.position]);
        for (int a = 0; a < D; ++a) {
          if (has_vertex(k, a)) continue;
          const Corner& next = corners[k + (1U << static_cast<unsigned>(a))];
          const auto& x = nodes.axis(a).nodes;
          add_link(a, corner, next, face_value(a, corner, next), x[cell[a] + 1] - x[cell[a]]);
        }
      }
    };
    collectively(nodes.layout().communicator(), [&] { for_cells(nodes, add_cell); });
  }

  /// Calls visit(i, j, conductance) for each pair of neighbours along an axis.
  template <std::invocable<Index, Index, double> Visit>
  void for_links(int a, const Visit& visit) const {
    for (Index i = 0; i < length(reactions_); ++i) {
      if (successors_[slot(i, a)] >= 0)
        visit(i, successors_[slot(i, a)], conductances_[slot(i, a)]);
    }
  }

  /// The matrix of the axes from `first` up to `last`, with their share of the reaction.
  [[nodiscard]] HostCsr matrix(std::span<const Index> row_of, Index rows, int first,
                               int last) const {
    Buffer<Triplet> entries;
    entries.reserve(reactions_.size() * (1 + 4 * (last - first)));
    const auto add = [&](Index i, Index j, double value) {
      if (row_of[i] >= 0 && row_of[j] >= 0) entries.push_back({row_of[i], row_of[j], value});
    };
    for (Index i = 0; i < length(reactions_); ++i) add(i, i, reactions_[i] * (last - first) / D);
    for (int a = first; a < last; ++a) {
      for_links(a, [&](Index i, Index j, double value) {
        add(i, i, value);
        add(j, j, value);
        add(i, j, -value);
        add(j, i, -value);
      });
    }
    return from_triplets(rows, rows, entries);
  }

  [[nodiscard]] bool reacts() const {
    return std::ranges::any_of(reactions_, [](double value) { return value > 0; });
  }
  [[nodiscard]] double least_kappa() const { return least_kappa_; }

 private:
  static std::size_t slot(Index position, int a) {
    return (static_cast<std::size_t>(position) * D) + a;
  }

  void add_reaction(const Corner& corner, double c) {
    if (!(c >= 0) || !std::isfinite(c))
      fail("the reaction must be finite and not negative, not ", c);
    reactions_[corner.position] += c * corner.volume();
  }

  void add_link(int a, const Corner& from, const Corner& to, double kappa, double distance) {
    if (!(kappa > 0) || !std::isfinite(kappa))
      fail("kappa must be positive and finite, not ", kappa);
    double area = 1;
    for (int other = 0; other < D; ++other) area *= other == a ? 1 : from.widths[other];
    conductances_[slot(from.position, a)] += kappa * area / distance;
    successors_[slot(from.position, a)] = to.position;
    least_kappa_ = std::min(least_kappa_, kappa);
  }

  /// An end node's volume reaches to the wall.
  static double width(const GridAxis& axis, Index cell, bool upper) {
    const double face = axis.faces[cell + 1];
    if (upper)
      return (cell + 2 == length(axis.nodes) ? axis.faces.back() : axis.nodes[cell + 1]) - face;
    return face - (cell == 0 ? axis.faces.front() : axis.nodes[cell]);
  }

  Buffer<double> conductances_;
  Buffer<Index> successors_;
  Buffer<double> reactions_;
  double least_kappa_ = HUGE_VAL;
};

}  // namespace detail
}  // namespace seam
