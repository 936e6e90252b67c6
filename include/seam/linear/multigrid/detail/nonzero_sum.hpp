#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <seam/algebra/detail/host_csr.hpp>

namespace seam::detail {

/// Sums terms into one sparse row, in half the time of a RowSum, since it keeps no marks: an entry
/// is absent while it is zero. One that stays zero or cancels is listed again by its next term, and
/// is found empty the second time.
class NonzeroSum {
 public:
  explicit NonzeroSum(Index columns) : dense_(columns, 0.0) {}

  /// At least the number of entries.
  [[nodiscard]] std::size_t size() const { return size_; }

  /// Makes room for this many more terms.
  void expect(std::size_t terms) {
    if (size_ + terms > list_.size()) list_.resize(2 * (size_ + terms));
  }

  /// Adds N terms side by side, each with a `column` and a `value`, times a factor. Of terms that
  /// share a column, only the last counts.
  template <int N, std::copyable Term>
  void add(double factor, const Term* first) {
    std::array<Term, N> terms{};
    std::array<double, N> before{};
    for (int k = 0; k < N; ++k) terms[k] = first[k];
    for (int k = 0; k < N; ++k) before[k] = dense_[terms[k].column];
    for (int k = 0; k < N; ++k) dense_[terms[k].column] = before[k] + (factor * terms[k].value);
    for (int k = 0; k < N; ++k) {
      list_[size_] = terms[k].column;
      size_ += is_absent(before[k]);
    }
  }

  void add(Index column, double value) {
    const double before = dense_[column];
    dense_[column] = before + value;
    list_[size_] = column;
    size_ += is_absent(before);
  }

  /// Calls take(column, value) for each entry, and leaves the row empty. A value may be zero.
  template <std::invocable<Index, double> Take>
  void drain(const Take& take) {
    for (const Index column : std::span(list_).first(std::exchange(size_, 0)))
      take(column, std::exchange(dense_[column], 0));
  }

  /// Appends the row without its zeros, and starts an empty one.
  void flush(CsrArrays& out) {
    std::size_t at = out.make_room(size_);
    drain([&](Index column, double value) {
      out.indices[at] = column;
      out.values[at] = value;
      at += 1 - is_absent(value);
    });
    out.give_back_room(at);
    out.end_row();
  }

 private:
  /// 0 or 1. A sum that starts from +0 never becomes −0, so its bits tell.
  static std::size_t is_absent(double sum) {
    return std::bit_cast<std::uint64_t>(sum) == 0 ? 1 : 0;
  }

  Buffer<double> dense_;
  Buffer<Index> list_;
  std::size_t size_ = 0;
};

}  // namespace seam::detail
