#pragma once

#include <optional>
#include <seam/linear/multigrid/blocks/block_level.hpp>
#include <seam/linear/multigrid/blocks/node_aggregation.hpp>
#include <seam/linear/multigrid/detail/dense_inverse.hpp>
#include <seam/linear/multigrid/detail/merge_factor.hpp>
#include <seam/linear/smoother/smoother.hpp>
#include <vector>

namespace seam::detail {

/// The multigrid hierarchy of a matrix with a near-kernel: set up in double, and stored as blocks
/// in float. Every level is normalised, and the transfers lead from one such level to the next.
template <OnUse Use = void>
class BlockHierarchy {
 public:
  /// Collective.
  BlockHierarchy(const Layout& layout, const HostCsr& a, const NearKernel& kernel, bool symmetric,
                 double strong_fraction);

  struct Size {
    GlobalIndex unknowns, entries;
    Index subdomains;
  };

  /// Of each level, over all ranks.
  [[nodiscard]] const std::vector<Size>& sizes() const { return sizes_; }

  /// Collective. One V-cycle.
  template <VectorForm F, Real S>
  void apply(const Vector<F, S>& r, Vector<Accumulated, S>& w) {
    const auto scaled = scaled_;
    const auto b = vectors_[0];
    multiply_nodes(left_, 1, r.view(), scaled);
    if constexpr (std::same_as<F, Distributed>) combine_copies(layout_, scaled);
    // A power of two brings the residual into float's range without changing its digits.
    const double size =
        sum_copies(layout_, KOKKOS_LAMBDA(Index i) { return magnitude(scaled(i)); });
    const double factor = std::isnormal(size) ? std::ldexp(1, -std::ilogb(size)) : 1;
    for_each(
        "seam::scale in", length(b),
        KOKKOS_LAMBDA(Index i) { b(i) = static_cast<float>(factor * scaled(i)); });
    cycle(0);
    multiply_nodes(right_, 1 / factor, b, w.view());
  }

  /// y = factor D x for a matrix D with a block for each node. Its kernel keeps it public, for
  /// nvcc.
  template <Real From, Real To>
  void multiply_nodes(const Array<double>& d, double factor, const Array<From>& x,
                      const Array<To>& y) const {
    const std::size_t n = block_;
    for_each(
        "seam::scale nodes", length(x) / block_, KOKKOS_LAMBDA(Index node) {
          const std::size_t first = node * n;
          for (std::size_t i = 0; i < n; ++i) {
            double sum = 0;
            for (std::size_t j = 0; j < n; ++j) sum += d(((first + j) * n) + i) * x(first + j);
            y(first + i) = static_cast<To>(factor * sum);
          }
        });
  }

 private:
  /// The way from a level to the next.
  struct Descent {
    BlockMatrix<> prolongation, restriction;
    std::optional<Relocation<>> merger{};
    Array<float> unmerged{};
  };

  /// Collective. Makes a level of the system, and returns the next one.
  NodeSystem<> add_level(NodeSystem<> system, double strong_fraction, bool is_flat);

  /// Turns the level's accumulated right-hand side into its solution.
  void cycle(std::size_t k) {
    if (k == levels_.size()) {
      copy_array(vectors_[k], bottom_rhs_);
      bottom_.solve(bottom_rhs_, vectors_[k]);
      return;
    }
    auto& [prolongation, restriction, merger, unmerged] = descents_[k];
    const Array<float>& next = vectors_[k + 1];
    levels_[k].descend(vectors_[k], restriction, merger ? unmerged : next);
    if (merger) merger->gather(unmerged, next);
    if (k + 1 < levels_.size()) combine_copies(levels_[k + 1].layout(), next);
    cycle(k + 1);
    if (merger) merger->scatter(next, unmerged);
    levels_[k].ascend(merger ? unmerged : next, prolongation, vectors_[k]);
  }

  Layout layout_;
  Index block_;
  Array<double> left_, right_, scaled_;  // the finest level's scales, and its scaled residual
  std::vector<BlockLevel<>> levels_;
  std::vector<Descent> descents_;
  std::vector<Array<float>> vectors_;
  std::vector<Size> sizes_;
  DenseInverse bottom_;
  Array<float> bottom_rhs_;
};

template <OnUse Use>
BlockHierarchy<Use>::BlockHierarchy(const Layout& layout, const HostCsr& a,
                                    const NearKernel& kernel, bool symmetric,
                                    double strong_fraction)
    : layout_(layout),
      block_(kernel.block()),
      scaled_(allocate<double>("seam::scaled residual", layout.size())) {
  constexpr GlobalIndex coarsest = 300;  // unknowns; their inverse takes a few milliseconds
  checked_diagonal(layout, a, "multigrid", true);
  auto system = NodeSystem<>::of(layout, a, kernel, symmetric);
  const auto scales = system.normalise(0);
  left_ = to_device("seam::node scales", scales.left.values);
  right_ = to_device("seam::node scales", scales.right.values);
  const bool is_flat = has_flat_cells(system);
  while (true) {
    const Layout& unknowns = system.unknowns;
    const GlobalIndex entries = std::ssize(system.matrix.arrays.values);
    sizes_.push_back({unknowns.global_size(), sum_over(layout.communicator(), entries),
                      unknowns.subdomain_count()});
    vectors_.push_back(allocate<float>("seam::level vector", unknowns.size()));
    if (unknowns.subdomain_count() <= 1 && unknowns.global_size() <= coarsest) break;
    system = add_level(std::move(system), strong_fraction, is_flat);
  }
  const Index size = system.unknowns.size();
  bottom_ = DenseInverse(in_entries(system.matrix), Mirror(filled<double>("seam::ones", size, 1)));
  bottom_rhs_ = allocate<float>("seam::coarsest", size);
}

template <OnUse Use>
NodeSystem<> BlockHierarchy<Use>::add_level(NodeSystem<> system, double strong_fraction,
                                            bool is_flat) {
  constexpr std::size_t most_levels = 64;  // more than halving any number of nodes would take
  if (levels_.size() == most_levels) fail("multigrid cannot coarsen this matrix");
  constexpr int degree = 2;  // of the smoother; a higher one saves iterations, but no time
  const auto& level =
      levels_.emplace_back(system.unknowns, system.matrix, system.is_symmetric(), degree);
  const GlobalIndex nodes = system.nodes.global_size();
  auto [coarse, prolongation, restriction] = NodeAggregation<>::coarsen(
      std::move(system), prolongator_damping / level.spectral_bound(), strong_fraction, is_flat);
  Descent descent{BlockMatrix<>(prolongation), BlockMatrix<>(restriction)};
  if (const Index factor = merge_factor(coarse.nodes, nodes); factor > 1) {
    descent.unmerged = allocate<float>("seam::unmerged", coarse.unknowns.size());
    descent.merger.emplace(coarse.merge(factor));
  }
  descents_.push_back(std::move(descent));
  return std::move(coarse);
}

}  // namespace seam::detail
