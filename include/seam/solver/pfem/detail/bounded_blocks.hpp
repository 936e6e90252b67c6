#pragma once

#include <seam/solver/pfem/detail/block_solves.hpp>
#include <seam/solver/pfem/detail/block_systems.hpp>

namespace seam::detail {

/// The blocks that are worth a thread.
inline constexpr Index block_grain = 256;

/// Holds one colour's BlockSystems, and takes the half steps of a linear problem with bounds.
template <OnUse Use = void>
class BoundedBlocks {
 public:
  BoundedBlocks(const Lists& blocks, const ColourTerms& terms, const Mirror<double>& rho,
                const Constraints& constraints)
      : starts_(to_device("seam::block starts", blocks.starts)),
        unknowns_(to_device("seam::block unknowns", blocks.items)),
        solutions_(filled<double>("seam::block solutions", blocks.items.size(), 0)),
        active_(filled<std::uint8_t>("seam::active bounds", blocks.items.size(), 0)) {
    Buffer<GlobalIndex> corners;
    std::vector<double> matrices;
    std::vector<double> loads;
    std::vector<double> shifts;
    std::vector<double> bounds;
    for (Index b = 0; b < blocks.size(); ++b) {
      corners.push_back(static_cast<GlobalIndex>(matrices.size()));
      for (Index row = 0; const Index i : blocks[b]) {
        const std::size_t first = matrices.size();
        matrices.resize(first + blocks[b].size(), 0.0);
        const double taken =
            terms.row(blocks[b], row++, rho, constraints,
                      [&](Index j, double value) { matrices[first + j] += value; });
        loads.push_back(terms.load[i] - taken);
        shifts.push_back(rho[i]);
        bounds.push_back(constraints.bound(i));
      }
    }
    corners_ = to_device("seam::block corners", corners);
    rho_ = to_device("seam::block shifts", shifts);
    bounds_ = to_device("seam::block bounds", bounds);
    loads_ = to_device("seam::block loads", loads);
    matrices_ = to_device("seam::block matrices", matrices);
    tableaux_ = allocate<double>("seam::block tableaux", matrices.size());
    factorise();
  }

  [[nodiscard]] Index size() const { return length(corners_); }
  [[nodiscard]] const Array<double>& matrices() const { return matrices_; }
  [[nodiscard]] const Array<double>& loads() const { return loads_; }

  [[nodiscard]] BlockSystems systems() const {
    return {starts_.data(),   corners_.data(), unknowns_.data(),  rho_.data(),
            bounds_.data(),   loads_.data(),   solutions_.data(), active_.data(),
            matrices_.data(), tableaux_.data()};
  }

  void factorise() const {
    const BlockSystems all = systems();
    for_each(
        "seam::factorise blocks", size(), KOKKOS_LAMBDA(Index b) { all.factorise<0>(b); },
        block_grain);
  }

  /// z = 2 S(z) − z
  void apply(const Array<double>& state) const {
    const BlockSystems all = systems();
    double* const z = state.data();
    const auto reflect_block = KOKKOS_LAMBDA(Index b) {
      all.with_size(b, [&](auto n) {
        all.solve<n.value>(b, z);
        all.reflect<n.value>(b, z);
      });
    };
    for_each("seam::reflect bounded blocks", size(), reflect_block, block_grain);
  }

 private:
  Array<Index> starts_, unknowns_;
  Array<double> solutions_;
  Array<std::uint8_t> active_;
  Array<GlobalIndex> corners_;
  Array<double> rho_, bounds_, loads_, matrices_, tableaux_;
};

}  // namespace seam::detail
