#pragma once

#include <Eigen/SparseCore>
#include <cmath>
#include <optional>
#include <ranges>
#include <seam/algebra/detail/relocation.hpp>
#include <seam/algebra/matrix.hpp>
#include <seam/graph/partitioner.hpp>
#include <vector>

namespace seam {

struct RowOptions {
  /// Equal runs of the rows. By default each rank's own rows are its subdomain.
  std::optional<Index> subdomains{};
  /// Cuts the matrix's graph, which rank 0 then holds for a moment. The graph has no coordinates.
  AnyPartitioner partitioner{};
  /// If this is not given, a solver that needs to know finds out.
  std::optional<bool> symmetric{};
};

namespace detail {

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
    for (Index i = 0; i < rows.count; ++i) {
      for (auto k = starts[i]; k < starts[i + 1]; ++k)
        rows.terms.push_back({i, static_cast<GlobalIndex>(columns[k]), values[k]});
    }
    return rows;
  }

  template <int Order, std::integral I>
  static OwnRows from(const Eigen::SparseMatrix<double, Order, I>& a) {
    OwnRows rows{narrow(a.rows())};
    for (Eigen::Index k = 0; k < a.outerSize(); ++k) {
      for (typename Eigen::SparseMatrix<double, Order, I>::InnerIterator it(a, k); it; ++it)
        rows.terms.push_back({narrow(it.row()), it.col(), it.value()});
    }
    return rows;
  }
};

/// Sends whole rows to subdomains. Each also gets an empty row for every other column that it
/// reaches.
template <OnUse Use = void>
class RowDealer {
 public:
  /// Collective.
  RowDealer(Communicator ranks, const OwnRows& rows, const RowOptions& options);

  /// Collective.
  [[nodiscard]] Matrix<> matrix(std::optional<bool> symmetric) const;

  /// From the position of each whole row to the rank that gave it, and its place there.
  [[nodiscard]] Buffer<Link> returns(const Layout& layout) const;

 private:
  struct Arrival {
    Index part;
    GlobalIndex row, column;
    double value;
  };

  [[nodiscard]] Index position(const Layout& layout, Index part, GlobalIndex number) const {
    const auto& list = unknowns_[part - first_part_];
    return layout.offsets()[part - first_part_] +
           narrow(std::ranges::lower_bound(list, number) - list.begin());
  }

  [[nodiscard]] std::vector<Index> choose_parts(const OwnRows& rows,
                                                const RowOptions& options) const {
    const GlobalIndex first = firsts_[comm_.rank()];
    std::vector<Index> part(rows.count, comm_.rank());
    for (Index i = 0; i < rows.count && options.subdomains; ++i)
      part[i] = narrow((first + i) * parts_ / firsts_.back());
    if (!options.partitioner) return part;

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
      return options.partitioner.partition(graph.finish(), parts_);
    });
    broadcast(comm_, all);
    return {all.begin() + first, all.begin() + first + rows.count};
  }

  Communicator comm_;
  Index parts_;
  Index first_part_ = 0;
  std::vector<GlobalIndex> firsts_{0};  // of each rank's rows
  Buffer<Arrival> arrivals_;
  std::vector<std::vector<GlobalIndex>> unknowns_;
};

template <OnUse Use>
RowDealer<Use>::RowDealer(Communicator ranks, const OwnRows& rows, const RowOptions& options)
    : comm_(std::move(ranks)), parts_(options.subdomains.value_or(comm_.size())) {
  for (const Index count : gather_each(comm_, rows.count))
    firsts_.push_back(firsts_.back() + count);
  if (parts_ < 1 || parts_ > (1 << 24))
    fail("the number of subdomains must lie between 1 and ", 1 << 24, ", not ", parts_);
  const GlobalIndex first = firsts_[comm_.rank()];
  collectively(comm_, [&] {
    for (const auto& [row, column, value] : rows.terms) {
      if (column < 0 || column >= firsts_.back() || !std::isfinite(value))
        fail("entry (", first + row, ", ", column, ") = ", value,
             " is not finite, or lies outside a square matrix of ", firsts_.back(), " rows");
    }
  });
  const auto part = choose_parts(rows, options);
  Mailbox<Arrival> mail(comm_);
  const auto post = [&](Index row, GlobalIndex column, double value) {
    mail.post(narrow(GlobalIndex{part[row]} * comm_.size() / parts_),
              {part[row], first + row, column, value});
  };
  for (Index i = 0; i < rows.count; ++i) post(i, first + i, 0);
  for (const auto& [row, column, value] : rows.terms) post(row, column, value);
  arrivals_ = mail.deliver();

  first_part_ = even_share(parts_, comm_.rank(), comm_.size());
  unknowns_.resize(even_share(parts_, comm_.rank() + 1, comm_.size()) - first_part_);
  for (const Arrival& entry : arrivals_)
    unknowns_[entry.part - first_part_].push_back(entry.column);
  for (auto& list : unknowns_) sort_unique(list);
}

template <OnUse Use>
Matrix<> RowDealer<Use>::matrix(std::optional<bool> symmetric) const {
  const Layout layout(comm_, unknowns_);
  Buffer<Triplet> entries;
  for (const auto& [part, row, column, value] : arrivals_)
    entries.push_back({position(layout, part, row), position(layout, part, column), value});
  return {layout,
          on_device<double>(from_triplets(layout.size(), layout.size(), entries)),
          {.symmetric = symmetric, .split_by_rows = true, .inspect = true}};
}

template <OnUse Use>
Buffer<Link> RowDealer<Use>::returns(const Layout& layout) const {
  std::vector<GlobalIndex> row_at(layout.size(), -1);
  for (const auto& [part, row, column, value] : arrivals_) {
    if (row == column) row_at[position(layout, part, row)] = row;
  }
  Buffer<Link> links;
  for (Index i = 0; i < layout.size(); ++i) {
    const Index rank = narrow(std::ranges::upper_bound(firsts_, row_at[i]) - firsts_.begin()) - 1;
    if (row_at[i] >= 0) links.push_back({i, {rank, narrow(row_at[i] - firsts_[rank])}});
  }
  return links;
}

}  // namespace detail

/// A square matrix that the caller has assembled, as PETSc and hypre hold one: each rank has some
/// consecutive rows, or none, and columns count over all ranks. Solvers find out whether it is
/// negative definite, and whether it has floating pieces. Every call but matrix() is collective.
class RowSystem {
 public:
  /// From compressed rows, with indices of any type.
  template <detail::IndexRange Starts, detail::IndexRange Columns>
  RowSystem(const Communicator& comm, const Starts& starts, const Columns& columns,
            std::span<const double> values, const RowOptions& options = {})
      : RowSystem(
            comm,
            collectively(comm, [&] { return detail::OwnRows::from(starts, columns, values); }),
            options) {}

  /// From an Eigen matrix with this rank's rows.
  template <int Order, std::integral I>
  RowSystem(const Communicator& comm, const Eigen::SparseMatrix<double, Order, I>& rows,
            const RowOptions& options = {})
      : RowSystem(comm, collectively(comm, [&] { return detail::OwnRows::from(rows); }), options) {}

  /// For seam's own use.
  template <detail::OnUse Use = void>
  RowSystem(const Communicator& comm, const detail::OwnRows& rows, const RowOptions& options)
      : RowSystem(detail::RowDealer<>(comm, rows, options),
                  detail::Subdomains(comm, {0, rows.count}), options.symmetric) {}

  [[nodiscard]] const Matrix<>& matrix() const { return matrix_; }

  /// A right-hand side from the values of this rank's rows; accumulate() makes a guess of it.
  [[nodiscard]] Vector<Distributed> to_vector(std::span<const double> values) const {
    collectively(matrix_.layout().communicator(), [&] {
      if (detail::length(values) != rows_)
        detail::fail("a vector got ", values.size(), " values for ", rows_, " rows");
    });
    Vector<Distributed> b(matrix_.layout());
    there_->run(detail::to_device("seam::own rows", values), b.view());
    return b;
  }

  /// A solution's values at this rank's rows.
  [[nodiscard]] std::vector<double> to_rows(const Vector<Accumulated>& x) const {
    detail::require_match(x.layout(), matrix_.layout());
    const auto values = detail::allocate<double>("seam::own rows", rows_);
    back_->run(x.view(), values);
    const detail::Mirror<double> host(values);
    return {host.span().begin(), host.span().end()};
  }

 private:
  template <detail::OnUse Use = void>
  RowSystem(const detail::RowDealer<>& dealer, const detail::Subdomains& given,
            std::optional<bool> symmetric)
      : matrix_(dealer.matrix(symmetric)), rows_(given.size()) {
    const Layout& layout = matrix_.layout();
    const auto links = dealer.returns(layout);
    back_ = std::make_shared<detail::Exchange>(layout.communicator(), layout.shape().subdomains,
                                               given, links);
    there_ =
        std::make_shared<detail::Exchange>(layout.communicator(), given, layout.shape().subdomains,
                                           detail::Relocation<>::reversed(layout, given, links));
  }

  Matrix<> matrix_;
  Index rows_;
  std::shared_ptr<detail::Exchange> there_, back_;
};

}  // namespace seam
