#pragma once

#ifdef SEAM_HAS_SUITESPARSE

#include <cholmod.h>

#include <array>
#include <memory>
#include <optional>
#include <seam/linear/factor/detail/nested_dissection.hpp>
#include <seam/linear/factor/detail/serial_blas.hpp>

namespace seam::detail {

/// CHOLMOD's settings and scratch memory, for the calls of one step. It prints nothing.
struct CholmodCalls {
  cholmod_common common{};

  CholmodCalls() {
    cholmod_start(&common);
    common.print = 0;
    common.useGPU = 0;
    common.quick_return_if_not_posdef = 1;
    common.grow2 = 0;  // no spare room in the columns, which only updates of low rank use
    common.supernodal_switch = 70;  // operations an entry; with fewer, the BLAS's calls cost more
    common.nmethods = 1;
    common.method[0].ordering = CHOLMOD_GIVEN;
  }
  ~CholmodCalls() { cholmod_finish(&common); }
  CholmodCalls(const CholmodCalls&) = delete;
  CholmodCalls(CholmodCalls&&) = delete;
  CholmodCalls& operator=(const CholmodCalls&) = delete;
  CholmodCalls& operator=(CholmodCalls&&) = delete;

  void check() const {
    if (common.status == CHOLMOD_OUT_OF_MEMORY) throw std::bad_alloc();
    if (common.status == CHOLMOD_TOO_LARGE)
      fail(
          "the factors of an exact solve would have over 2^31 entries; use more subdomains, or "
          "AMG");
    if (common.status < CHOLMOD_OK) fail("CHOLMOD failed with the status ", common.status);
  }
};

/// An LdlLibrary: CHOLMOD (Chen, Davis, Hager and Rajamanickam, ACM TOMS 35, 2008). It gives sparse
/// factors as the columns of L and D, and denser ones as supernodes of C = L √D. The substitutions
/// are our own, so that they allocate nothing and need no BLAS.
template <std::same_as<double> T>
class CholmodLdl {
 public:
  Buffer<Index> analyse(const HostCsr& columns) {
    factors_.reset();
    CholmodCalls calls;
    cholmod_sparse a = lower_triangle(columns);
    Buffer<Index> order(columns.rows());
    cholmod_amd(&a, nullptr, 0, order.data(), &calls.common);
    calls.check();
    if (fills_much(calls.common)) order = nested_dissection(columns.starts, columns.indices);
    factors_.reset(cholmod_analyze_p(&a, order.data(), nullptr, 0, &calls.common));
    calls.check();
    // CHOLMOD has rearranged the order, to bring each subtree together.
    Buffer<Index> places(columns.rows());
    for (Index k = 0; k < columns.rows(); ++k) places[integers(factors_->Perm)[k]] = k;
    return places;
  }

  bool factor(const HostCsr& columns, std::span<double> pivots) {
    CholmodCalls calls;
    cholmod_sparse a = lower_triangle(columns);
    std::optional<SerialBlas> serial;
    if (factors_->is_super) serial.emplace();
    cholmod_factorize(&a, factors_.get(), &calls.common);
    calls.check();
    if (factors_->minor < factors_->n) return false;
    if (!factors_->is_super) {
      for (Index j = 0; j < length(pivots); ++j) pivots[j] = values()[integers(factors_->p)[j]];
      return true;
    }
    for (std::size_t s = 0; s < factors_->nsuper; ++s) {
      const Supernode node = supernode(s);
      if (node.height > length(dense_)) dense_.resize(node.height);
      for (Index j = 0; j < node.width; ++j)
        pivots[node.rows[j]] = node.column(j)[j] * node.column(j)[j];
    }
    return true;
  }

  void forward(std::span<double> y) {
    if (!factors_->is_super) return forward_by_columns(y);
    double* const t = dense_.data();
    for (std::size_t s = 0; s < factors_->nsuper; ++s) {
      const Supernode node = supernode(s);
      for (Index i = 0; i < node.height; ++i) t[i] = y[node.rows[i]];
      for (Index j = 0; j < node.width; ++j) {
        const double* const c = node.column(j);
        const double multiple = t[j] * (1 / c[j]);
        SEAM_DETAIL_INDEPENDENT
        for (Index i = j + 1; i < node.height; ++i) t[i] -= multiple * c[i];
      }
      for (Index i = 0; i < node.height; ++i) y[node.rows[i]] = t[i];
    }
  }

  void backward(std::span<double> y) {
    if (!factors_->is_super) return backward_by_columns(y);
    double* const t = dense_.data();
    for (std::size_t s = factors_->nsuper; s-- > 0;) {
      const Supernode node = supernode(s);
      for (Index i = 0; i < node.height; ++i) t[i] = y[node.rows[i]];
      for (Index j = node.width; j-- > 0;) {
        const double* const c = node.column(j);
        t[j] -= inner_product(c, t, j + 1, node.height) * (1 / c[j]);
        y[node.rows[j]] = t[j];
      }
    }
  }

 private:
  static_assert(std::same_as<Index, int>, "CHOLMOD reads our indices in place");

  /// Adjacent columns of C that have the same rows, as a dense block. Their own rows come first.
  struct Supernode {
    Index width;
    Index height;
    const Index* rows;
    const double* block;

    [[nodiscard]] const double* column(Index j) const {
      return block + (std::ptrdiff_t{j} * height);
    }
  };

  struct Free {
    void operator()(cholmod_factor* factors) const {
      CholmodCalls calls;
      cholmod_free_factor(&factors, &calls.common);
    }
  };

  static const Index* integers(const void* array) { return static_cast<const Index*>(array); }
  [[nodiscard]] const double* values() const { return static_cast<const double*>(factors_->x); }

  [[nodiscard]] Supernode supernode(std::size_t s) const {
    const Index* const first_columns = integers(factors_->super);
    const Index* const row_starts = integers(factors_->pi);
    return {first_columns[s + 1] - first_columns[s], row_starts[s + 1] - row_starts[s],
            integers(factors_->s) + row_starts[s], values() + integers(factors_->px)[s]};
  }

  /// A view, which CHOLMOD only reads.
  static cholmod_sparse lower_triangle(const HostCsr& columns) {
    cholmod_sparse a{};
    a.nrow = a.ncol = columns.rows();
    a.nzmax = columns.entries();
    a.p = const_cast<Index*>(columns.starts.data());
    a.i = const_cast<Index*>(columns.indices.data());
    a.x = const_cast<double*>(columns.values.data());
    a.stype = -1;
    a.itype = CHOLMOD_INT;
    a.xtype = CHOLMOD_REAL;
    a.dtype = CHOLMOD_DOUBLE;
    a.sorted = a.packed = 1;
    return a;
  }

  /// CHOLMOD's own test of whether minimum degree leaves enough work for METIS to pay. We call
  /// METIS ourselves, since only one thread at a time may.
  static bool fills_much(const cholmod_common& counts) {
    constexpr double operations_an_entry = 500;
    constexpr double fill_ratio = 5;
    return counts.fl >= operations_an_entry * counts.lnz && counts.lnz >= fill_ratio * counts.anz;
  }

  /// Several partial sums let this be vectorised, in an order that no address changes.
  static double inner_product(const double* a, const double* b, Index begin, Index end) {
    constexpr Index lanes = 8;
    std::array<double, lanes> sums{};
    for (; end - begin >= lanes; end -= lanes) {
      SEAM_DETAIL_LANES
      for (Index lane = 0; lane < lanes; ++lane)
        sums[lane] += a[end - lanes + lane] * b[end - lanes + lane];
    }
    double sum =
        ((sums[0] + sums[4]) + (sums[2] + sums[6])) + ((sums[1] + sums[5]) + (sums[3] + sums[7]));
    // From the end, since the first entry of b is the last to be ready.
    while (end-- > begin) sum += a[end] * b[end];
    return sum;
  }

  // Each column begins with its entry of D.
  void forward_by_columns(std::span<double> y) const {
    const Index* const starts = integers(factors_->p);
    const Index* const counts = integers(factors_->nz);
    const Index* const rows = integers(factors_->i);
    const double* const l = values();
    for (Index j = 0; j < length(y); ++j) {
      const double known = y[j];
      if (known == 0) continue;
      for (Index k = starts[j] + 1; k < starts[j] + counts[j]; ++k) y[rows[k]] -= known * l[k];
    }
  }

  void backward_by_columns(std::span<double> y) const {
    const Index* const starts = integers(factors_->p);
    const Index* const counts = integers(factors_->nz);
    const Index* const rows = integers(factors_->i);
    const double* const l = values();
    for (Index j = length(y); j-- > 0;) {
      // Two sums halve the chain of dependent additions.
      double even = y[j];
      double odd = 0;
      Index k = starts[j] + counts[j] - 1;
      for (; k - 1 > starts[j]; k -= 2) {
        odd -= l[k] * y[rows[k]];
        even -= l[k - 1] * y[rows[k - 1]];
      }
      if (k > starts[j]) odd -= l[k] * y[rows[k]];
      y[j] = even + odd;
    }
  }

  std::unique_ptr<cholmod_factor, Free> factors_;
  Buffer<double> dense_;  // the entries of a vector in one supernode's rows
};

}  // namespace seam::detail

#endif
