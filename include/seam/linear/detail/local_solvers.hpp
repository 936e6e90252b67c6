#pragma once

#include <memory>
#include <seam/linear/detail/moved_near_kernel.hpp>
#include <seam/linear/smoother/detail/block_solver.hpp>

namespace seam::detail {

/// A BlockSolver whose blocks carry their parts of a near-kernel. Nothing here communicates.
template <Real S, Smoother<S> Local>
class LocalSolvers {
 public:
  LocalSolvers(std::span<const Index> offsets, Local recipe)
      : offsets_(offsets.begin(), offsets.end()),
        blocks_(offsets, Informed{std::move(recipe), kernel_}) {}

  /// Builds or updates one block's solver. The matrix and the near-kernel count from its first row.
  void set_block(Index k, const HostCsr& a, const NearKernel& kernel, bool symmetric,
                 bool needs_only_smoothing = false) {
    *kernel_ = kernel;
    blocks_.set_block(k, a, symmetric, needs_only_smoothing);
    *kernel_ = {};
  }

  /// The same for all blocks, from a rank's matrix and its near-kernel.
  void set_matrix(const HostCsr& a, const NearKernel& kernel, bool symmetric) {
    if (!kernel.is_given()) return blocks_.set_matrix(a, symmetric);
    for (Index k = 0; k + 1 < length(offsets_); ++k) {
      const Index first = offsets_[k];
      const Index size = offsets_[k + 1] - first;
      const auto copy_row = [&](Index i, RowSum& row) {
        a.for_row(first + i, [&](Index j, double value) { row.add(j - first, value); });
      };
      set_block(k, build_rows(size, size, a.starts[first + size] - a.starts[first], copy_row),
                picked_near_kernel(kernel, Layout::single(size), [&](Index i) { return first + i; }),
                symmetric);
    }
  }

  /// x = A⁻¹ x on the chosen blocks, or on all.
  void solve(const Array<S>& x, std::span<const Index> chosen) { blocks_.solve(x, chosen); }
  void solve(const Array<S>& x) { blocks_.solve(x); }

  /// A recipe that gives each matrix the near-kernel of the block at hand.
  struct Informed {
    struct Solver;

    Local recipe;
    std::shared_ptr<const NearKernel> kernel;

    [[nodiscard]] SmootherProperties properties() const { return properties_of(recipe); }

    [[nodiscard]] Solver build(const Matrix<Csr, S>& a) const {
      Solver solver{*this, std::make_unique<std::optional<Built<Local, S>>>()};
      solver.update(a);
      return solver;
    }

    struct Solver {
      Informed source;
      std::unique_ptr<std::optional<Built<Local, S>>> built;

      void update(const Matrix<Csr, S>& a) {
        refresh(*built, source.recipe, with_near_kernel(a, *source.kernel));
      }

      void apply(const Vector<Distributed, S>& r, Vector<Accumulated, S>& w) {
        if (auto& solver = *built) solver->apply(r, w);
      }
    };
  };

 private:
  std::vector<Index> offsets_;
  std::shared_ptr<NearKernel> kernel_ = std::make_shared<NearKernel>();
  BlockSolver<S, Informed> blocks_;
};

}  // namespace seam::detail
