#pragma once

#include <Eigen/SparseCore>
#include <memory>
#include <optional>
#include <seam/algebra/detail/relocation.hpp>
#include <seam/algebra/detail/row_dealer.hpp>
#include <seam/algebra/detail/row_kernel.hpp>
#include <seam/algebra/matrix.hpp>
#include <seam/graph/partitioner.hpp>
#include <vector>

namespace seam {

struct RowOptions {
  /// Equal runs of the rows. By default each rank's own rows are its subdomain.
  std::optional<Index> subdomains{};
  /// Cuts the matrix's graph, which has no coordinates. For any but Patches, rank 0 holds it whole.
  AnyPartitioner partitioner{};
  /// If this is not given, a solver that needs to know finds out.
  std::optional<bool> symmetric{};

  /// For a system of equations: the unknowns of a node. Its rows are adjacent and on one rank, and
  /// stay in one subdomain. Without the two options below, the near-kernel is the constants of each
  /// component.
  Index block = 1;
  /// For elasticity: x, y (and z) of this rank's nodes, node by node. The near-kernel is then the
  /// rigid motions, and `block` is the dimension.
  std::vector<double> coordinates{};
  /// Or any vectors that the matrix nearly maps to zero, each with its values at this rank's rows.
  std::vector<std::vector<double>> near_kernel{};
};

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
      : RowSystem(comm, rows, options,
                  detail::RowKernel<>(comm, rows.count, rows.from_file.has_value(), options.block,
                                      options.coordinates, options.near_kernel)) {}

  [[nodiscard]] const Matrix<>& matrix() const { return matrix_; }

  /// Takes new values for the same pattern: as many as the constructor got, in the same order.
  /// Only values move. Solvers keep the old matrix until their update() gets the new matrix(), and
  /// vectors and the near-kernel stay valid. What was said of the old matrix's symmetry no longer
  /// counts. After an Error nothing has changed.
  template <detail::OnUse Use = void>
  void update(std::span<const double> values, std::optional<bool> symmetric = {}) {
    collectively(comm(), [&] { routes_->check(comm().rank(), values); });
    const CsrMatrix<>& old = matrix_.csr();
    matrix_ = {matrix_.layout(),
               {old.starts, old.columns, routes_->move(comm(), values, old.values.size())},
               traits(symmetric, matrix_.traits().near_kernel)};
  }

  /// The same from an Eigen matrix, which must store the same entries in the same order.
  template <int Order, std::integral I>
  void update(const Eigen::SparseMatrix<double, Order, I>& rows,
              std::optional<bool> symmetric = {}) {
    const auto values = collectively(comm(), [&] {
      const auto own = detail::OwnRows::from(rows);
      if (own.fingerprint() != routes_->fingerprint) {
        detail::fail("the new rows of rank ", comm().rank(),
                     " have another pattern or storage order, and so need a new RowSystem");
      }
      detail::Buffer<double> list;
      for (const auto& term : own.terms) list.push_back(term.value);
      return list;
    });
    update(std::span<const double>(values), symmetric);
  }

  /// A right-hand side from the values of this rank's rows; accumulate() makes a guess of it.
  [[nodiscard]] Vector<Distributed> to_vector(std::span<const double> values) const {
    Vector<Distributed> b(matrix_.layout());
    to_vector(values, b);
    return b;
  }

  /// The same into a vector that exists, without any allocation.
  void to_vector(std::span<const double> values, Vector<Distributed>& b) const {
    require_fit(b.layout(), values.size());
    detail::upload(values, own_rows_);
    detail::fill_array(b.view(), 0);
    there_->run(own_rows_, b.view());
  }

  /// A solution's values at this rank's rows.
  [[nodiscard]] std::vector<double> to_rows(const Vector<Accumulated>& x) const {
    std::vector<double> values(own_rows_.size());
    to_rows(x, values);
    return values;
  }

  /// The same into the caller's array.
  void to_rows(const Vector<Accumulated>& x, std::span<double> values) const {
    require_fit(x.layout(), values.size());
    back_->run(x.view(), own_rows_);
    const detail::Mirror<double> host(own_rows_);
    std::copy_n(host.data(), host.size(), values.data());
  }

 private:
  template <detail::OnUse Use = void>
  RowSystem(const Communicator& comm, const detail::OwnRows& rows, const RowOptions& options,
            const detail::RowKernel<Use>& kernel)
      : RowSystem(detail::RowDealer<>::deal(comm, rows, options.subdomains, options.partitioner,
                                            options.block),
                  detail::Subdomains(comm, {0, rows.count}), options.symmetric) {
    const auto spread = [&](std::span<const double> values) {
      return accumulate(to_vector(values));
    };
    matrix_ = {matrix_.layout(), matrix_.csr(),
               traits(options.symmetric, kernel.on(matrix_.layout(), spread))};
  }

  template <detail::OnUse Use = void>
  RowSystem(detail::DealtRows dealt, const detail::Subdomains& given, std::optional<bool> symmetric)
      : matrix_(dealt.layout, dealt.rows, traits(symmetric)),
        routes_(std::make_shared<detail::ValueRoutes>(std::move(dealt.routes))),
        own_rows_(detail::allocate<double>("seam::own rows", given.size())) {
    const detail::Subdomains& held = dealt.layout.shape().subdomains;
    back_ = std::make_shared<detail::Exchange>(comm(), held, given, dealt.returns);
    there_ = std::make_shared<detail::Exchange>(
        comm(), given, held, detail::Relocation<>::reversed(dealt.layout, given, dealt.returns));
  }

  static MatrixTraits traits(std::optional<bool> symmetric, const NearKernel& kernel = {}) {
    return {.symmetric = symmetric, .split_by_rows = true, .inspect = true, .near_kernel = kernel};
  }

  [[nodiscard]] const Communicator& comm() const { return matrix_.layout().communicator(); }

  void require_fit(const Layout& layout, std::size_t values) const {
    detail::require_match(layout, matrix_.layout());
    collectively(comm(), [&] {
      if (values != own_rows_.size())
        detail::fail("a vector got ", values, " values for ", own_rows_.size(), " rows");
    });
  }

  Matrix<> matrix_;
  std::shared_ptr<const detail::ValueRoutes> routes_;
  Array<double> own_rows_;  // a vector in the caller's order, on its way in or out
  std::shared_ptr<detail::Exchange> there_, back_;
};

}  // namespace seam
