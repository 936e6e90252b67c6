// The first step for a mesh that has other cells than simplices of first order. It checks each
// cell's map, turns mirrored cells round, and gives all cells one width.
//
// Like a point, a bulge stays on the rank that has found it, and cells know it by its number.
#pragma once

#include <seam/mesh/building/bulges.hpp>
#include <seam/mesh/building/jacobian.hpp>

namespace seam::detail {

template <int D>
struct ShapedCells {
  Buffer<GlobalIndex> first_bulges;  // of each cell, or -1; empty unless the mesh is curved
  Buffer<Point<D>> bulges;
};

template <int D>
class CellShaper {
 public:
  /// Collective.
  CellShaper(const PointHomes<D>& homes, SpreadCells<D>& input)
      : comm_(homes.comm), input_(&input), cells_(homes, input) {
    input.traits.kinds.for_each([&](const CellTable& table) {
      Kind& kind = kinds_[kind_number(table.kind)];
      kind = {{table, false}, {table, true}, {}};
      for (int node = 0; node < table.node_count && !table.is_simplex(); ++node) {
        const EntityMask image = turned(table, table.nodes[node].corners);
        kind.turned[node] =
            node < table.corner_count ? std::countr_zero(image) : middle_of(table, image);
      }
    });
  }

  /// Collective. Gives the input its cells back.
  ShapedCells<D> run(const PointHomes<D>& homes) && {
    BulgeAgreement<D> agreement(homes, cells_);
    input_->traits.curved = agreement.is_curved();
    collectively(comm_, [&] {
      input_->cells.reserve(input_->cell_labels.size() * width());
      cells_.for_each([&](const GivenCell& cell) { add(cell, agreement.next(cell)); });
    });
    if (const std::string fault = of_corners_.agreed(comm_); !fault.empty()) fail(fault);
    if (const std::string fault = of_middles_.agreed(comm_); !fault.empty()) {
      keep_to_corners(fault);
      return {};
    }
    const GlobalIndex first = starts_by_rank(comm_, shaped_.bulges.size())[comm_.rank()];
    for (GlobalIndex& number : shaped_.first_bulges) number += number < 0 ? 0 : first;
    return std::move(shaped_);
  }

 private:
  struct Kind {
    JacobianCheck<D> straight, curved;
    Fixed<int, most_nodes<D>> turned;  // for each node, the corner or middle that takes its place
  };

  [[nodiscard]] int width() const { return input_->traits.kinds.largest().corner_count; }

  /// Linear elements have no use for the middle nodes of simplices, so a program that has only
  /// these goes on working. An element that would follow the curves is refused with the fault.
  void keep_to_corners(const std::string& fault) {
    if (!input_->traits.kinds.are_simplices()) fail(fault);
    input_->traits.curved = false;
    input_->traits.curve_fault = input_->prefix + fault;
    input_->warnings.push_back(
        fault +
        ". Until then all cells are taken as straight, and only linear elements are allowed");
  }

  void add(const GivenCell& cell, const std::optional<Middles<D>>& middles) {
    const CellTable& table = *cell.table;
    const Kind& kind = kinds_[kind_number(table.kind)];
    Fixed<Point<D>, most_nodes<D>> bulges{};
    bool is_curved = false;
    for (int k = 0; middles && k < middle_count(table); ++k) {
      bulges[k] = (*middles)[k].bulge;
      is_curved = is_curved || !is_zero(bulges[k]);
      if (!(*middles)[k].is_disputed) continue;
      cells_.find_fault(cell,
                        "shares the corners of an edge or a face with another cell, but has its "
                        "middle node elsewhere; give both cells the same node",
                        of_middles_);
    }
    const int sign = checked_sign(cell, kind, is_curved ? &bulges[0] : nullptr);
    const bool turns = sign < 0 && !table.is_simplex();
    for (int place = 0; place < width(); ++place) {
      const int k = std::min(place, table.corner_count - 1);
      input_->cells.push_back(cells_.nodes[cell.corners[turns ? kind.turned[k] : k]]);
    }
    if (!input_->traits.curved) return;
    shaped_.first_bulges.push_back(is_curved ? std::ssize(shaped_.bulges) : -1);
    for (int k = 0; is_curved && k < middle_count(table); ++k)
      shaped_.bulges.push_back(bulges[turns ? kind.turned[table.corner_count + k] : k]);
  }

  /// Linear elements see a curved cell by its corners alone, so that map must be sound too.
  int checked_sign(const GivenCell& cell, const Kind& kind, const Point<D>* bulges) {
    for (Index k = 1; k < length(cell.corners); ++k) {
      if (std::ranges::count(cell.corners.first(k), cell.corners[k]) == 0) continue;
      cells_.find_fault(
          cell,
          "is degenerate: it has one corner twice. List a collapsed cell as the kind "
          "that it really is. Gmsh makes such cells on the axis of a rotation; give it a "
          "transfinite section",
          of_corners_);
    }
    CellMap<D> map = cells_.straight_map(cell);
    int sign = 0;
    if (!map.is_affine()) {
      sign = kind.straight.sign(map);
    } else if (!is_degenerate<D>(map.simplex())) {
      sign = Simplex<D>(map.simplex()).determinant > 0 ? 1 : -1;
    }
    if (sign == 0) {
      cells_.find_fault(cell,
                        map.is_affine()
                            ? "is degenerate: it is flat; mesh that part again"
                            : "is tangled, flat or not convex: its Jacobian changes sign or "
                              "vanishes; check the order of its corners, or mesh that part "
                              "again",
                        of_corners_);
    }
    map.bulges = bulges;
    if (sign != 0 && bulges != nullptr && kind.curved.sign(map) != sign) {
      cells_.find_fault(cell,
                        "is tangled by its middle nodes: its Jacobian changes sign or vanishes; "
                        "mesh that part more finely, or in Gmsh set Mesh.HighOrderOptimize",
                        of_middles_);
    }
    return sign;
  }

  Communicator comm_;
  SpreadCells<D>* input_;
  GivenCells<D> cells_;
  std::array<Kind, kind_count> kinds_{};
  ShapedCells<D> shaped_;
  CellFault of_corners_, of_middles_;
};

/// Collective. Sets the kinds and the curvature in the input's traits, and leaves its cells as wide
/// as the largest kind.
template <int D>
ShapedCells<D> shape_cells(const PointHomes<D>& homes, SpreadCells<D>& input) {
  KindSet own;
  bool is_plain = true;
  for (const ListedRun& run : input.runs) {
    if (run.count == 0) continue;
    own.add(kind_with_corners(D, run.corners));
    is_plain = is_plain && run.corners == D + 1 && run.middles == 0;
  }
  if (!any_rank(homes.comm, !is_plain)) return {};
  input.traits.kinds = {};
  for (const KindSet kinds : gather_each(homes.comm, own)) input.traits.kinds.bits |= kinds.bits;
  ShapedCells<D> shaped = CellShaper<D>(homes, input).run(homes);
  input.cell_tags = {};
  return shaped;
}

}  // namespace seam::detail
