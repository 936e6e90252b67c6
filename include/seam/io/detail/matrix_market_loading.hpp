// Makes a matrix's rows or a vector of the entries of a Matrix Market file.
#pragma once

#include <limits>
#include <numeric>
#include <seam/algebra/detail/own_rows.hpp>
#include <seam/io/detail/matrix_market_parser.hpp>
#include <tuple>
#include <vector>

namespace seam::detail {

/// Collective. The sum of the lower ranks' counts.
inline GlobalIndex listed_before(const Communicator& comm, GlobalIndex count) {
  const auto counts = gather_each(comm, count);
  return std::reduce(counts.begin(), counts.begin() + comm.rank());
}

/// Collective. A symmetric file may list each entry on either side of the diagonal, but not on
/// both. Of such entries, the message names the first that lies below.
template <OnUse Use = void>
void refuse_both_sides(const Communicator& comm, const MarketShare& file) {
  struct Listed {
    Index high, low;
    GlobalIndex number;  // in the file, or -1 above the diagonal
  };
  bool above = false;
  bool below = false;
  for (const auto& [i, j, value] : file.entries) {
    above = above || i < j;
    below = below || i > j;
  }
  if (!any_rank(comm, above) || !any_rank(comm, below)) return;

  Mailbox<Listed> mail(comm);
  for (GlobalIndex number = listed_before(comm, length(file.entries));
       const auto& [i, column, value] : file.entries) {
    const Index j = narrow(column);
    const Listed entry{std::max(i, j), std::min(i, j), i < j ? -1 : number};
    if (i != j) mail.post(narrow(GlobalIndex{entry.high} * comm.size() / file.head.rows), entry);
    ++number;
  }
  Buffer<Listed> all = mail.deliver();
  sort_by(all, [](const Listed& entry) { return std::tuple(entry.high, entry.low, entry.number); });
  Listed first{-1, -1, std::numeric_limits<GlobalIndex>::max()};
  for (Index k = 1; k < length(all); ++k) {
    if (all[k - 1].high == all[k].high && all[k - 1].low == all[k].low && all[k - 1].number < 0 &&
        all[k].number >= 0 && all[k].number < first.number)
      first = all[k];
  }
  for (const Listed& other : gather_each(comm, first)) {
    if (other.number < first.number) first = other;
  }
  if (first.high >= 0)
    fail("the entry (", first.high + 1, ", ", first.low + 1,
         ") is given on both sides of the diagonal; keep one side, or call the matrix general");
}

/// Collective. Puts the mirror image after each entry of a symmetric file that has one.
template <OnUse Use = void>
FileOrder fill_other_half(const Communicator& comm, MarketShare& file) {
  Buffer<OwnRows::Term>& terms = file.entries;
  const GlobalIndex listed = std::ssize(terms);
  GlobalIndex images = 0;
  FileOrder order;
  if (file.head.mirror != 0) {
    refuse_both_sides(comm, file);
    for (const auto& [i, j, value] : terms) images += i != j ? 1 : 0;
  }
  collectively(comm, [&] {
    order.count = narrow(listed + images);
    if (images == 0) return;
    terms.resize(order.count);
    order.is_image.assign(order.count, false);
    for (GlobalIndex from = listed, to = order.count; from-- > 0;) {
      const auto [i, j, value] = terms[from];
      if (i != j) {
        terms[--to] = {static_cast<Index>(j), i, file.head.mirror * value};
        order.is_image[to] = true;
      }
      terms[--to] = {i, j, value};
    }
  });
  order.first_entry = listed_before(comm, listed);
  order.first_image = sum_over(comm, listed) + listed_before(comm, images);
  order.total = sum_over(comm, listed + images);
  return order;
}

/// Collective. The terms stay on the ranks that have read them.
template <OnUse Use = void>
OwnRows read_market_rows(const InputFile& input) {
  const Communicator& comm = input.communicator();
  return naming(input.name(), [&] {
    MarketShare file = MarketParser<>(input).parse();
    FileOrder order = fill_other_half(comm, file);
    const MarketHead& head = file.head;
    if (head.rows != head.columns || head.rows == 0)
      fail("the matrix is ", head.rows, " by ", head.columns, ", but a system needs a square one");
    if (order.total < head.rows)
      fail("the matrix has ", order.total, " entries for ", head.rows, " rows, so it is singular");
    return OwnRows{comm.rank() == 0 ? head.rows : 0, std::move(file.entries), std::move(order)};
  });
}

/// Collective. All values of a file, row by row, on rank 0.
template <OnUse Use = void>
std::vector<double> gather_market_array(const Communicator& comm, const MarketShare& file) {
  const MarketHead& head = file.head;
  const GlobalIndex columns = head.columns;
  if (head.rows * columns > std::numeric_limits<Index>::max())
    fail("an array of ", head.rows, " by ", columns, " values is too large");
  Mailbox<OwnRows::Term> mail(comm);
  mail.post_all(0, file.entries);
  const auto entries = mail.deliver();
  return collectively(comm, [&] {
    std::vector<double> values(comm.rank() == 0 ? head.rows * columns : 0, 0.0);
    for (const auto& [i, j, value] : entries) {
      values[(i * columns) + j] += value;
      if (head.mirror != 0 && i != j) values[(j * columns) + i] += head.mirror * value;
    }
    return values;
  });
}

/// Collective. A column or a row of so many values, on rank 0.
template <OnUse Use = void>
std::vector<double> read_market_column(const InputFile& input, GlobalIndex size) {
  const Communicator& comm = input.communicator();
  return naming(input.name(), [&] {
    const MarketShare share = MarketParser<>(input).parse();
    const MarketHead& head = share.head;
    if (std::min(head.rows, head.columns) != 1 || std::max(head.rows, head.columns) != size)
      fail("the file holds ", head.rows, " by ", head.columns,
           " values, but the matrix needs one column of ", size);
    return gather_market_array(comm, share);
  });
}

}  // namespace seam::detail
