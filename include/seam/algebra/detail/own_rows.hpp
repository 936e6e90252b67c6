#pragma once

#include <Eigen/SparseCore>
#include <algorithm>
#include <cstdint>
#include <optional>
#include <ranges>
#include <seam/algebra/layout.hpp>
#include <span>
#include <utility>

namespace seam::detail {

template <class R>
concept IndexRange =
    std::ranges::random_access_range<R> && std::integral<std::ranges::range_value_t<R>>;

/// The terms of a file lie on the ranks that have read them, but count as rank 0's, in this order:
/// the file's entries, and then the mirror images that a symmetric file leaves out. On a rank, each
/// image follows its entry.
struct FileOrder {
  GlobalIndex total = 0;
  GlobalIndex first_entry = 0;  // the places of this rank's first entry and first image
  GlobalIndex first_image = 0;
  Index count = 0;          // of this rank's terms
  Buffer<bool> is_image{};  // by term, or empty if none is

  /// Calls visit(term, its place in the order) for this rank's terms.
  template <std::invocable<Index, GlobalIndex> Visit>
  void for_places(const Visit& visit) const {
    GlobalIndex entry = first_entry;
    GlobalIndex image = first_image;
    for (Index k = 0; k < count; ++k)
      visit(k, !is_image.empty() && is_image[k] ? image++ : entry++);
  }
};

/// One rank's rows, with the columns counted over all ranks.
struct OwnRows {
  struct Term {
    Index row;
    GlobalIndex column;
    double value;
  };

  Index count = 0;
  Buffer<Term> terms{};
  /// If this is set, rank 0 has all rows, and any rank may hold terms of any of them.
  std::optional<FileOrder> from_file{};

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

  /// A hash of where the terms lie, in their order. A file's is the sum over the ranks.
  [[nodiscard]] std::uint64_t fingerprint() const {
    std::uint64_t hash = count;
    const auto add = [&](Index k, GlobalIndex place) {
      hash += scramble(scramble(scramble(place) + terms[k].row) + terms[k].column);
    };
    if (from_file) {
      from_file->for_places(add);
    } else {
      for (Index k = 0; k < length(terms); ++k) add(k, k);
    }
    return hash;
  }
};

}  // namespace seam::detail
