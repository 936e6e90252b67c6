#pragma once

#include <seam/algebra/matrix.hpp>

namespace seam::detail {

/// A matrix's unknowns as interior ones and those on the interface Γ, which make a layout of their
/// own.
template <OnUse Use = void>
class Skeleton {
 public:
  /// Collective.
  explicit Skeleton(const Matrix<>& a)
      : rows_(on_host(a.csr())),
        kernel_(a.traits().near_kernel),
        whole_(a.layout()),
        layout_(split()),
        positions_(whole_.shape().shared) {}

  [[nodiscard]] const Layout& layout() const { return layout_; }
  [[nodiscard]] const Layout& whole() const { return whole_; }
  [[nodiscard]] const HostCsr& rows() const { return rows_; }
  [[nodiscard]] const NearKernel& near_kernel() const { return kernel_; }

  /// Where the k-th unknown of Γ lies in the whole layout, and the reverse or -1.
  [[nodiscard]] Index position(Index k) const { return whole_.shape().sharing.positions()[k]; }
  [[nodiscard]] Index slot(Index position) const { return whole_.shape().sharing.slot(position); }

  /// The entries between interface unknowns.
  [[nodiscard]] HostCsr couplings() const {
    return build_rows(layout_.size(), layout_.size(), 4UL * layout_.size(),
                      [&](Index k, RowSum& row) {
                        rows_.for_row(position(k), [&](Index j, double value) {
                          if (slot(j) >= 0) row.add(slot(j), value);
                        });
                      });
  }

  void take(const Array<double>& whole, const Array<double>& part) const {
    const auto positions = positions_;
    for_each(
        "seam::take", layout_.size(), KOKKOS_LAMBDA(Index k) { part(k) = whole(positions(k)); });
  }

  void put(const Array<double>& part, const Array<double>& whole) const {
    const auto positions = positions_;
    for_each(
        "seam::put", layout_.size(), KOKKOS_LAMBDA(Index k) { whole(positions(k)) = part(k); });
  }

 private:
  [[nodiscard]] Layout split() const {
    Buffer<Index> slots(whole_.size());
    for (Index i = 0; i < whole_.size(); ++i) slots[i] = slot(i);
    return subset(whole_.communicator(), whole_, slots);
  }

  HostCsr rows_;
  NearKernel kernel_;
  Layout whole_;
  Layout layout_;
  Array<Index> positions_;
};

/// The most that any of this rank's subdomains has of something.
inline Index widest(std::span<const Index> offsets) {
  Index most = 0;
  for (Index s = 0; s + 1 < length(offsets); ++s)
    most = std::max(most, offsets[s + 1] - offsets[s]);
  return most;
}

/// Calls visit(s, index) for the k-th item of each subdomain that has one.
template <std::invocable<Index, Index> Visit>
void for_kth(std::span<const Index> offsets, Index k, const Visit& visit) {
  for (Index s = 0; s + 1 < length(offsets); ++s) {
    if (offsets[s] + k < offsets[s + 1]) visit(s, offsets[s] + k);
  }
}

}  // namespace seam::detail
