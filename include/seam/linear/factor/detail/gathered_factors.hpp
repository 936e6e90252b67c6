#pragma once

#include <memory>
#include <seam/algebra/detail/agglomeration.hpp>
#include <seam/linear/factor/detail/sparse_lu.hpp>
#include <seam/linear/smoother/smoother.hpp>

namespace seam::detail {

template <Real S, bool General>
class GatheredFactors {
 public:
  /// Collective.
  explicit GatheredFactors(const Matrix<Csr, S>& a);

  /// Collective.
  void update(const Matrix<Csr, S>& a);

  /// Collective.
  void apply(const Vector<Distributed, S>& r, Vector<Accumulated, S>& w);

 private:
  Layout layout_;
  std::unique_ptr<Relocation<>> merger_;
  Array<S> merged_;
  SparseFactors<std::common_type_t<S, double>, General> factors_;
};

template <Real S, bool General>
GatheredFactors<S, General>::GatheredFactors(const Matrix<Csr, S>& a) : layout_(a.layout()) {
  if (layout_.subdomain_count() > 1) {
    merger_ = std::make_unique<Relocation<>>(agglomerate(layout_, layout_.subdomain_count()));
    merged_ = allocate<S>("seam::gathered", merger_->merged().size());
  }
  update(a);
}

template <Real S, bool General>
void GatheredFactors<S, General>::update(const Matrix<Csr, S>& a) {
  const bool symmetric = is_symmetric(a);
  const HostCsr rows = merger_ ? merger_->merge(on_host(a.csr())) : on_host(a.csr());
  collectively(layout_.communicator(), [&] { factors_.factor(rows, symmetric); });
}

template <Real S, bool General>
void GatheredFactors<S, General>::apply(const Vector<Distributed, S>& r,
                                        Vector<Accumulated, S>& w) {
  require_match(r.layout(), layout_);
  require_match(w.layout(), layout_);
  if (merger_) {
    merger_->gather(r.view(), merged_);
  } else {
    copy_array(r.view(), w.view());
  }
  const Mirror<S> x(merger_ ? merged_ : w.view());
  factors_.solve(x.span());
  x.push();
  if (merger_) merger_->scatter(merged_, w.view());
}

}  // namespace seam::detail
