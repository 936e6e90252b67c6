#pragma once

#include <optional>
#include <seam/linear/smoother/smoother.hpp>
#include <vector>

namespace seam::detail {

/// Solves with each diagonal block of a rank's matrix on its own. Nothing here communicates.
template <Real S, Smoother<S> Local>
class BlockSolver {
 public:
  BlockSolver(std::span<const Index> offsets, Local recipe)
      : recipe_(std::move(recipe)), threaded_(device_is_host && properties_of(recipe_).reentrant) {
    for (std::size_t k = 0; k + 1 < offsets.size(); ++k) {
      const auto alone = Layout::single(offsets[k + 1] - offsets[k]);
      blocks_.push_back(
          {offsets[k], Vector<Distributed, S>(alone), Vector<Accumulated, S>(alone), {}});
    }
  }

  [[nodiscard]] const Layout& layout(Index k) const { return blocks_[k].r.layout(); }

  /// Builds or updates one block's solver, from a matrix that counts from the block's first row.
  /// A system's near-kernel is made on layout(k).
  void set_block(Index k, const HostCsr& a, bool symmetric, bool needs_only_smoothing = false,
                 const NearKernel& near_kernel = {}) {
    if (a.rows() == 0) return;
    Block& block = blocks_[k];
    refresh(block.solver, recipe_,
            Matrix<Csr, S>(block.r.layout(), on_device<S>(a),
                           {.symmetric = symmetric,
                            .needs_only_smoothing = needs_only_smoothing,
                            .near_kernel = near_kernel}));
  }

  /// The same for all blocks.
  void set_matrix(const HostCsr& a, bool symmetric) {
    for (Index k = 0; k < length(blocks_); ++k) {
      const Index first = blocks_[k].first;
      const Index size = blocks_[k].r.size();
      const auto copy_row = [&](Index i, RowSum& row) {
        a.for_row(first + i, [&](Index j, double value) { row.add(j - first, value); });
      };
      set_block(k, build_rows(size, size, a.starts[first + size] - a.starts[first], copy_row),
                symmetric);
    }
  }

  /// x = A⁻¹ x on the chosen blocks.
  void solve(const Array<S>& x, std::span<const Index> chosen) {
    for_blocks(length(chosen), [&](Index k) { solve_block(blocks_[chosen[k]], x.data()); });
  }

  void solve(const Array<S>& x) {
    for_blocks(length(blocks_), [&](Index k) { solve_block(blocks_[k], x.data()); });
  }

  struct Block {
    Index first;
    Vector<Distributed, S> r;
    Vector<Accumulated, S> w;
    std::optional<Built<Local, S>> solver;
  };

  static void solve_block(Block& block, S* all) {
    if (!block.solver) return;
    S* const x = all + block.first;
    S* const r = block.r.view().data();
    const S* const w = block.w.view().data();
    for_each("seam::into block", block.r.size(), KOKKOS_LAMBDA(Index i) { r[i] = x[i]; });
    block.solver->apply(std::as_const(block.r), block.w);
    for_each("seam::out of block", block.r.size(), KOKKOS_LAMBDA(Index i) { x[i] = w[i]; });
  }

 private:
  template <std::invocable<Index> Work>
  void for_blocks(Index count, const Work& work) const {
    for_ranges("seam::block solves", count, threaded_ ? 1 : count + 1, [&](Index begin, Index end) {
      for (Index k = begin; k < end; ++k) work(k);
    });
  }

  Local recipe_;
  bool threaded_;
  std::vector<Block> blocks_;
};

}  // namespace seam::detail
