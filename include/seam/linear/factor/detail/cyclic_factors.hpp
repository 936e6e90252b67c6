#pragma once

#include <bit>
#include <cmath>
#include <seam/linear/smoother/smoother.hpp>
#include <vector>

namespace seam::detail {

/// The rows, or the columns, that are dealt to one of several ranks in blocks.
struct CyclicShare {
  std::vector<Index> global;  // of each local index
  std::vector<Index> local;   // the reverse, or -1

  CyclicShare(Index size, Index block, int rank, int ranks) : local(size, -1) {
    for (Index i = 0; i < size; ++i) {
      if (i / block % ranks != rank) continue;
      local[i] = length(global);
      global.push_back(i);
    }
  }

  [[nodiscard]] Index size() const { return length(global); }
  [[nodiscard]] Index from(Index first) const {
    return narrow(std::ranges::lower_bound(global, first) - global.begin());
  }
};

/// P A = L U of a dense matrix whose blocks are dealt cyclically to a grid of ranks. All ranks
/// repeat the work on a panel and a block row, and share the update of the rest. Every entry sees
/// the same operations in the same order on any grid.
template <Real S>
class BlockCyclicFactors {
 public:
  /// Collective.
  BlockCyclicFactors(const Matrix<Csr, S>& a, Index block)
      : layout_(a.layout()),
        n_(checked_size(layout_, block)),
        block_(block),
        across_(grid_width(comm().size())),
        rows_(n_, block, comm().rank() / across_, comm().size() / across_),
        columns_(n_, block, comm().rank() % across_, across_),
        numbers_(global_numbers(layout_)),
        pivots_(n_),
        x_(n_),
        sums_(n_) {
    collectively(comm(),
                 [&] { entries_.assign(std::size_t{1} * rows_.size() * columns_.size(), 0); });
    load(on_host(a.csr()));
    for (Index first = 0; first < n_; first += block_)
      eliminate(first, std::min(block_, n_ - first));
  }

  /// Collective.
  void apply(const Vector<Distributed, S>& r, Vector<Accumulated, S>& w) {
    require_match(w.layout(), layout_);
    accumulate(r, w);
    const Mirror<S> values(w.view());
    std::ranges::fill(x_, 0);
    for (Index i = 0; i < w.size(); ++i) {
      if (layout_.owns(i)) x_[numbers_[i]] = values[i] * scales_[numbers_[i]];
    }
    publish(x_);
    for (Index i = 0; i < n_; ++i) std::swap(x_[i], x_[pivots_[i]]);
    for (Index first = 0; first < n_; first += block_) substitute(first, true);
    for (Index k = (n_ + block_ - 1) / block_; k-- > 0;) substitute(k * block_, false);
    for (Index i = 0; i < w.size(); ++i) values[i] = static_cast<S>(x_[numbers_[i]]);
    values.push();
  }

 private:
  [[nodiscard]] const Communicator& comm() const { return layout_.communicator(); }
  double* row(Index local) { return entries_.data() + (std::size_t{1} * local * columns_.size()); }

  static Index checked_size(const Layout& layout, Index block) {
    constexpr GlobalIndex most = 30000;
    if (block < 1) fail("the block size must be at least 1, not ", block);
    if (layout.global_size() > most)
      fail("a dense LU takes up to ", most, " unknowns, not ", layout.global_size(),
           "; use Direct");
    return narrow(layout.global_size());
  }

  static int grid_width(int ranks) {
    auto width = static_cast<int>(std::sqrt(ranks));
    while (ranks % width != 0) --width;
    return ranks / width;
  }

  /// Gives all ranks values of which one rank has each, while the others have zero.
  void publish(std::span<double> values) {
    words_.resize(std::max(words_.size(), values.size()));
    std::ranges::transform(values, words_.begin(),
                           [](double v) { return std::bit_cast<std::int64_t>(v); });
    comm().sum({words_.data(), values.size()});
    for (std::size_t k = 0; k < values.size(); ++k) values[k] = std::bit_cast<double>(words_[k]);
  }

  /// Rows are scaled to size 1, so that pivots can be compared.
  void load(const HostCsr& a) {
    const auto sizes = whole_row_sizes(layout_, a);
    scales_.assign(n_, 0);
    Mailbox<Triplet> mail(comm());
    for (Index i = 0; i < a.rows(); ++i) {
      const Index to = narrow(numbers_[i]);
      if (layout_.owns(i)) scales_[to] = 1 / sizes[i];
      a.for_row(i, [&](Index j, double value) {
        const Index column = narrow(numbers_[j]);
        const int rank =
            (to / block_ % (comm().size() / across_) * across_) + (column / block_ % across_);
        mail.post(rank, {to, column, value / sizes[i]});
      });
    }
    publish(scales_);
    for (const auto& [i, j, value] : mail.deliver())
      row(rows_.local[i])[columns_.local[j]] += value;
  }

  /// The factored columns from `first` on, by rows, on every rank.
  std::vector<double> factor_panel(Index first, Index width) {
    std::vector<double> panel(std::size_t{1} * (n_ - first) * width, 0.0);
    const auto at = [&](Index i) { return panel.data() + ((i - first) * width); };
    for (Index i = rows_.from(first); i < rows_.size() && columns_.local[first] >= 0; ++i)
      std::copy_n(row(i) + columns_.local[first], width, at(rows_.global[i]));
    publish(panel);
    for (Index c = 0; c < width; ++c) {
      const Index k = first + c;
      Index& best = pivots_[k] = k;
      for (Index i = k; i < n_; ++i) best = std::abs(at(i)[c]) > std::abs(at(best)[c]) ? i : best;
      if (!(std::abs(at(best)[c]) > 16 * std::numeric_limits<double>::epsilon()))
        fail("the dense LU met a matrix that is singular to working precision, or not finite");
      if (best != k) std::swap_ranges(at(k), at(k) + width, at(best));
      for (Index i = k + 1; i < n_; ++i)
        subtract(at(i)[c] /= at(k)[c], at(k) + c + 1, at(i) + c + 1, width - c - 1);
    }
    return panel;
  }

  /// Swaps the pivot rows into place, and returns the whole block row.
  std::vector<double> swap_rows(Index first, Index width) {
    std::vector<Index> moved(pivots_.begin() + first, pivots_.begin() + first + width);
    for (Index c = 0; c < width; ++c) moved.push_back(first + c);
    sort_unique(moved);
    std::vector<double> whole(moved.size() * n_, 0.0);
    const auto at = [&](Index i) {
      return whole.data() + ((std::ranges::lower_bound(moved, i) - moved.begin()) * n_);
    };
    const auto for_own = [&](const auto& visit) {
      for (const Index i : moved) {
        double* const copy = at(i);
        for (Index j = 0; j < columns_.size() && rows_.local[i] >= 0; ++j)
          visit(row(rows_.local[i])[j], copy[columns_.global[j]]);
      }
    };
    for_own([](double own, double& copy) { copy = own; });
    publish(whole);
    for (Index k = first; k < first + width; ++k) {
      if (pivots_[k] != k) std::swap_ranges(at(k), at(k) + n_, at(pivots_[k]));
    }
    for_own([](double& own, double copy) { own = copy; });
    return whole;
  }

  void eliminate(Index first, Index width) {
    const auto panel = factor_panel(first, width);
    const auto whole = swap_rows(first, width);
    diagonal_blocks_.emplace_back(panel.begin(), panel.begin() + (width * width));
    const Index right = columns_.from(first + width);
    const Index count = columns_.size() - right;
    std::vector<double> upper(std::size_t{1} * width * count);
    for (Index c = 0; c < width; ++c) {
      double* const own = upper.data() + (c * count);
      for (Index j = 0; j < count; ++j) own[j] = whole[(c * n_) + columns_.global[right + j]];
      for (Index k = 0; k < c; ++k)
        subtract(panel[(c * width) + k], upper.data() + (k * count), own, count);
    }
    const Index top = rows_.from(first);
    const auto update_row = [&](Index k) {
      const Index depth = rows_.global[top + k] - first;
      const double* const multipliers = &panel[depth * width];
      double* const own = row(top + k);
      if (columns_.local[first] >= 0) std::copy_n(multipliers, width, own + columns_.local[first]);
      if (depth < width) std::copy_n(upper.data() + (depth * count), count, own + right);
      for (Index c = 0; c < width && depth >= width; ++c)
        subtract(multipliers[c], upper.data() + (c * count), own + right, count);
    };
    for_each_on_host("seam::dense update", rows_.size() - top, update_row, 16);
  }

  static void subtract(double factor, const double* from, double* to, Index count) {
    SEAM_DETAIL_INDEPENDENT
    for (Index j = 0; j < count; ++j) to[j] -= factor * from[j];
  }

  /// Solves with a diagonal block of L or U, and takes its columns out of the other rows.
  void substitute(Index first, bool forward) {
    const Index width = std::min(block_, n_ - first);
    const auto& own = diagonal_blocks_[first / block_];
    double* const x = &x_[first];
    for (Index step = 0; step < width; ++step) {
      const Index i = forward ? step : width - 1 - step;
      for (Index j = forward ? 0 : i + 1; j < (forward ? i : width); ++j)
        x[i] -= own[(i * width) + j] * x[j];
      if (!forward) x[i] /= own[(i * width) + i];
    }
    const Index begin = forward ? first + width : 0;
    const Index end = forward ? n_ : first;
    std::fill(sums_.begin() + begin, sums_.begin() + end, 0);
    for (Index i = rows_.from(begin), last = rows_.from(end);
         i < last && columns_.local[first] >= 0; ++i) {
      for (Index j = 0; j < width; ++j)
        sums_[rows_.global[i]] += row(i)[columns_.local[first] + j] * x[j];
    }
    publish(std::span(sums_).subspan(begin, end - begin));
    for (Index i = begin; i < end; ++i) x_[i] -= sums_[i];
  }

  Layout layout_;
  Index n_, block_;
  int across_;
  CyclicShare rows_, columns_;
  std::vector<GlobalIndex> numbers_;
  std::vector<Index> pivots_;
  Buffer<double> entries_;
  std::vector<std::vector<double>> diagonal_blocks_;
  std::vector<double> scales_, x_, sums_;
  std::vector<std::int64_t> words_;
};

}  // namespace seam::detail
