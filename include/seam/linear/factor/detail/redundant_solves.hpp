#pragma once

#include <memory>
#include <seam/linear/smoother/smoother.hpp>

namespace seam::detail {

/// Collective. Sums a distributed vector on every rank, in the order of global_numbers().
template <OnUse Use = void>
Exchange gather_plan(const Layout& layout, std::span<const GlobalIndex> numbers) {
  const Communicator& comm = layout.communicator();
  Buffer<Link> links;
  for (Index i = 0; i < layout.size(); ++i) {
    for (int rank = 0; rank < comm.size(); ++rank) links.push_back({i, {rank, narrow(numbers[i])}});
  }
  return {comm, layout.shape().subdomains, Subdomains(comm, {0, narrow(layout.global_size())}),
          links};
}

/// Collective. The same for a matrix.
template <OnUse Use = void>
HostCsr gather_matrix(const Layout& layout, const HostCsr& a,
                      std::span<const GlobalIndex> numbers) {
  Buffer<Triplet> entries;
  for (Index i = 0; i < layout.size(); ++i)
    a.for_row(i, [&](Index j, double value) {
      entries.push_back({narrow(numbers[i]), narrow(numbers[j]), value});
    });
  const Index size = narrow(layout.global_size());
  return from_triplets(size, size, gather_everywhere<Triplet>(layout.communicator(), entries));
}

template <Real S, Smoother<S> P>
class RedundantSolves {
 public:
  /// Collective.
  RedundantSolves(const Matrix<Csr, S>& a, const P& recipe)
      : layout_(a.layout()), r_(Layout::single(narrow(layout_.global_size()))), w_(r_.layout()) {
    const Communicator& comm = layout_.communicator();
    const auto numbers = global_numbers(layout_);
    numbers_ = to_device("seam::numbers", numbers);
    gather_ = std::make_unique<Exchange>(gather_plan(layout_, numbers));
    const auto whole = gather_matrix(layout_, on_host(a.csr()), numbers);
    const Matrix<Csr, S> copy(r_.layout(), on_device<S>(whole), {.symmetric = is_symmetric(a)});
    collectively(comm, [&] { solver_ = std::make_unique<Built<P, S>>(recipe.build(copy)); });
  }

  /// Collective.
  void apply(const Vector<Distributed, S>& r, Vector<Accumulated, S>& w) {
    require_match(r.layout(), layout_);
    require_match(w.layout(), layout_);
    gather_->run(r.view(), r_.view());
    solver_->apply(std::as_const(r_), w_);
    const auto numbers = numbers_;
    const auto whole = w_.view();
    const auto out = w.view();
    for_each("seam::own part", w.size(), KOKKOS_LAMBDA(Index i) { out(i) = whole(numbers(i)); });
  }

 private:
  Layout layout_;
  Vector<Distributed, S> r_;
  Vector<Accumulated, S> w_;
  Array<GlobalIndex> numbers_;
  std::unique_ptr<Exchange> gather_;
  std::unique_ptr<Built<P, S>> solver_;
};

}  // namespace seam::detail
