#pragma once

#include <Eigen/SparseCore>
#include <algorithm>
#include <cstdint>
#include <ranges>
#include <seam/algebra/layout.hpp>
#include <span>
#include <utility>

namespace seam::detail {

template <class R>
concept IndexRange =
    std::ranges::random_access_range<R> && std::integral<std::ranges::range_value_t<R>>;

/// One rank's rows, with the columns counted over all ranks.
struct OwnRows {
  struct Term {
    Index row;
    GlobalIndex column;
    double value;
  };

  Index count = 0;
  Buffer<Term> terms{};

  template <IndexRange Starts, IndexRange Columns>
  static OwnRows from(const Starts& starts, const Columns& columns,
                      std::span<const double> values) {
    OwnRows rows{std::max(length(starts) - 1, 0)};
    if (std::size(columns) != values.size() || !std::ranges::is_sorted(starts) ||
        (rows.count > 0 ? starts[0] != 0 || std::cmp_not_equal(starts[rows.count], values.size())
                        : !values.empty()))
      fail("compressed rows need starts that rise from 0 to the number of columns and of values");
    rows.terms.reserve(values.size());
    for (Index i = 0; i < rows.count; ++i) {
      for (auto k = starts[i]; k < starts[i + 1]; ++k)
        rows.terms.push_back({i, static_cast<GlobalIndex>(columns[k]), values[k]});
    }
    return rows;
  }

  template <int Order, std::integral I>
  static OwnRows from(const Eigen::SparseMatrix<double, Order, I>& a) {
    OwnRows rows{narrow(a.rows())};
    rows.terms.reserve(a.nonZeros());
    for (Eigen::Index k = 0; k < a.outerSize(); ++k) {
      for (typename Eigen::SparseMatrix<double, Order, I>::InnerIterator it(a, k); it; ++it)
        rows.terms.push_back({narrow(it.row()), it.col(), it.value()});
    }
    return rows;
  }

  /// A hash of where the terms lie, in their order.
  [[nodiscard]] std::uint64_t fingerprint() const {
    std::uint64_t hash = count;
    for (std::uint64_t k = 0; const Term& term : terms)
      hash += scramble(scramble(scramble(++k) + term.row) + term.column);
    return hash;
  }
};

}  // namespace seam::detail
