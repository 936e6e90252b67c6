#pragma once

// Sparse matrices of dense blocks on the host, where a system's hierarchy is set up.

#include <seam/algebra/detail/host_csr.hpp>
#include <seam/linear/multigrid/blocks/dense_blocks.hpp>

namespace seam::detail {

/// Compressed rows whose entries are blocks. Rows and columns count nodes.
struct BlockRows {
  Index height = 0;
  Index width = 0;
  Index columns = 0;
  CsrArrays arrays{};

  [[nodiscard]] Index rows() const { return length(arrays.starts) - 1; }
  [[nodiscard]] Index entries() const { return length(arrays.indices); }
  [[nodiscard]] std::size_t area() const { return std::size_t{1} * height * width; }
  [[nodiscard]] Index begin(Index row) const { return arrays.starts[row]; }
  [[nodiscard]] Index end(Index row) const { return arrays.starts[row + 1]; }
  [[nodiscard]] Index column(Index k) const { return arrays.indices[k]; }
  [[nodiscard]] double* block(Index k) { return arrays.values.data() + (k * area()); }
  [[nodiscard]] const double* block(Index k) const { return arrays.values.data() + (k * area()); }
};

/// Sums blocks into rows, whose columns stay in the order in which they came.
class BlockRowSums {
 public:
  BlockRowSums(Index height, Index width, Index columns)
      : made_{height, width, columns}, entry_of_(columns, -1) {}

  /// The present row's block in a column, at first zero. It is valid until the next call.
  double* operator[](Index column) {
    if (entry_of_[column] < made_.arrays.starts.back()) open(column);
    return made_.block(entry_of_[column]);
  }

  void add(Index column, const double* block) {
    double* const sum = (*this)[column];
    for (std::size_t e = 0; e < made_.area(); ++e) sum[e] += block[e];
  }

  void end_row() { made_.arrays.end_row(); }

  /// Forgets a first row that has not been ended.
  void clear() {
    for (const Index column : made_.arrays.indices) entry_of_[column] = -1;
    made_.arrays.give_back_room(0);
  }

  BlockRows& made() { return made_; }

 private:
  [[gnu::noinline]] void open(Index column) {
    entry_of_[column] = made_.entries();
    made_.arrays.indices.push_back(column);
    made_.arrays.values.resize(made_.arrays.values.size() + made_.area(), 0.0);
  }

  BlockRows made_;
  Buffer<Index> entry_of_;
};

/// The matrix of the given shape whose rows append(begin, end, sums) writes, a range on each host
/// thread. `expected` blocks are reserved, and a generous guess is best.
template <OnUse Use = void>
BlockRows build_block_rows(BlockRows shape, Index rows, std::size_t expected,
                           FunctionRef<void(Index, Index, BlockRowSums&)> append) {
  constexpr Index row_grain = entry_grain / 64;
  shape.arrays =
      in_row_ranges(rows, row_grain, expected, [&](Index begin, Index end, std::size_t room) {
        BlockRowSums sums(shape.height, shape.width, shape.columns);
        CsrArrays& out = sums.made().arrays;
        out.indices.reserve(room);
        out.values.reserve(out.indices.capacity() * shape.area());
        append(begin, end, sums);
        return std::move(out);
      });
  return shape;
}

/// The same matrix in square blocks, which are filled up with zeros.
template <OnUse Use = void>
BlockRows in_blocks(const HostCsr& a, Index size) {
  const Index nodes = a.rows() / size;
  const auto append = [&](Index begin, Index end, BlockRowSums& sums) {
    for (Index node = begin; node < end; ++node, sums.end_row()) {
      for (Index i = 0; i < size; ++i) {
        Index first = -size;  // the columns of one block mostly follow one another
        double* block = nullptr;
        a.for_row((node * size) + i, [&](Index j, double value) {
          if (j < first || j >= first + size) {
            block = sums[j / size];
            first = j / size * size;
          }
          block[((j - first) * size) + i] = value;
        });
      }
    }
  };
  return build_block_rows({size, size, nodes}, nodes, a.entries() / size, append);
}

template <OnUse Use = void>
HostCsr in_entries(const BlockRows& a) {
  CsrArrays out;
  for (Index node = 0; node < a.rows(); ++node) {
    for (Index i = 0; i < a.height; ++i, out.end_row()) {
      for (Index k = a.begin(node); k < a.end(node); ++k) {
        for (Index j = 0; j < a.width; ++j)
          out.add((a.column(k) * a.width) + j, a.block(k)[(j * a.height) + i]);
      }
    }
  }
  return std::move(out).finish(a.columns * a.width);
}

template <OnUse Use = void>
BlockRows transpose(const BlockRows& a) {
  Lists by_column = group_by(a.entries(), a.columns, [&](Index k) { return a.column(k); });
  Buffer<Index> row_of(a.entries());
  for (Index i = 0; i < a.rows(); ++i)
    std::fill(row_of.data() + a.begin(i), row_of.data() + a.end(i), i);
  BlockRows turned{a.width,
                   a.height,
                   a.rows(),
                   {std::move(by_column.starts), std::move(by_column.items),
                    Buffer<double>(a.arrays.values.size())}};
  for_nodes("seam::transpose blocks", a.entries(), [&](Index k) {
    const Index from = std::exchange(turned.arrays.indices[k], row_of[turned.column(k)]);
    transpose_block(a.block(from), a.height, a.width, turned.block(k));
  });
  return turned;
}

/// This rank's part of the blocks on the diagonal.
template <OnUse Use = void>
NodeBlocks diagonal_blocks(const BlockRows& a) {
  NodeBlocks diagonal(a.rows(), a.height, a.width);
  for_nodes("seam::diagonal blocks", a.rows(), [&](Index i) {
    for (Index k = a.begin(i); k < a.end(i); ++k) {
      if (a.column(k) == i) std::copy_n(a.block(k), a.area(), diagonal[i]);
    }
  });
  return diagonal;
}

/// a_ij ← left_i a_ij right_j with square blocks. A side that is null is left out.
template <OnUse Use = void>
void scale_blocks(const NodeBlocks* left, BlockRows& a, const NodeBlocks* right) {
  const BlockProduct<> from_left(a.height, a.height, a.width);
  const BlockProduct<> from_right(a.height, a.width, a.width);
  for_ranges("seam::scale blocks", a.rows(), entry_grain / 64, [&](Index begin, Index end) {
    Buffer<double> old(a.area());
    for (Index i = begin; i < end; ++i) {
      for (Index k = a.begin(i); k < a.end(i); ++k) {
        double* const block = a.block(k);
        if (left != nullptr) {
          from_left.set(old.data(), (*left)[i], block);
        } else {
          std::copy_n(block, a.area(), old.data());
        }
        if (right != nullptr) {
          from_right.set(block, old.data(), (*right)[a.column(k)]);
        } else {
          std::copy_n(old.data(), a.area(), block);
        }
      }
    }
  });
}

/// R A P, a row of R A at a time, so that no intermediate matrix is stored.
template <OnUse Use = void>
BlockRows triple_product(const BlockRows& r, const BlockRows& a, const BlockRows& p) {
  const BlockProduct<> first(r.height, r.width, a.width);
  const BlockProduct<> second(r.height, p.height, p.width);
  const auto append = [&](Index begin, Index end, BlockRowSums& rap) {
    BlockRowSums sums(r.height, a.width, a.columns);
    const BlockRows& ra = sums.made();
    for (Index row = begin; row < end; ++row, rap.end_row(), sums.clear()) {
      for (Index k = r.begin(row); k < r.end(row); ++k) {
        for (Index e = a.begin(r.column(k)), last = a.end(r.column(k)); e < last; ++e)
          first.add(sums[a.column(e)], r.block(k), a.block(e));
      }
      for (Index k = 0; k < ra.entries(); ++k) {
        for (Index e = p.begin(ra.column(k)), last = p.end(ra.column(k)); e < last; ++e)
          second.add(rap[p.column(e)], ra.block(k), p.block(e));
      }
    }
  };
  return build_block_rows({r.height, p.width, p.columns}, r.rows(), a.entries(), append);
}

}  // namespace seam::detail
