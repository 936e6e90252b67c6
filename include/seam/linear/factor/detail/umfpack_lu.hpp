#pragma once

#ifdef SEAM_HAS_SUITESPARSE

#include <umfpack.h>

#include <array>
#include <cmath>
#include <memory>
#include <optional>
#include <seam/linear/factor/detail/nested_dissection.hpp>
#include <seam/linear/factor/detail/serial_blas.hpp>

namespace seam::detail {

/// An LuLibrary: UMFPACK (Davis, ACM TOMS 30, 2004). With short indices it could use only 2 GB.
template <std::same_as<double> T>
class UmfpackLu {
 public:
  UmfpackLu() {
    umfpack_dl_defaults(control_.data());
    control_[UMFPACK_SCALE] = UMFPACK_SCALE_NONE;  // the rows come scaled
    // A solve is one linear map, without refinement. To make up for that, a pivot must be a larger
    // share of its column than UMFPACK's usual 0.1, or 0.001 on the diagonal.
    control_[UMFPACK_IRSTEP] = 0;
    control_[UMFPACK_PIVOT_TOLERANCE] = 0.5;
    control_[UMFPACK_SYM_PIVOT_TOLERANCE] = 0.01;
  }

  /// The analysis waits for factor(), since its strategy depends on the diagonal's size.
  void analyse(const HostCsr& /*columns*/) { symbolic_.reset(); }

  bool factor(const HostCsr& columns, std::span<double> pivots) {
    numeric_.reset();
    const LongPattern pattern(columns);
    const double strategy = strategy_for(columns);
    if (!symbolic_ || strategy != control_[UMFPACK_STRATEGY]) order(columns, pattern, strategy);
    const SerialBlas serial;
    void* made = nullptr;
    const Long status =
        umfpack_dl_numeric(pattern.starts.data(), pattern.indices.data(), columns.values.data(),
                           symbolic_.get(), &made, control_.data(), nullptr);
    numeric_.reset(made);
    check(status);
    if (status == UMFPACK_WARNING_singular_matrix) return false;

    const Index n = columns.rows();
    index_work_.resize(n);
    work_.resize(n);
    given_.resize(n);
    column_of_step_.resize(n);
    double* const pivot_of_step = work_.data();
    check(umfpack_dl_get_numeric(nullptr, nullptr, nullptr, nullptr, nullptr, nullptr, nullptr,
                                 column_of_step_.data(), pivot_of_step, nullptr, nullptr,
                                 numeric_.get()));
    for (Index k = 0; k < n; ++k) pivots[column_of_step_[k]] = pivot_of_step[k];
    if (n < few_unknowns) unpack(n);
    return true;
  }

  void solve(std::span<double> x) {
    if (!numeric_) return substitute(x);
    std::ranges::copy(x, given_.begin());
    check(umfpack_dl_wsolve(UMFPACK_A, nullptr, nullptr, nullptr, x.data(), given_.data(),
                            numeric_.get(), control_.data(), nullptr, index_work_.data(),
                            work_.data()));
  }

 private:
  using Long = SuiteSparse_long;

  /// Below this, plain triangles solve faster than UMFPACK's packed ones.
  static constexpr Index few_unknowns = 2000;

  /// Sorted rows or columns, so each ends with its diagonal entry.
  struct Triangle {
    Buffer<Long> starts, indices;
    Buffer<double> values;

    static Triangle of_size(Index lines, Long entries) {
      return {Buffer<Long>(lines + 1), Buffer<Long>(entries), Buffer<double>(entries)};
    }
  };

  struct LongPattern {
    Buffer<Long> starts, indices;

    explicit LongPattern(const HostCsr& a)
        : starts(a.starts.begin(), a.starts.end()), indices(a.indices.begin(), a.indices.end()) {}
  };

  struct FreeSymbolic {
    void operator()(void* symbolic) const { umfpack_dl_free_symbolic(&symbolic); }
  };
  struct FreeNumeric {
    void operator()(void* numeric) const { umfpack_dl_free_numeric(&numeric); }
  };

  static void check(Long status) {
    // Given a valid matrix, an ordering fails only for lack of memory.
    if (status == UMFPACK_ERROR_out_of_memory || status == UMFPACK_ERROR_ordering_failed)
      throw std::bad_alloc();
    if (status < UMFPACK_OK) fail("UMFPACK failed with the status ", status);
  }

  /// UMFPACK orders a symmetric pattern for pivots on the diagonal. If many of those are too small,
  /// as under strong convection, that order fills far more than one that allows for any pivots.
  [[nodiscard]] double strategy_for(const HostCsr& columns) const {
    constexpr double tolerable_share = 0.1;  // what UMFPACK allows of zeros on the diagonal
    Index weak = 0;
    for (Index j = 0; j < columns.rows(); ++j) {
      double diagonal = 0;
      double largest = 0;
      columns.for_row(j, [&](Index i, double value) {
        largest = std::max(largest, std::abs(value));
        if (i == j) diagonal = std::abs(value);
      });
      weak += diagonal < control_[UMFPACK_SYM_PIVOT_TOLERANCE] * largest ? 1 : 0;
    }
    return weak > tolerable_share * columns.rows() ? UMFPACK_STRATEGY_UNSYMMETRIC
                                                   : UMFPACK_STRATEGY_AUTO;
  }

  void order(const HostCsr& columns, const LongPattern& pattern, double strategy) {
    symbolic_.reset();
    const Long n = columns.rows();
    // CHOLMOD's choice of an order may call METIS.
    std::optional<OwnRandomState> for_metis;
    if (n >= worth_dissecting) for_metis.emplace();
    control_[UMFPACK_ORDERING] = for_metis ? UMFPACK_ORDERING_CHOLMOD : UMFPACK_ORDERING_AMD;
    control_[UMFPACK_STRATEGY] = strategy;
    void* made = nullptr;
    check(umfpack_dl_symbolic(n, n, pattern.starts.data(), pattern.indices.data(),
                              columns.values.data(), &made, control_.data(), nullptr));
    symbolic_.reset(made);
  }

  /// Replaces UMFPACK's factors by the rows of L and the columns of U.
  void unpack(Index n) {
    Long in_lower = 0;
    Long in_upper = 0;
    Long unused = 0;
    check(umfpack_dl_get_lunz(&in_lower, &in_upper, &unused, &unused, &unused, numeric_.get()));
    lower_ = Triangle::of_size(n, in_lower);
    upper_ = Triangle::of_size(n, in_upper);
    row_of_step_.resize(n);
    check(umfpack_dl_get_numeric(lower_.starts.data(), lower_.indices.data(), lower_.values.data(),
                                 upper_.starts.data(), upper_.indices.data(), upper_.values.data(),
                                 row_of_step_.data(), nullptr, nullptr, nullptr, nullptr,
                                 numeric_.get()));
    numeric_.reset();
  }

  void substitute(std::span<double> x) {
    double* const y = work_.data();
    for (Index k = 0; k < length(x); ++k) {
      double sum = x[row_of_step_[k]];
      for (Long at = lower_.starts[k]; at < lower_.starts[k + 1] - 1; ++at)
        sum -= lower_.values[at] * y[lower_.indices[at]];
      y[k] = sum;
    }
    for (Index k = length(x); k-- > 0;) {
      const Long diagonal = upper_.starts[k + 1] - 1;
      const double known = y[k] * (1 / upper_.values[diagonal]);
      for (Long at = upper_.starts[k]; at < diagonal; ++at)
        y[upper_.indices[at]] -= known * upper_.values[at];
      x[column_of_step_[k]] = known;
    }
  }

  std::array<double, UMFPACK_CONTROL> control_{};
  std::unique_ptr<void, FreeSymbolic> symbolic_;
  std::unique_ptr<void, FreeNumeric> numeric_;
  Triangle lower_, upper_;
  Buffer<Long> row_of_step_, column_of_step_, index_work_;
  Buffer<double> work_, given_;
};

}  // namespace seam::detail

#endif
