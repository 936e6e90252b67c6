// Several vectors of one layout, and their products with each other and with small matrices.
#pragma once

#include <seam/algebra/detail/block_sum.hpp>
#include <seam/algebra/vector_operations.hpp>
#include <seam/linear/eigen/detail/small_matrix.hpp>

namespace seam::detail {

/// Vectors that lie end to end in one array, unwritten at first. Making them is collective. Copies
/// and parts share the values.
template <VectorForm F>
struct VectorBlock {
  Layout layout;
  Index count;
  Array<double> values = room_for(layout, count);

  [[nodiscard]] VectorBlock part(Index first, Index columns) const {
    const std::size_t n = layout.size();
    return {layout, columns, Kokkos::subview(values, std::pair(n * first, n * (first + columns)))};
  }

  /// A vector that uses the block's own values.
  Vector<F> operator[](Index column) const { return {layout, part(column, 1).values}; }

  /// The same memory, as room for vectors of another form.
  template <VectorForm G>
  [[nodiscard]] VectorBlock<G> reused() const {
    return {layout, count, values};
  }

 private:
  static Array<double> room_for(const Layout& layout, Index count) {
    return collectively(layout.communicator(), [&] {
      return allocate<double>("seam::block", std::size_t{1} * layout.size() * count);
    });
  }
};

/// Works through blocks a chunk of rows at a time, so that each vector is read from memory once.
/// Chunks are cut from subdomains and their sums are added exactly, so no bit depends on the ranks.
template <OnUse Use = void>
class BlockProducts {
 public:
  explicit BlockProducts(const Layout& layout) : comm_(layout.communicator()) {
    constexpr Index chunk = 1024;  // some dozens of vectors then fit in the second-level cache
    starts_ = to_device("seam::chunks", cut_subdomains(layout.offsets(), chunk));
  }

  /// Collective: one reduction. X'Y, where Y belongs to the last columns of X, as A times them
  /// does. The square at the bottom is taken to be symmetric.
  [[nodiscard]] SmallMatrix gram(const VectorBlock<Accumulated>& x,
                                 const VectorBlock<Distributed>& y) const {
    const auto starts = starts_;
    const auto left = x.values;
    const auto right = y.values;
    const std::size_t n = x.layout.size();
    const Index p = x.count;
    const Index q = y.count;
    const auto parts = allocate<double>("seam::gram", std::size_t{1} * chunks() * p * q);
    const auto column_of_chunk = KOKKOS_LAMBDA(Index task) {
      const Index j = task % q;
      const double* const b = right.data() + (n * j);
      for (Index k = 0; k < p; ++k) {
        const double* const a = left.data() + (n * k);
        parts((std::size_t{1} * task * p) + k) =
            k > p - q + j ? 0
                          : sum_in_lanes(starts(task / q), starts((task / q) + 1),
                                         [&](Index i) { return a[i] * b[i]; });
      }
    };
    for_each("seam::gram", narrow(GlobalIndex{chunks()} * q), column_of_chunk, 2);
    SmallMatrix g{p, q, totals(parts, std::size_t{1} * p * q)};
    for (Index j = 0; j < q; ++j) {
      for (Index k = j + 1; k < q; ++k) g(p - q + k, j) = g(p - q + j, k);
    }
    return g;
  }

  /// Collective: one reduction. For each column, the norm of its entries times the weights, which
  /// are zero at all copies of an unknown but one.
  template <VectorForm F>
  [[nodiscard]] std::vector<double> norms(const VectorBlock<F>& x,
                                          const Array<double>& weights) const {
    const auto starts = starts_;
    const auto all = x.values;
    const std::size_t n = x.layout.size();
    const Index q = x.count;
    const auto parts = allocate<double>("seam::norms", std::size_t{1} * chunks() * q);
    const auto column_of_chunk = KOKKOS_LAMBDA(Index task) {
      const double* const a = all.data() + (n * (task % q));
      const double* const w = weights.data();
      parts(task) = sum_in_lanes(starts(task / q), starts((task / q) + 1),
                                 [&](Index i) { return (w[i] * a[i]) * (w[i] * a[i]); });
    };
    for_each("seam::norms", length(parts), column_of_chunk, 2);
    std::vector<double> found = totals(parts, q);
    for (double& value : found) value = std::sqrt(value);
    return found;
  }

  /// Y = X Z, by way of `room`, so that Y may overlap X.
  void combine(const VectorBlock<Accumulated>& x, const SmallMatrix& z,
               const VectorBlock<Accumulated>& room, const VectorBlock<Accumulated>& y) const {
    const auto starts = starts_;
    const auto in = x.values;
    const auto out = room.values;
    const auto factors = to_device("seam::factors", z.values);
    const std::size_t n = x.layout.size();
    const Index p = z.rows;
    const Index q = z.columns;
    const auto column_of_chunk = KOKKOS_LAMBDA(Index task) {
      const Index j = task % q;
      const Index begin = starts(task / q);
      const Index end = starts((task / q) + 1);
      double* const sum = out.data() + (n * j);
      for (Index i = begin; i < end; ++i) sum[i] = 0;
      for (Index k = 0; k < p; ++k) {
        const double factor = factors((std::size_t{1} * j * p) + k);
        const double* const a = in.data() + (n * k);
        SEAM_DETAIL_INDEPENDENT
        for (Index i = begin; i < end; ++i) sum[i] += factor * a[i];
      }
    };
    for_each("seam::combine", narrow(GlobalIndex{chunks()} * q), column_of_chunk, 2);
    for (Index j = 0; j < q; ++j) copy_array(room[j].view(), y[j].view());
  }

 private:
  [[nodiscard]] Index chunks() const { return length(starts_) - 1; }

  /// Collective. Takes `count` numbers for each chunk, and sums each over all chunks.
  [[nodiscard]] std::vector<double> totals(const Array<double>& parts, std::size_t count) const {
    const Mirror<double> host(parts);
    const std::size_t width = ExactSum().words().size();
    std::vector<std::int64_t> words(count * width);
    for (std::size_t k = 0; k < count; ++k) {
      ExactSum sum;
      for (std::size_t at = k; at < host.size(); at += count) sum.add(host.data()[at]);
      std::ranges::copy(sum.words(), &words[k * width]);
    }
    comm_.sum(words);
    std::vector<double> found(count);
    for (std::size_t k = 0; k < count; ++k) {
      ExactSum sum;
      std::copy_n(&words[k * width], width, sum.words().begin());
      found[k] = sum.value();
    }
    return found;
  }

  Communicator comm_;
  Array<Index> starts_;
};

}  // namespace seam::detail
