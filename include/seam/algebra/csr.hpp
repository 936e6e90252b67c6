#pragma once

#include <memory>
#include <optional>
#include <seam/algebra/detail/host_csr.hpp>
#include <seam/core/detail/lanes.hpp>
#include <tuple>

namespace seam {

/// A rank's subdomain matrices as one block-diagonal matrix in compressed rows. Row i has the
/// entries [starts(i), starts(i + 1)), whose columns are distinct and count in the rank's arrays.
template <Real S = double>
struct CsrMatrix {
  Array<Index> starts;
  Array<Index> columns;
  Array<S> values;

  [[nodiscard]] Index rows() const { return detail::length(starts) - 1; }

  template <Real T>
  [[nodiscard]] KOKKOS_INLINE_FUNCTION S row_times(Index row, const Array<T>& x) const {
    // Two sums halve the chain of dependent additions, and keep compilers from gathering.
    S even = 0;
    S odd = 0;
    const Index end = starts(row + 1);
    Index k = starts(row);
    for (; k + 1 < end; k += 2) {
      even += values(k) * x(columns(k));
      odd += values(k + 1) * x(columns(k + 1));
    }
    if (k < end) even += values(k) * x(columns(k));
    return even + odd;
  }

  /// y = A x
  void multiply(const Array<S>& x, const Array<S>& y) const {
    constexpr Index grain = detail::entry_grain / 8;
    const CsrMatrix a = *this;
    if constexpr (detail::EightAtATime<S>::is_available) {
      const Index* const first = starts.data();
      const Index* const at = columns.data();
      const S* const factors = values.data();
      const S* const in = x.data();
      S* const out = y.data();
      const Index count = rows();
      const auto multiply_row = KOKKOS_LAMBDA(Index i) {
        const Index k = first[i];
        out[i] = detail::EightAtATime<S>::sum(factors + k, at + k, first[i + 1] - k,
                                              first[count] - k, in);
      };
      detail::for_each("seam::csr product", count, multiply_row, grain);
    } else {
      detail::for_each(
          "seam::csr product", rows(), KOKKOS_LAMBDA(Index i) { y(i) = a.row_times(i, x); }, grain);
    }
  }
};

/// The storage policy that multiplies with the compressed rows themselves, and needs no more
/// memory.
struct Csr {
  template <Real S>
  static CsrMatrix<S> build(const CsrMatrix<S>& rows) {
    return rows;
  }
};

namespace detail {

template <Real To, Real From>
Array<To> in_precision(const Array<From>& values) {
  if constexpr (std::same_as<To, From>) {
    return values;
  } else {
    auto converted = allocate<To>("seam::values", values.size());
    copy_array(values, converted);
    return converted;
  }
}

/// Shares the memory of a double matrix on a host back end.
template <Real S>
HostCsr on_host(const CsrMatrix<S>& a, std::optional<Index> width = {}) {
  struct Arrays {
    Mirror<Index> starts, columns;
    Mirror<double> values;
  };
  const auto kept =
      std::make_shared<const Arrays>(Arrays{Mirror<Index>(a.starts), Mirror<Index>(a.columns),
                                            Mirror<double>(in_precision<double>(a.values))});
  const auto& [starts, columns, values] = *kept;
  return {width.value_or(a.rows()), starts.span(), columns.span(), values.span(), kept};
}

template <Real S>
CsrMatrix<S> on_device(const HostCsr& a) {
  return {to_device("seam::row starts", a.starts), to_device("seam::columns", a.indices),
          in_precision<S>(to_device("seam::values", a.values))};
}

}  // namespace detail
}  // namespace seam
