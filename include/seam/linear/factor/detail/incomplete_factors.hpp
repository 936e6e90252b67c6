#pragma once

#include <cmath>
#include <optional>
#include <seam/comm/warnings.hpp>
#include <seam/linear/factor/detail/elimination.hpp>
#include <seam/linear/smoother/smoother.hpp>

namespace seam::detail {

template <Real S>
class IncompleteFactors {
 public:
  /// Collective.
  IncompleteFactors(const Matrix<Csr, S>& a, Elimination order, int fill, bool modified,
                    bool may_shift);

  /// Collective. Factors new values on the same pattern.
  void update(const Matrix<Csr, S>& a);

  template <VectorForm F>
  void apply(const Vector<F, S>& r, Vector<Accumulated, S>& w) const {
    triangles_->apply(r, w);  // NOLINT(bugprone-unchecked-optional-access): the constructor sets it
  }

  /// The fraction by which the diagonal had to be enlarged.
  [[nodiscard]] double shift() const { return shift_; }

 private:
  using Options = IncompleteElimination<>::Options;
  using Result = IncompleteElimination<>::Result;

  static constexpr double first_shift = 0.003;
  static constexpr double last_shift = 1e3;

  /// Collective. The modified factors where they promise fewer iterations. Elsewhere the plain
  /// ones, with a warning the first time.
  HostCsr modify(const Layout& layout, const HostCsr& rows, Options options, const Result& plain) {
    const auto stay_plain = [&](const char* cause) {
      if (!std::exchange(has_warned_, true))
        warn(layout.communicator(), "the incomplete factors are left unmodified, since ", cause);
      return plain.factors;
    };
    if (!options.definite && is_convective(layout, rows))
      return stay_plain("modified ones are unstable under this much convection");
    options.dominance = dominance(layout, elimination_.order(), rows);
    if (!options.dominance)
      return stay_plain("modified ones gain nothing on subdomains this small");
    const Result modified = elimination_.factor(rows, options);
    if (any_rank(layout.communicator(), modified.failure.has_value()))
      return stay_plain("a modified pivot has failed");
    const auto mean = [&](const ExactSum& sum) {
      return sum_over(layout.communicator(), sum) / static_cast<double>(layout.global_size());
    };
    const double plain_remainder = mean(plain.remainder);
    if (!modification_pays(plain_remainder, mean(modified.remainder)))
      return stay_plain("modified ones would take more iterations on this matrix");
    return modified.factors;
  }

  IncompleteElimination<> elimination_;
  std::optional<Triangles<S>> triangles_;
  bool has_warned_ = false;
  bool cholesky_;
  bool modified_;
  bool may_shift_;
  double shift_ = 0;
};

template <Real S>
IncompleteFactors<S>::IncompleteFactors(const Matrix<Csr, S>& a, Elimination order, int fill,
                                        bool modified, bool may_shift)
    : elimination_(a.layout(), on_host(a.csr()), order, fill),
      cholesky_(order == Elimination::interior_first),
      modified_(modified),
      may_shift_(may_shift) {
  update(a);
}

template <Real S>
void IncompleteFactors<S>::update(const Matrix<Csr, S>& a) {
  const bool symmetric = is_symmetric(a);
  if (cholesky_ && !symmetric) fail("IC needs a symmetric matrix; use ILU or IUL");
  const HostCsr rows = on_host(a.csr());
  const bool steadied = a.traits().needs_only_smoothing && symmetric && may_shift_ && !modified_;
  for (double shift = 0;; shift = std::max(first_shift, 3 * shift)) {
    const Options options{
        .shift = shift, .dominance = {}, .definite = symmetric, .steadied = steadied};
    const Result plain = elimination_.factor(rows, options);
    const auto& failure = plain.failure;
    if (!any_rank(a.layout().communicator(), failure.has_value())) {
      triangles_.emplace(a.layout(), elimination_.order(),
                         modified_ ? modify(a.layout(), rows, options, plain) : plain.factors);
      shift_ = shift;
      return;
    }
    if (may_shift_ && shift < last_shift) continue;
    const char* remedy = may_shift_ ? ", and no shift of the diagonal helps; use Direct"
                                    : "; allow a shift, or raise the fill";
    share_failure(a.layout().communicator(), failure ? *failure + remedy : failure);
  }
}

}  // namespace seam::detail
