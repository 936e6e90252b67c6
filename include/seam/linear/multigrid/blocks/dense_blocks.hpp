#pragma once

// The small dense matrices that join the unknowns of two nodes. All are stored column by column.

#include <algorithm>
#include <cmath>
#include <seam/algebra/layout.hpp>

namespace seam::detail {

/// C += A B for an m × k matrix A and a k × n matrix B. The sizes of elasticity have kernels of
/// their own. They are called through a pointer, so the loops around them are compiled only once.
template <OnUse Use = void>
class BlockProduct {
 public:
  BlockProduct(Index m, Index k, Index n) : m_(m), k_(k), n_(n) {
    offer_level<2, 3>();
    offer_level<3, 6>();
    offer<6, 6, 6>();
  }

  void add(double* c, const double* a, const double* b) const { kernel_(*this, c, a, b); }

  void set(double* c, const double* a, const double* b) const {
    std::fill_n(c, m_ * n_, 0.0);
    add(c, a, b);
  }

 private:
  /// Zeros stand for the sizes that were given at run time.
  template <Index M, Index K, Index N>
  static void kernel(const BlockProduct& sizes, double* __restrict c, const double* __restrict a,
                     const double* __restrict b) {
    const std::size_t m = M > 0 ? M : sizes.m_;
    const std::size_t k = K > 0 ? K : sizes.k_;
    const std::size_t n = N > 0 ? N : sizes.n_;
    for (std::size_t j = 0; j < n; ++j) {
      for (std::size_t l = 0; l < k; ++l) {
        for (std::size_t i = 0; i < m; ++i) c[(j * m) + i] += a[(l * m) + i] * b[(j * k) + l];
      }
    }
  }

  template <Index M, Index K, Index N>
  void offer() {
    if (m_ == M && k_ == K && n_ == N) kernel_ = kernel<M, K, N>;
  }

  template <Index Fine, Index Coarse>
  void offer_level() {
    offer<Fine, Fine, Fine>();
    offer<Fine, Fine, Coarse>();
    offer<Fine, Coarse, Coarse>();
    offer<Coarse, Fine, Fine>();
    offer<Coarse, Fine, Coarse>();
  }

  Index m_, k_, n_;
  void (*kernel_)(const BlockProduct&, double*, const double*, const double*) = kernel<0, 0, 0>;
};

/// `from` has the given height and width.
inline void transpose_block(const double* from, Index height, Index width, double* to) {
  for (Index j = 0; j < width; ++j) {
    for (Index i = 0; i < height; ++i) to[(i * width) + j] = from[(j * height) + i];
  }
}

/// A block for each node.
struct NodeBlocks {
  Index height = 0;
  Index width = 0;
  Buffer<double> values;

  NodeBlocks() = default;

  /// Zeros.
  NodeBlocks(Index nodes, Index rows, Index columns)
      : height(rows), width(columns), values(std::size_t{1} * nodes * rows * columns, 0.0) {}

  [[nodiscard]] std::size_t area() const { return std::size_t{1} * height * width; }
  [[nodiscard]] Index nodes() const { return static_cast<Index>(values.size() / area()); }
  double* operator[](Index node) { return values.data() + (node * area()); }
  const double* operator[](Index node) const { return values.data() + (node * area()); }
};

/// Calls work(node) for each of `count` nodes, on all host threads.
inline void for_nodes(const char* label, Index count, FunctionRef<void(Index)> work) {
  constexpr Index node_grain = entry_grain / 32;  // a node's blocks have at least as many entries
  for_ranges(label, count, node_grain, [&](Index begin, Index end) {
    for (Index node = begin; node < end; ++node) work(node);
  });
}

template <OnUse Use = void>
NodeBlocks transpose(const NodeBlocks& a) {
  NodeBlocks turned(a.nodes(), a.width, a.height);
  for_nodes("seam::transpose blocks", a.nodes(),
            [&](Index i) { transpose_block(a[i], a.height, a.width, turned[i]); });
  return turned;
}

/// Node by node.
template <OnUse Use = void>
NodeBlocks product(const NodeBlocks& a, const NodeBlocks& b) {
  NodeBlocks c(a.nodes(), a.height, b.width);
  const BlockProduct<> times(a.height, a.width, b.width);
  for_nodes("seam::multiply blocks", a.nodes(), [&](Index i) { times.add(c[i], a[i], b[i]); });
  return c;
}

/// Collective. Gives every copy of a node the sum of all copies' blocks. `unknowns` has one
/// position for each of their rows.
template <OnUse Use = void>
void sum_over_copies(const Layout& unknowns, NodeBlocks& blocks) {
  auto column = allocate_mirror<double>("seam::block column", unknowns.size());
  const Index height = blocks.height;
  for (Index j = 0; j < blocks.width; ++j) {
    const auto entry = [&](Index i) -> double& {
      return blocks[i / height][(j * height) + (i % height)];
    };
    for (const Index i : unknowns.shape().sharing.positions()) column[i] = entry(i);
    combine_copies(unknowns, column);
    for (const Index i : unknowns.shape().sharing.positions()) entry(i) = column[i];
  }
}

/// For each square block D = L Δ U with unit triangles, the root F = |Δ|^½ U and its inverse. For a
/// symmetric definite D that is Cholesky's D = Fᵀ F. An unknown whose pivot vanishes drops out: it
/// has a row of zeros in F, and a column of zeros in the inverse.
template <OnUse Use = void>
struct BlockRoots {
  NodeBlocks root, inverse;

  /// A pivot vanishes beside its diagonal entry, or beside `unit` if that is larger. If
  /// `keeps_signs`, F = |Δ|^-½ Δ U.
  BlockRoots(NodeBlocks blocks, double unit, bool keeps_signs = false)
      : root(std::move(blocks)), inverse(root.nodes(), root.height, root.height) {
    for_nodes("seam::block roots", root.nodes(), [&](Index node) {
      factor(root[node], root.height, unit, keeps_signs);
      invert(root[node], root.height, inverse[node]);
    });
  }

 private:
  static constexpr double vanishing = 64 * std::numeric_limits<double>::epsilon();

  /// Row k of Δ U is row k of D less its multiples of the rows above, which the lower triangle
  /// keeps meanwhile.
  static void factor(double* d, Index n, double unit, bool keeps_signs) {
    const auto at = [&](Index i, Index j) -> double& { return d[(j * n) + i]; };
    for (Index k = 0; k < n; ++k) {
      const double size = std::max(std::abs(at(k, k)), unit);
      for (Index above = 0; above < k; ++above) {
        const double entry = std::exchange(at(k, above), 0);
        if (at(above, above) == 0) continue;
        const double multiple = entry / at(above, above);
        for (Index j = above + 1; j < n; ++j) at(k, j) -= multiple * at(above, j);
      }
      if (std::abs(at(k, k)) > vanishing * size) continue;
      for (Index j = k; j < n; ++j) at(k, j) = 0;
    }
    for (Index k = 0; k < n; ++k) {
      const double pivot = at(k, k);
      if (pivot == 0) continue;
      const double weight = (pivot < 0 && !keeps_signs ? -1 : 1) / std::sqrt(std::abs(pivot));
      for (Index j = k; j < n; ++j) at(k, j) *= weight;
    }
  }

  static void invert(const double* f, Index n, double* x) {
    for (Index j = 0; j < n; ++j, x += n) {
      for (Index i = j; i >= 0; --i) {
        double rest = i == j ? 1 : 0;
        for (Index k = i + 1; k <= j; ++k) rest -= f[(k * n) + i] * x[k];
        x[i] = f[(i * n) + i] == 0 ? 0 : rest / f[(i * n) + i];
      }
    }
  }
};

}  // namespace seam::detail
