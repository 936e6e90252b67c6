#pragma once

// Sparse matrices on the host, where preconditioners are set up.

#include <algorithm>
#include <memory>
#include <numeric>
#include <seam/core/detail/buffer.hpp>
#include <seam/core/detail/parallel.hpp>
#include <seam/graph/detail/graph.hpp>
#include <span>
#include <vector>

namespace seam::detail {

/// An immutable compressed-row matrix. A row's columns are distinct, in any order.
struct HostCsr {
  Index columns = 0;
  std::span<const Index> starts;
  std::span<const Index> indices;
  std::span<const double> values;
  std::shared_ptr<const void> storage;

  [[nodiscard]] Index rows() const { return length(starts) - 1; }
  [[nodiscard]] Index entries() const { return starts.back(); }
  [[nodiscard]] Index row_size(Index row) const { return starts[row + 1] - starts[row]; }

  void prefetch(Index row) const {
    __builtin_prefetch(indices.data() + starts[row]);
    __builtin_prefetch(values.data() + starts[row]);
  }

  [[nodiscard]] Index nonzeros(Index row) const {
    Index count = 0;
    for (Index k = starts[row]; k < starts[row + 1]; ++k)
      count += static_cast<Index>(values[k] != 0);
    return count;
  }

  /// Calls visit(column, value) for the row's entries.
  template <std::invocable<Index, double> Visit>
  void for_row(Index row, Visit&& visit) const {
    const Index end = starts[row + 1];
    for (Index k = starts[row]; k < end; ++k) visit(indices[k], values[k]);
  }
};

/// A HostCsr under construction.
struct CsrArrays {
  Buffer<Index> starts{0};
  Buffer<Index> indices;
  Buffer<double> values;

  void add(Index column, double value) {
    indices.push_back(column);
    values.push_back(value);
  }
  void end_row() { starts.push_back(length(indices)); }

  /// Appends entries that are still to be written, and returns where they begin.
  std::size_t make_room(std::size_t entries) {
    const std::size_t first = indices.size();
    indices.resize(first + entries);
    values.resize(first + entries);
    return first;
  }

  /// Gives up the entries from `end` on.
  void give_back_room(std::size_t end) {
    indices.resize(end);
    values.resize(end);
  }

  /// Appends a row whose entries are still to be written, and returns where they begin.
  [[gnu::noinline]] std::size_t add_row(std::size_t entries) {
    const std::size_t first = make_room(entries);
    end_row();
    return first;
  }

  template <OnUse Use = void>
  [[gnu::noinline]] HostCsr finish(Index columns) && {
    const auto kept = std::make_shared<const CsrArrays>(std::move(*this));
    return {columns, kept->starts, kept->indices, kept->values, kept};
  }
};

/// Sums entries into one sparse row, without a branch.
class RowSum {
 public:
  explicit RowSum(Index columns) { widen(columns); }

  void widen(Index columns) {
    if (length(list_) > columns) return;
    dense_.resize(columns, 0.0);
    present_.resize(columns, 0);
    list_.resize(std::size_t{1} + columns);
  }

  void add(Index column, double value) {
    list_[size_] = column;
    size_ += 1 - present_[column];
    present_[column] = 1;
    dense_[column] += value;
  }

  /// Like add(), but an entry that is there already is combined with the value.
  template <std::invocable<double, double> Combine>
  void merge(Index column, double value, Combine combine) {
    if (present_[column] == 0) return add(column, value);
    dense_[column] = combine(dense_[column], value);
  }

  /// The columns so far, in the order in which they came. The caller may reorder them.
  std::span<Index> columns() { return {list_.data(), size_}; }
  double& operator[](Index column) { return dense_[column]; }

  /// Calls take(column, value) for each entry, and leaves the row empty.
  template <std::invocable<Index, double> Take>
  void drain(const Take& take) {
    for (const Index column : columns()) {
      present_[column] = 0;
      take(column, std::exchange(dense_[column], 0));
    }
    size_ = 0;
  }

  /// Appends the row and starts an empty one.
  void flush(CsrArrays& out) {
    std::size_t at = out.add_row(size_);
    drain([&](Index column, double value) {
      out.indices[at] = column;
      out.values[at++] = value;
    });
  }

 private:
  Buffer<double> dense_;
  Buffer<std::int16_t> present_;  // not a char, which would alias every other array
  Buffer<Index> list_;
  std::size_t size_ = 0;
};

/// The rows that write(begin, end, room) returns, a range of at least `grain` on each host thread.
/// `room` is its share of the `expected` entries. The first range gets all, since the others join
/// it.
template <OnUse Use = void>
CsrArrays in_row_ranges(Index rows, Index grain, std::size_t expected,
                        FunctionRef<CsrArrays(Index, Index, std::size_t)> write) {
  std::vector<CsrArrays> parts(thread_shares(rows, grain));
  for_each_task("seam::build rows", length(parts), [&](Index part) {
    parts[part] =
        write(share_begin(rows, part, length(parts)), share_begin(rows, part + 1, length(parts)),
              part == 0 ? expected : expected / parts.size());
  });
  CsrArrays all = std::move(parts[0]);
  for (const CsrArrays& part : std::span(parts).subspan(1)) {
    append_shifted(all.starts, std::span(part.starts).subspan(1), all.starts.back());
    append_shifted(all.indices, part.indices);
    append_shifted(all.values, part.values);
  }
  return all;
}

/// The matrix whose rows append(begin, end, out) writes, a range on each host thread.
template <OnUse Use = void>
HostCsr join_row_ranges(Index rows, Index columns, std::size_t expected,
                        FunctionRef<void(Index, Index, CsrArrays&)> append) {
  constexpr Index row_grain = entry_grain / 8;
  const auto write = [&](Index begin, Index end, std::size_t room) {
    CsrArrays out;
    out.starts.reserve(std::size_t{1} + rows);
    out.indices.reserve(room);
    out.values.reserve(out.indices.capacity());
    append(begin, end, out);
    return out;
  };
  return in_row_ranges(rows, row_grain, expected, write).finish(columns);
}

/// The matrix whose rows make(row, sum) adds up, on all host threads. `expected` entries are
/// reserved; pages that stay untouched cost nothing, so a generous guess is best. Each thread has
/// its own copy of `make`.
template <std::invocable<Index, RowSum&> Make>
HostCsr build_rows(Index rows, Index columns, std::size_t expected, const Make& make) {
  return join_row_ranges(rows, columns, expected, [&](Index begin, Index end, CsrArrays& out) {
    Make own = make;
    RowSum sum(columns);
    for (Index row = begin; row < end; ++row) {
      own(row, sum);
      sum.flush(out);
    }
  });
}

template <OnUse Use = void>
HostCsr identity(Index size) {
  return build_rows(size, size, size, [](Index i, RowSum& row) { row.add(i, 1); });
}

/// The entries for which keep(row, column, value) holds.
template <std::predicate<Index, Index, double> Keep>
HostCsr filter(const HostCsr& a, const Keep& keep) {
  return build_rows(a.rows(), a.columns, a.entries(), [&](Index i, RowSum& row) {
    a.for_row(i, [&](Index j, double value) {
      if (keep(i, j, value)) row.add(j, value);
    });
  });
}

/// The same pattern, with the values change(row, column, value).
template <std::invocable<Index, Index, double> Change>
HostCsr map_entries(const HostCsr& a, const Change& change) {
  return build_rows(a.rows(), a.columns, a.entries(), [&](Index i, RowSum& row) {
    a.for_row(i, [&](Index j, double value) { row.add(j, change(i, j, value)); });
  });
}

/// The same entries in the columns move(column), of which there are `columns`. No two may meet.
template <std::invocable<Index> Move>
HostCsr renumber_columns(const HostCsr& a, Index columns, const Move& move) {
  struct Arrays {
    std::shared_ptr<const void> given;
    Buffer<Index> indices;
  };
  const auto kept = std::make_shared<Arrays>(Arrays{a.storage, Buffer<Index>(a.entries())});
  for_each_on_host("seam::renumber columns", a.entries(),
                   [&](Index k) { kept->indices[k] = move(a.indices[k]); });
  return {columns, a.starts, kept->indices, a.values, kept};
}

template <OnUse Use = void>
HostCsr product(const HostCsr& a, const HostCsr& b) {
  return build_rows(a.rows(), b.columns, a.entries() + b.entries(), [&](Index i, RowSum& row) {
    a.for_row(i, [&](Index k, double left) {
      b.for_row(k, [&](Index j, double right) { row.add(j, left * right); });
    });
  });
}

/// R A P, a row of R A at a time, so that no intermediate matrix is stored. Zeros are left out.
template <OnUse Use = void>
HostCsr triple_product(const HostCsr& r, const HostCsr& a, const HostCsr& p) {
  auto make = [&, ra = RowSum(0)](Index row, RowSum& sum) mutable {
    ra.widen(a.columns);
    // The rows of A that the next row needs lie far apart.
    if (row + 1 < r.rows()) r.for_row(row + 1, [&](Index i, double) { a.prefetch(i); });
    r.for_row(row, [&](Index i, double left) {
      a.for_row(i, [&](Index j, double value) { ra.add(j, left * value); });
    });
    ra.drain([&](Index j, double value) {
      if (value != 0)
        p.for_row(j, [&](Index column, double right) { sum.add(column, value * right); });
    });
  };
  return build_rows(r.rows(), p.columns, a.entries(), make);
}

/// Where each column's entries begin if all but the zeros are listed by columns, and where they
/// end.
inline Buffer<Index> column_starts(const HostCsr& a) {
  Buffer<Index> starts(std::size_t{1} + a.columns, 0);
  for (Index k = 0, end = a.entries(); k < end; ++k)
    starts[a.indices[k] + 1] += static_cast<Index>(a.values[k] != 0);
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  return starts;
}

/// Writes that list. Each thread scans all entries, and takes those of its own columns.
template <Real S>
void list_by_columns(const HostCsr& a, Buffer<Index> starts, std::span<Index> rows,
                     std::span<S> values) {
  for_ranges("seam::transpose", a.columns, entry_grain, [&](Index begin, Index end) {
    for (Index i = 0; i < a.rows(); ++i) {
      a.for_row(i, [&](Index j, double value) {
        if (j < begin || j >= end || value == 0) return;
        const Index at = starts[j]++;
        rows[at] = i;
        values[at] = static_cast<S>(value);
      });
    }
  });
}

/// Leaves zeros out.
template <OnUse Use = void>
HostCsr transpose(const HostCsr& a) {
  CsrArrays out{column_starts(a), {}, {}};
  out.make_room(out.starts.back());
  list_by_columns<double>(a, out.starts, out.indices, out.values);
  return std::move(out).finish(a.rows());
}

struct Triplet {
  Index row;
  Index column;
  double value;
};

/// Repeated entries are summed in the order given.
template <OnUse Use = void>
HostCsr from_triplets(Index rows, Index columns, std::span<const Triplet> entries) {
  const Lists by_row = group_by(length(entries), rows, [&](Index k) { return entries[k].row; });
  return build_rows(rows, columns, entries.size(), [&](Index i, RowSum& sum) {
    for (const Index k : by_row[i]) sum.add(entries[k].column, entries[k].value);
  });
}

/// For each row, the lowest one that entries connect it to.
inline Buffer<Index> connected_rows(const HostCsr& a) {
  return connected_components(a.rows(), [&](const auto& join) {
    for (Index i = 0; i < a.rows(); ++i) a.for_row(i, [&](Index j, double) { join(i, j); });
  });
}

/// This rank's part of the diagonal.
inline Mirror<double> local_diagonal(const HostCsr& a) {
  auto diagonal = allocate_mirror<double>("seam::diagonal", a.rows());
  for_ranges("seam::diagonal", a.rows(), entry_grain, [&](Index begin, Index end) {
    for (Index i = begin; i < end; ++i) {
      Index at = -1;
      for (Index k = a.starts[i]; k < a.starts[i + 1]; ++k)
        at = std::max(at, a.indices[k] == i ? k : -1);
      diagonal[i] = at < 0 ? 0 : a.values[at];
    }
  });
  return diagonal;
}

}  // namespace seam::detail
