#pragma once

#include <Spectra/SymEigsSolver.h>
#include <Eigen/SparseCholesky>
#include <seam/graph/detail/graph.hpp>
#include <seam/graph/dual_graph.hpp>
#include <vector>

namespace seam::detail {

/// The pseudo-inverse of a graph's Laplacian, as Spectra takes an operator. A chain of light links
/// joins the components, so that the Fiedler vector keeps each of them together.
template <Real T>
class InverseLaplacian {
 public:
  using Scalar = T;

  explicit InverseLaplacian(const DualGraph& graph) : size_(node_count(graph)) {
    for (Index v = 0; v < size_; ++v)
      for_links(graph, v, [&](Index, double weight) { unit_ = std::max(unit_, weight); });
    if (unit_ == 0) unit_ = 1;
    // Holding node 0 makes the matrix definite, and changes a solution only by a constant.
    std::vector<Eigen::Triplet<T>> entries{{0, 0, 1}};
    const auto add = [&](Index i, Index j, double weight) {
      entries.insert(entries.end(),
                     {{i, i, weight}, {j, j, weight}, {std::max(i, j), std::min(i, j), -weight}});
    };
    const auto root = connected_components(size_, [&](const auto& join) {
      for (Index v = 0; v < size_; ++v) {
        for_links(graph, v, [&](Index other, double weight) {
          if (other <= v) return;
          join(v, other);
          add(v, other, std::max(weight / unit_, lightest));
        });
      }
    });
    for (Index v = 1, last = 0; v < size_; ++v) {
      if (root[v] == v) add(std::exchange(last, v), v, 1e-6);
    }
    Eigen::SparseMatrix<T> laplacian(size_, size_);
    laplacian.setFromTriplets(entries.begin(), entries.end());
    factors_.compute(laplacian);
  }

  [[nodiscard]] Eigen::Index rows() const { return size_; }
  [[nodiscard]] Eigen::Index cols() const { return size_; }
  [[nodiscard]] double unit() const { return unit_; }

  void perform_op(const T* in, T* out) const {
    const Eigen::Map<const Eigen::VectorX<T>> x(in, size_);
    Eigen::Map<Eigen::VectorX<T>> y(out, size_);
    y = factors_.solve(Eigen::VectorX<T>(x.array() - x.mean()));
    y.array() -= y.mean();
  }

 private:
  static constexpr double lightest = 1e-9;

  Index size_;
  double unit_ = 0;
  Eigen::SimplicialLDLT<Eigen::SparseMatrix<T>> factors_;
};

struct Fiedler {
  double eigenvalue;
  std::vector<double> vector;
};

/// The Laplacian's second eigenpair. A large graph takes that of its contraction, smoothed.
template <Real T = double>
Fiedler fiedler(const DualGraph& graph) {
  constexpr Index largest_exact = 20000;
  const Index count = node_count(graph);
  if (count > largest_exact) {
    if (const HeavyEdgeMatching matching(graph, HUGE_VAL); matching.pairs < 0.95 * count) {
      auto [eigenvalue, coarse] = fiedler<T>(contract(graph, matching.pair_of, matching.pairs));
      std::vector<double> x(count);
      for (Index v = 0; v < count; ++v) x[v] = coarse[matching.pair_of[v]];
      for (Index k = 0; k < 10 * count; ++k) {
        double sum = 0;
        double weights = 0;
        for_links(graph, k % count, [&](Index other, double weight) {
          sum += weight * x[other];
          weights += weight;
        });
        if (weights > 0) x[k % count] = sum / weights;
      }
      return {eigenvalue * matching.pairs / count, std::move(x)};
    }
  }
  InverseLaplacian<T> inverse(graph);
  Spectra::SymEigsSolver<InverseLaplacian<T>> solver(inverse, 1, std::min(count, 12));
  solver.init();
  if (solver.compute(Spectra::SortRule::LargestAlge, 1000, 1e-8) < 1)
    fail("the Fiedler vector of ", count, " cells did not converge; try another partitioner");
  const Eigen::VectorX<T> x = solver.eigenvectors().col(0);
  return {inverse.unit() / solver.eigenvalues()[0], {x.begin(), x.end()}};
}

}  // namespace seam::detail
