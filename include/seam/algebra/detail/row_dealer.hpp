#pragma once

#include <cmath>
#include <numeric>
#include <optional>
#include <seam/algebra/detail/own_rows.hpp>
#include <seam/algebra/detail/row_graph.hpp>
#include <seam/algebra/detail/value_routes.hpp>
#include <seam/algebra/matrix.hpp>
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
/// reaches, and each whole row has a diagonal entry, which comes first. The `block` rows of a node
/// stay together, and a subdomain that reaches one of them gets all.
template <OnUse Use = void>
class RowDealer {
 public:
  /// Collective. Without a count of subdomains there is one for each rank.
  static DealtRows deal(const Communicator& comm, const OwnRows& rows,
                        std::optional<Index> subdomains, const AnyPartitioner& partitioner,
                        Index block);

 private:
  struct Arrival {
    GlobalIndex row, column;
    double value;
  };
  /// A whole row of one of this rank's subdomains.
  struct HeldRow {
    GlobalIndex number;
    Index part;
  };
  /// What is known here of a row. The part counts from this rank's first, and is -1 for a row that
  /// is held elsewhere.
  struct Home {
    Index part = -1;
    Index position = 0;
  };

  RowDealer(Communicator ranks, const OwnRows& rows, Index subdomains, Index block);

  [[nodiscard]] Buffer<Index> choose_parts(bool equal_runs,
                                           const AnyPartitioner& partitioner) const;
  void send_rows(std::span<const Index> part);
  void send_terms(std::span<const Index> part);
  [[nodiscard]] Layout list_unknowns();
  [[nodiscard]] CsrArrays fill_rows(const Layout& layout);
  void sum_repeats(CsrArrays& matrix);
  [[nodiscard]] Buffer<Link> returns(const Layout& layout) const;

  [[nodiscard]] int rank_of(Index part) const {
    return static_cast<int>(GlobalIndex{part} * comm_.size() / subdomains_);
  }

  [[nodiscard]] Home home(GlobalIndex number) const {
    const auto place = static_cast<std::size_t>(number - lowest_);
    return place < homes_.size() ? homes_[place] : Home{};
  }

  /// Calls visit(row, column, value) for the terms of the held rows, by the rank that gave them and
  /// then in its order. This rank's own are read where they lie.
  template <std::invocable<GlobalIndex, GlobalIndex, double> Visit>
  void for_held_terms(const Visit& visit) const {
    for (const auto& [row, column, value] : std::span(arrivals_).first(earlier_arrivals_))
      visit(row, column, value);
    for (std::size_t first = 0; const auto& [rank, count] : routes_.runs) {
      const auto run = std::span(rows_->terms).subspan(std::exchange(first, first + count), count);
      if (rank != comm_.rank()) continue;
      for (const auto& [row, column, value] : run) visit(first_row_ + row, column, value);
    }
    for (const auto& [row, column, value] : std::span(arrivals_).subspan(earlier_arrivals_))
      visit(row, column, value);
  }

  Communicator comm_;
  const OwnRows* rows_;
  Index subdomains_;
  Index block_;
  Buffer<GlobalIndex> firsts_;  // of each rank's rows
  GlobalIndex first_row_;       // from which the rows of this rank's terms count
  Buffer<HeldRow> held_;        // by rising number
  GlobalIndex lowest_ = 0;
  Buffer<Home> homes_;  // from the lowest held row to the highest
  Buffer<Arrival> arrivals_;
  Index earlier_arrivals_ = 0;                      // those from lower ranks
  std::vector<std::vector<GlobalIndex>> unknowns_;  // of each of this rank's subdomains, rising
  Buffer<Index> term_counts_;                       // by the place in `homes_`
  ValueRoutes routes_;
};

template <OnUse Use>
DealtRows RowDealer<Use>::deal(const Communicator& comm, const OwnRows& rows,
                               std::optional<Index> subdomains, const AnyPartitioner& partitioner,
                               Index block) {
  RowDealer dealer(comm, rows, subdomains.value_or(comm.size()), block);
  const Buffer<Index> part = dealer.choose_parts(subdomains.has_value(), partitioner);
  dealer.send_rows(part);
  dealer.send_terms(part);
  const Layout layout = dealer.list_unknowns();
  CsrArrays matrix = collectively(comm, [&] { return dealer.fill_rows(layout); });
  dealer.sum_repeats(matrix);
  return {layout, on_device<double>(std::move(matrix).finish(layout.size())),
          dealer.returns(layout), std::move(dealer.routes_)};
}

template <OnUse Use>
RowDealer<Use>::RowDealer(Communicator ranks, const OwnRows& rows, Index subdomains, Index block)
    : comm_(std::move(ranks)),
      rows_(&rows),
      subdomains_(subdomains),
      block_(block),
      firsts_(starts_of_ranks(comm_, rows.count)),
      first_row_(rows.from_file ? 0 : firsts_[comm_.rank()]) {
  if (subdomains < 1 || subdomains > (1 << 24))
    fail("the number of subdomains must lie between 1 and ", 1 << 24, ", not ", subdomains);
  routes_.fingerprint = rows.fingerprint();
  routes_.from_file = rows.from_file;
  if (rows.from_file) {  // whose reader has checked the terms
    const auto each = gather_each(comm_, routes_.fingerprint);
    routes_.fingerprint = comm_.rank() == 0 ? std::reduce(each.begin(), each.end()) : 0;
    return;
  }
  collectively(comm_, [&] {
    for (const auto& [row, column, value] : rows.terms) {
      if (column < 0 || column >= firsts_.back() || !std::isfinite(value))
        fail("entry (", first_row_ + row, ", ", column, ") = ", value,
             " is not finite, or lies outside a square matrix of ", firsts_.back(), " rows");
    }
  });
}

/// Collective. The part of each row that this rank's terms may name.
template <OnUse Use>
Buffer<Index> RowDealer<Use>::choose_parts(bool equal_runs,
                                           const AnyPartitioner& partitioner) const {
  const Index count = rows_->from_file ? narrow(firsts_.back()) : rows_->count;
  Buffer<Index> part(count, comm_.rank());
  if (partitioner) {
    const Buffer<Index> of_node =
        partition_rows(comm_, *rows_, first_row_, block_, narrow(firsts_.back() / block_),
                       partitioner, subdomains_);
    for (Index i = 0; i < count; ++i) part[i] = of_node[(first_row_ + i) / block_];
    return part;
  }
  for (Index i = 0; equal_runs && i < count; ++i)
    part[i] = narrow((first_row_ + i - (i % block_)) * subdomains_ / firsts_.back());
  return part;
}

template <OnUse Use>
void RowDealer<Use>::send_rows(std::span<const Index> part) {
  Mailbox<HeldRow> mail(comm_);
  for (Index i = 0; i < rows_->count; ++i) mail.post(rank_of(part[i]), {first_row_ + i, part[i]});
  held_ = mail.deliver();
  const Index first_part = even_share(subdomains_, comm_.rank(), comm_.size());
  unknowns_.resize(even_share(subdomains_, comm_.rank() + 1, comm_.size()) - first_part);
  if (held_.empty()) return;
  lowest_ = held_[0].number;
  homes_.resize(held_.back().number + 1 - lowest_);
  for (HeldRow& row : held_) {
    row.part -= first_part;
    homes_[row.number - lowest_].part = row.part;
  }
}

template <OnUse Use>
void RowDealer<Use>::send_terms(std::span<const Index> part) {
  Mailbox<Arrival> mail(comm_);
  auto& runs = routes_.runs;
  for (Index last_part = -1; const auto& [row, column, value] : rows_->terms) {
    if (part[row] != last_part) {
      last_part = part[row];
      if (runs.empty() || runs.back().rank != rank_of(last_part))
        runs.push_back({rank_of(last_part), 0});
    }
    ++runs.back().count;
    if (runs.back().rank != comm_.rank())
      mail.post(runs.back().rank, {first_row_ + row, column, value});
  }
  arrivals_ = mail.deliver();
  earlier_arrivals_ = mail.start(comm_.rank());
}

/// Collective. Also counts the terms of each held row, and finds its position.
template <OnUse Use>
Layout RowDealer<Use>::list_unknowns() {
  for (const HeldRow& row : held_) unknowns_[row.part].push_back(row.number);
  term_counts_.assign(homes_.size(), 0);
  for_held_terms([&](GlobalIndex row, GlobalIndex column, double /*value*/) {
    ++term_counts_[row - lowest_];
    const Index part = homes_[row - lowest_].part;
    if (home(column).part == part) return;
    const GlobalIndex first = column - (column % block_);
    if (unknowns_[part].back() == first + block_ - 1) return;
    for (Index k = 0; k < block_; ++k) unknowns_[part].push_back(first + k);
  });
  for (std::vector<GlobalIndex>& unknowns : unknowns_) sort_unique(unknowns);
  Layout layout(comm_, unknowns_);
  for (Index part = 0; part < length(unknowns_); ++part) {
    for (Index position = layout.offsets()[part]; const GlobalIndex number : unknowns_[part]) {
      if (home(number).part == part) homes_[number - lowest_].position = position;
      ++position;
    }
  }
  return layout;
}

/// Gives each whole row a zero on the diagonal, and then each of its terms as an entry of its own.
template <OnUse Use>
CsrArrays RowDealer<Use>::fill_rows(const Layout& layout) {
  CsrArrays out;
  out.starts.assign(std::size_t{1} + layout.size(), 0);
  for (const HeldRow& row : held_)
    out.starts[home(row.number).position + 1] = 1 + term_counts_[row.number - lowest_];
  for (Index i = 0; i < layout.size(); ++i)
    out.starts[i + 1] = narrow(GlobalIndex{out.starts[i]} + out.starts[i + 1]);
  out.indices.resize(out.starts.back());
  out.values.resize(out.starts.back());
  routes_.entries.resize(out.indices.size() - held_.size());

  Buffer<Index> next = out.starts;
  const auto add = [&](Index i, Index j, double value) {
    out.indices[next[i]] = j;
    out.values[next[i]] = value;
    return next[i]++;
  };
  for (const HeldRow& row : held_) add(home(row.number).position, home(row.number).position, 0);
  const auto& offsets = layout.offsets();
  Index* entry = routes_.entries.data();
  for_held_terms([&](GlobalIndex row, GlobalIndex column, double value) {
    const auto [part, i] = homes_[row - lowest_];
    auto [other, j] = home(column);
    if (other != part) {
      const std::vector<GlobalIndex>& list = unknowns_[part];
      j = offsets[part] + narrow(std::lower_bound(list.begin(), list.end(), column) - list.begin());
    }
    *entry++ = add(i, j, value);
  });
  arrivals_ = {};
  return out;
}

/// Sums in the order of arrival, in place, and notes which entry each value went to.
template <OnUse Use>
void RowDealer<Use>::sum_repeats(CsrArrays& matrix) {
  auto& [starts, indices, values] = matrix;
  Buffer<Index> moved_to(indices.size());
  Buffer<Index> last_entry(starts.size(), -1);  // of each column
  Index kept = 0;
  for (Index i = 0, k = 0; i + 1 < length(starts); ++i) {
    for (const Index end = starts[i + 1]; k < end; ++k) {
      const Index j = indices[k];
      const double value = values[k];
      if (last_entry[j] < starts[i]) {
        last_entry[j] = kept++;
        indices[last_entry[j]] = j;
        values[last_entry[j]] = 0;
      }
      values[last_entry[j]] += value;
      moved_to[k] = last_entry[j];
    }
    starts[i + 1] = kept;
  }
  indices.resize(kept);
  values.resize(kept);
  for (Index& entry : routes_.entries) entry = moved_to[entry];
}

template <OnUse Use>
Buffer<Link> RowDealer<Use>::returns(const Layout& layout) const {
  Buffer<GlobalIndex> row_at(layout.size(), -1);
  for (const HeldRow& row : held_) row_at[home(row.number).position] = row.number;
  Buffer<Link> links;
  for (Index i = 0; i < layout.size(); ++i) {
    if (row_at[i] < 0) continue;
    const int rank = rank_holding(firsts_, row_at[i]);
    links.push_back({i, {rank, narrow(row_at[i] - firsts_[rank])}});
  }
  return links;
}

}  // namespace seam::detail
