// The points of a file, and those of each of its cells.
#pragma once

#include <numeric>
#include <seam/fem/space.hpp>
#include <seam/io/vtu/format.hpp>

namespace seam::detail {

/// A point of a file: a corner of a cell, or the midpoint of one of its edges.
struct VtkPoint {
  Index cell;
  EntityMask mask;
};

/// A rank's points. The ranks number theirs in turn if their shares are `joined`, and else each
/// from 0.
template <int D>
class VtkPoints {
 public:
  /// Collective. If they are `shared` between cells, the points are the nodes of a P1 or P2 space.
  /// Otherwise each cell has its own, and the space only tells their degree.
  VtkPoints(const FunctionSpace<D>& space, bool shared, bool joined)
      : space_(space), is_shared_(shared), mirrored_(mesh().cell_count()) {
    const ReferenceElement& element = space.data().element;
    for (const bool mirrored : {false, true}) {
      for (const EntityMask mask : vtk_nodes(D, element.degree > 1, mirrored)) {
        masks_.push_back(mask);
        unknown_of_.push_back(
            narrow(std::ranges::find(element.nodes, mask) - element.nodes.begin()));
      }
    }
    per_cell_ = length(masks_) / 2;
    for_each_on_host("seam::orient cells", mesh().cell_count(), [&](Index cell) {
      mirrored_[cell] = Simplex<D>(corners(mesh(), cell)).determinant < 0 ? 1 : 0;
    });
    const Communicator& comm = space.layout().communicator();
    if (joined) {
      const auto counts = gather_each<GlobalIndex>(comm, mesh().cell_count());
      first_place_ = per_cell_ * std::reduce(counts.begin(), counts.begin() + comm.rank());
    }
    if (shared) number_nodes(joined);
  }

  [[nodiscard]] const MeshData<D>& mesh() const { return space_.mesh().data(); }
  [[nodiscard]] Index per_cell() const { return per_cell_; }

  [[nodiscard]] GlobalIndex size() const {
    return is_shared_ ? std::ssize(nodes_) : GlobalIndex{per_cell_} * mesh().cell_count();
  }

  VtkPoint operator[](GlobalIndex point) const {
    if (is_shared_) return nodes_[point];
    const auto cell = static_cast<Index>(point / per_cell_);
    return {cell, masks_[first_of(cell) + (point % per_cell_)]};
  }

  /// Whether a cell's last two corners change places in the file, so that its volume is positive.
  [[nodiscard]] bool is_mirrored(Index cell) const { return mirrored_[cell] != 0; }

  /// Where a cell's points begin in the list of all cells' points.
  [[nodiscard]] GlobalIndex place_of(GlobalIndex cell) const {
    return first_place_ + (cell * per_cell_);
  }

  /// The number in the file of a cell's k-th point.
  [[nodiscard]] GlobalIndex number(Index cell, Index k) const {
    if (!is_shared_) return place_of(cell) + k;
    return numbers_[space_.data().unknowns[(GlobalIndex{cell} * per_cell_) +
                                           unknown_of_[first_of(cell) + k]]];
  }

 private:
  [[nodiscard]] Index first_of(Index cell) const { return mirrored_[cell] * per_cell_; }

  /// Collective.
  void number_nodes(bool joined) {
    const SpaceData<D>& space = space_.data();
    if (joined) {
      numbers_ = global_numbers(space.layout);
    } else {
      numbers_.resize(space.layout.size());
      std::iota(numbers_.begin(), numbers_.end(), 0);
    }
    nodes_.resize(space.layout.size());
    for (Index cell = 0; cell < mesh().cell_count(); ++cell) {
      for (Index i = 0; const Index unknown : space.of_cell(cell))
        nodes_[unknown] = {cell, space.element.nodes[i++]};
    }
    Index kept = 0;
    for (Index i = 0; i < space.layout.size(); ++i) {
      if (!joined || space.layout.owns(i)) nodes_[kept++] = nodes_[i];
    }
    nodes_.resize(kept);
  }

  FunctionSpace<D> space_;
  bool is_shared_;
  Buffer<std::uint8_t> mirrored_;
  Index per_cell_ = 0;
  Buffer<EntityMask> masks_;  // of a cell's points, and then of a mirrored cell's
  Buffer<Index> unknown_of_;  // the element's number for each of those
  GlobalIndex first_place_ = 0;
  Buffer<VtkPoint> nodes_;
  std::vector<GlobalIndex> numbers_;  // of the space's unknowns
};

}  // namespace seam::detail
