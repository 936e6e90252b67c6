#pragma once

#include <array>
#include <cmath>
#include <optional>
#include <seam/algebra/detail/own_rows.hpp>
#include <seam/algebra/detail/value_routes.hpp>
#include <seam/algebra/matrix.hpp>
#include <seam/graph/partitioner.hpp>
#include <vector>

namespace seam::detail {

/// A caller's rows as a matrix on subdomains, and the ways between the two.
struct DealtRows {
  Layout layout;
  CsrMatrix<> rows;
  /// From the position of each whole row to the rank that gave it, and its place there.
  Buffer<Link> returns;
  ValueRoutes routes;
};

/// Sends whole rows to subdomains. Each also gets an empty row for every other column that it
/// reaches, and each whole row has a diagonal entry.
template <OnUse Use = void>
class RowDealer {
 public:
  /// Collective. Without a count of subdomains there is one for each rank.
  static DealtRows deal(const Communicator& comm, const OwnRows& rows,
                        std::optional<Index> subdomains, const AnyPartitioner& partitioner);

 private:
  struct Arrival {
    Index part;
    bool announces_row;  // a zero on the diagonal, which the caller did not give
    GlobalIndex row, column;
    double value;
  };

  /// The unknowns of one subdomain. Its whole rows are often consecutive, and then need no search.
  struct Part {
    std::vector<GlobalIndex> unknowns{};
    GlobalIndex run_begin = 0;  // the first consecutive rows are [run_begin, run_end)
    GlobalIndex run_end = 0;
    Index run_at = 0;

    [[nodiscard]] bool in_run(GlobalIndex number) const {
      return number >= run_begin && number < run_end;
    }
    [[nodiscard]] Index search(GlobalIndex number) const {
      return narrow(std::ranges::lower_bound(unknowns, number) - unknowns.begin());
    }
    [[nodiscard]] Index place(GlobalIndex number) const {
      return in_run(number) ? run_at + static_cast<Index>(number - run_begin) : search(number);
    }
  };

  RowDealer(Communicator ranks, const OwnRows& rows, Index subdomains);

  [[nodiscard]] std::vector<Index> equal_runs(const OwnRows& rows) const;
  [[nodiscard]] std::vector<Index> cut_graph(const OwnRows& rows,
                                             const AnyPartitioner& partitioner) const;
  void send(const OwnRows& rows, const std::vector<Index>& part);
  [[nodiscard]] Layout list_unknowns();
  [[nodiscard]] HostCsr compress(const Layout& layout);
  [[nodiscard]] Buffer<Link> returns(const Layout& layout) const;

  [[nodiscard]] Index position(const Layout& layout, Index part, GlobalIndex number) const {
    return layout.offsets()[part - first_part_] + parts_[part - first_part_].place(number);
  }

  Communicator comm_;
  Index subdomains_;
  Index first_part_ = 0;
  std::vector<GlobalIndex> firsts_{0};  // of each rank's rows
  Buffer<Arrival> arrivals_;
  Buffer<Index> senders_;  // where each rank's arrivals begin
  std::vector<Part> parts_;
  ValueRoutes routes_;
};

template <OnUse Use>
DealtRows RowDealer<Use>::deal(const Communicator& comm, const OwnRows& rows,
                               std::optional<Index> subdomains, const AnyPartitioner& partitioner) {
  RowDealer dealer(comm, rows, subdomains.value_or(comm.size()));
  if (partitioner) {
    dealer.send(rows, dealer.cut_graph(rows, partitioner));
  } else {
    dealer.send(rows,
                subdomains ? dealer.equal_runs(rows) : std::vector<Index>(rows.count, comm.rank()));
  }
  const Layout layout = dealer.list_unknowns();
  const auto matrix = on_device<double>(dealer.compress(layout));
  return {layout, matrix, dealer.returns(layout), std::move(dealer.routes_)};
}

template <OnUse Use>
RowDealer<Use>::RowDealer(Communicator ranks, const OwnRows& rows, Index subdomains)
    : comm_(std::move(ranks)), subdomains_(subdomains) {
  for (const Index count : gather_each(comm_, rows.count))
    firsts_.push_back(firsts_.back() + count);
  if (subdomains < 1 || subdomains > (1 << 24))
    fail("the number of subdomains must lie between 1 and ", 1 << 24, ", not ", subdomains);
  collectively(comm_, [&] {
    for (const auto& [row, column, value] : rows.terms) {
      if (column < 0 || column >= firsts_.back() || !std::isfinite(value))
        fail("entry (", firsts_[comm_.rank()] + row, ", ", column, ") = ", value,
             " is not finite, or lies outside a square matrix of ", firsts_.back(), " rows");
    }
  });
  first_part_ = even_share(subdomains, comm_.rank(), comm_.size());
  parts_.resize(even_share(subdomains, comm_.rank() + 1, comm_.size()) - first_part_);
}

template <OnUse Use>
std::vector<Index> RowDealer<Use>::equal_runs(const OwnRows& rows) const {
  std::vector<Index> part(rows.count);
  for (Index i = 0; i < rows.count; ++i)
    part[i] = narrow((firsts_[comm_.rank()] + i) * subdomains_ / firsts_.back());
  return part;
}

template <OnUse Use>
std::vector<Index> RowDealer<Use>::cut_graph(const OwnRows& rows,
                                             const AnyPartitioner& partitioner) const {
  const GlobalIndex first = firsts_[comm_.rank()];
  const Index size = narrow(firsts_.back());
  Mailbox<std::array<Index, 2>> mail(comm_);
  for (const auto& [row, column, value] : rows.terms) {
    if (first + row == column) continue;
    mail.post(0, std::array{narrow(first + row), narrow(column)});
    mail.post(0, std::array{narrow(column), narrow(first + row)});
  }
  auto pairs = mail.deliver();
  auto all = collectively(comm_, [&] {
    if (comm_.rank() != 0) return std::vector<Index>();
    sort_unique(pairs);
    GraphArrays graph{.nodes = std::vector<CellNode>(size)};
    for (const auto& [i, j] : pairs) graph.link(i, j);
    return partitioner.partition(graph.finish(), subdomains_);
  });
  broadcast(comm_, all);
  return {all.begin() + first, all.begin() + first + rows.count};
}

template <OnUse Use>
void RowDealer<Use>::send(const OwnRows& rows, const std::vector<Index>& part) {
  const GlobalIndex first = firsts_[comm_.rank()];
  Mailbox<Arrival> mail(comm_);
  Buffer<int> rank_of(rows.count);
  for (Index i = 0; i < rows.count; ++i) {
    rank_of[i] = narrow(GlobalIndex{part[i]} * comm_.size() / subdomains_);
    mail.post(rank_of[i], {part[i], true, first + i, first + i, 0});
  }
  auto& runs = routes_.runs;
  for (const auto& [i, column, value] : rows.terms) {
    mail.post(rank_of[i], {part[i], false, first + i, column, value});
    if (runs.empty() || runs.back().rank != rank_of[i]) runs.push_back({rank_of[i], 0});
    ++runs.back().count;
  }
  arrivals_ = mail.deliver();
  for (int rank = 0; rank <= comm_.size(); ++rank) senders_.push_back(mail.start(rank));
  routes_.fingerprint = rows.fingerprint();
}

template <OnUse Use>
Layout RowDealer<Use>::list_unknowns() {
  for (const Arrival& entry : arrivals_) {  // rows are announced in rising order
    if (!entry.announces_row) continue;
    Part& part = parts_[entry.part - first_part_];
    if (part.unknowns.empty()) part.run_begin = part.run_end = entry.row;
    if (entry.row == part.run_end) ++part.run_end;
    part.unknowns.push_back(entry.row);
  }
  for (const Arrival& entry : arrivals_) {
    Part& part = parts_[entry.part - first_part_];
    if (!part.in_run(entry.column)) part.unknowns.push_back(entry.column);
  }
  std::vector<std::vector<GlobalIndex>> lists;
  for (Part& part : parts_) {
    sort_unique(part.unknowns);
    part.run_at = part.search(part.run_begin);
    lists.push_back(part.unknowns);
  }
  return {comm_, lists};
}

/// Sums repeats in the order of their arrival, and notes which entry each value went to.
template <OnUse Use>
HostCsr RowDealer<Use>::compress(const Layout& layout) {
  Buffer<Index> places(arrivals_.size());  // first each arrival's row, and then its entry
  for (Index k = 0; k < length(arrivals_); ++k)
    places[k] = position(layout, arrivals_[k].part, arrivals_[k].row);
  const Lists by_row = group_by(length(places), layout.size(), [&](Index k) { return places[k]; });

  CsrArrays out;
  out.indices.reserve(arrivals_.size());
  out.values.reserve(arrivals_.size());
  Buffer<Index> last_entry(layout.size(), -1);  // of each column
  for (Index i = 0; i < layout.size(); ++i) {
    for (const Index k : by_row[i]) {
      const Index j = position(layout, arrivals_[k].part, arrivals_[k].column);
      if (last_entry[j] < out.starts.back()) {
        last_entry[j] = length(out.indices);
        out.add(j, 0);
      }
      places[k] = last_entry[j];
      out.values[places[k]] += arrivals_[k].value;
    }
    out.end_row();
  }

  Lists& entries = routes_.entries;
  entries.items.reserve(arrivals_.size());
  for (int rank = 0; rank < comm_.size(); ++rank) {
    for (Index k = senders_[rank]; k < senders_[rank + 1]; ++k) {
      if (!arrivals_[k].announces_row) entries.items.push_back(places[k]);
    }
    entries.starts.push_back(length(entries.items));
  }
  return std::move(out).finish(layout.size());
}

template <OnUse Use>
Buffer<Link> RowDealer<Use>::returns(const Layout& layout) const {
  std::vector<GlobalIndex> row_at(layout.size(), -1);
  for (const Arrival& entry : arrivals_) {
    if (entry.announces_row) row_at[position(layout, entry.part, entry.row)] = entry.row;
  }
  Buffer<Link> links;
  for (Index i = 0; i < layout.size(); ++i) {
    const Index rank = narrow(std::ranges::upper_bound(firsts_, row_at[i]) - firsts_.begin()) - 1;
    if (row_at[i] >= 0) links.push_back({i, {rank, narrow(row_at[i] - firsts_[rank])}});
  }
  return links;
}

}  // namespace seam::detail
