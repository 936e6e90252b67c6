#pragma once

#include <cmath>
#include <optional>
#include <seam/algebra/csr.hpp>
#include <seam/algebra/detail/row_sums.hpp>
#include <seam/algebra/hints/coarsenings.hpp>
#include <seam/algebra/near_kernel.hpp>
#include <seam/algebra/operator.hpp>
#include <seam/algebra/sell.hpp>
#include <vector>

namespace seam {
namespace detail {

struct Splitting;

template <class F, class S>
concept BuildsFromCsr = requires(const F format, const CsrMatrix<S>& rows, const Array<S>& x) {
  format.build(rows).multiply(x, x);
};

}  // namespace detail

/// How a matrix is kept for products: build(csr) returns an object whose multiply(x, y) sets the
/// array y to the rank's block-diagonal matrix times the array x.
template <class F, class S = double>
concept Storage = detail::because(detail::BuildsFromCsr<F, S>,
                                  "A storage policy, such as Sell or Csr, belongs here.");

/// One entry of a subdomain's matrix. Rows and columns count within the subdomain.
struct Entry {
  Index row = 0;
  Index column = 0;
  double value = 0;
};

/// What the maker of a matrix knows about it.
struct MatrixTraits {
  /// A solver that needs to know, and is not told, finds out with two products.
  std::optional<bool> symmetric{};

  /// For a singular matrix: one position on each connected piece whose constants it maps to zero,
  /// given by any one rank that has it. Preconditioners are then built as if the piece were held.
  std::vector<Index> anchors{};

  /// The subdomains hold whole rows, and not matrices assembled on their own cells.
  bool split_by_rows = false;

  // For seam's own use.
  detail::Coarsenings coarsenings{};
  std::function<detail::Splitting(const Communicator&)> splitting{};
  /// Whether a solver looks for floating pieces and a negative sign. If unset, only AutoSolver
  /// does.
  std::optional<bool> inspect{};
  /// A coarse space takes care of the smooth errors, so a smoother may give up accuracy on those.
  bool needs_only_smoothing = false;

  /// For a system of equations, such as elasticity. Multigrid and coarse spaces need it.
  NearKernel near_kernel{};
};

/// A distributed matrix: the sum of its subdomains' matrices, as assembly leaves them. It keeps the
/// compressed rows, from which preconditioners are built. Copies share their arrays.
template <class Format = Csr, Real S = double>
  requires Storage<Format, S>
class Matrix {
 public:
  using Scalar = S;

  /// Collective unless the format is Csr. Uses the arrays of `rows` as they are; no entry may join
  /// two subdomains.
  Matrix(Layout layout, CsrMatrix<S> rows, MatrixTraits traits = {}, const Format& format = {})
      : layout_(std::move(layout)),
        rows_(std::move(rows)),
        traits_(std::move(traits)),
        stored_(store(format)) {
    if (!traits_.near_kernel.fits(layout_))
      detail::fail("a matrix and its near-kernel must be made from one Layout");
  }

  /// Collective. Takes a list of entries for each of this rank's subdomains; repeats are summed.
  Matrix(const Layout& layout, const std::vector<std::vector<Entry>>& entries,
         MatrixTraits traits = {})
      : Matrix(layout,
               collectively(layout.communicator(), [&] { return compress(layout, entries); }),
               std::move(traits)) {}

  /// The same matrix in another format or precision.
  template <class Other, Real T>
    requires Storage<Other, T>
  explicit Matrix(const Matrix<Other, T>& a, const Format& format = {})
      : Matrix(a.layout(),
               {a.csr().starts, a.csr().columns, detail::in_precision<S>(a.csr().values)},
               a.traits(), format) {}

  [[nodiscard]] const Layout& layout() const { return layout_; }
  [[nodiscard]] const CsrMatrix<S>& csr() const { return rows_; }
  [[nodiscard]] const MatrixTraits& traits() const { return traits_; }

  /// A host copy of this rank's entries as the constructor takes them: a list for each subdomain,
  /// row by row.
  [[nodiscard]] std::vector<std::vector<Entry>> entries() const {
    const detail::HostCsr a = detail::on_host(rows_);
    std::vector<std::vector<Entry>> all(layout_.local_subdomain_count());
    for (std::size_t s = 0; s < all.size(); ++s) {
      const Index first = layout_.offsets()[s];
      for (Index i = first; i < layout_.offsets()[s + 1]; ++i)
        a.for_row(i,
                  [&](Index j, double value) { all[s].push_back({i - first, j - first, value}); });
    }
    return all;
  }

  void apply(const Vector<Accumulated, S>& x, Vector<Distributed, S>& y) const {
    stored_.multiply(x.view(), y.view());
  }

  /// Collective. y = accumulate(A x), with the interface rows in flight while the rest is computed.
  void apply_and_accumulate(const Vector<Accumulated, S>& x, Vector<Accumulated, S>& y) const {
    auto& exchange = layout_.state().exchange;
    const auto shared = layout_.shape().shared;
    const auto rows = rows_;
    const auto in = x.view();
    const auto out = y.view();
    detail::for_each(
        "seam::interface rows", detail::length(shared),
        KOKKOS_LAMBDA(Index k) { out(shared(k)) = rows.row_times(shared(k), in); });
    exchange.begin(out);
    stored_.multiply(in, out);
    exchange.template end<S>(KOKKOS_LAMBDA(Index i, S sum) { out(i) = sum; });
  }

 private:
  using Stored = decltype(std::declval<const Format&>().build(std::declval<CsrMatrix<S>>()));

  [[nodiscard]] Stored store(const Format& format) const {
    if constexpr (std::same_as<Format, Csr>) {
      return rows_;
    } else {
      return collectively(layout_.communicator(), [&] { return format.build(rows_); });
    }
  }

  static CsrMatrix<S> compress(const Layout& layout,
                               const std::vector<std::vector<Entry>>& entries) {
    if (detail::length(entries) != layout.local_subdomain_count()) {
      detail::fail("a matrix got ", entries.size(), " lists of entries for ",
                   layout.local_subdomain_count(), " subdomains");
    }
    std::vector<detail::Triplet> triplets;
    for (Index s = 0; s < detail::length(entries); ++s) {
      const Index first = layout.offsets()[s];
      const Index size = layout.offsets()[s + 1] - first;
      for (const auto& [row, column, value] : entries[s]) {
        if (std::min(row, column) < 0 || std::max(row, column) >= size || !std::isfinite(value)) {
          detail::fail("entry (", row, ", ", column, ") = ", value, " of subdomain ",
                       layout.first_subdomain() + s, " is not finite or lies outside its ", size,
                       " unknowns");
        }
        triplets.push_back({first + row, first + column, value});
      }
    }
    return detail::on_device<S>(detail::from_triplets(layout.size(), layout.size(), triplets));
  }

  Layout layout_;
  CsrMatrix<S> rows_;
  MatrixTraits traits_;
  Stored stored_;
};

namespace detail {

/// Collective. The accumulated diagonal.
inline Mirror<double> whole_diagonal(const Layout& layout, const HostCsr& a) {
  auto diagonal = local_diagonal(a);
  combine_copies(layout, diagonal);
  return diagonal;
}

/// Collective. For each row, the sum of the magnitudes of all subdomains' entries.
inline Mirror<double> whole_row_sizes(const Layout& layout, const HostCsr& a) {
  return RowSums(layout, a).gross;
}

template <Real S>
Matrix<Csr, S> diagonal_matrix(const Vector<Distributed, S>& diagonal) {
  Buffer<Index> steps(std::size_t{1} + diagonal.size());
  std::iota(steps.begin(), steps.end(), 0);
  return {diagonal.layout(),
          CsrMatrix<S>{to_device("seam::row starts", steps),
                       to_device("seam::columns", std::span(steps).first(diagonal.size())),
                       diagonal.view()}};
}

/// The matrix with a spring at each marked position, as stiff as the diagonal there.
template <Real S>
Matrix<Csr, S> with_doubled_diagonals(const Matrix<Csr, S>& a, const std::vector<bool>& marked,
                                      MatrixTraits traits) {
  const HostCsr doubled = map_entries(on_host(a.csr()), [&](Index i, Index j, double value) {
    return i == j && marked[i] ? 2 * value : value;
  });
  return {
      a.layout(),
      {a.csr().starts, a.csr().columns, in_precision<S>(to_device("seam::values", doubled.values))},
      std::move(traits)};
}

/// Divides each entry by the square root of its row's size.
template <VectorForm F, Real S>
void balance_rows(const Array<double>& sizes, Vector<F, S>& x) {
  const Mirror<double> size(sizes);
  const Mirror<S> values(x.view());
  for_each_on_host("seam::balance rows", x.size(), [&](Index i) {
    if (size[i] > 0) values[i] /= static_cast<S>(std::sqrt(size[i]));
  });
  values.push();
}

}  // namespace detail

/// Collective. What the matrix's traits say, or else whether x'Ay = y'Ax for two random vectors.
template <LinearOperator A>
bool is_symmetric(const A& a) {
  if constexpr (requires { a.traits().symmetric; }) {
    if (const auto known = a.traits().symmetric) return *known;
  }
  using S = typename A::Scalar;
  const auto x = detail::noise<S>(a.layout(), 1);
  const auto y = detail::noise<S>(a.layout(), 2);
  // D A D with rows of one scale is tested in A's place, or a few large rows would hide the rest.
  std::optional<Array<double>> sizes;
  if constexpr (requires { a.csr(); })
    sizes = detail::whole_row_sizes(a.layout(), detail::on_host(a.csr())).device();
  const auto times = [&](Vector<Accumulated, S> v) {
    if (sizes) detail::balance_rows(*sizes, v);
    auto product = a * v;
    if (sizes) detail::balance_rows(*sizes, product);
    return product;
  };
  const auto ax = times(x);
  const auto ay = times(y);
  const double rounding = 100 * std::numeric_limits<S>::epsilon() * (norm(ax) + norm(ay));
  return !(std::abs(dot(y, ax) - dot(x, ay)) > rounding);
}

}  // namespace seam
