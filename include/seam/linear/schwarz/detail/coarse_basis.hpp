#pragma once

#include <seam/algebra/matrix.hpp>
#include <seam/comm/warnings.hpp>
#include <seam/linear/detail/coarse_vectors.hpp>
#include <seam/linear/schwarz/coarse_space.hpp>

namespace seam::detail {

/// Collects the subdomains' weighted vectors into Z.
template <OnUse Use = void>
class CoarseBasis {
 public:
  /// Collective.
  explicit CoarseBasis(const Overlap<>& overlap);

  void add(Index s, const Overlap<>::Local& local, const CoarseSpace& space, bool symmetric);

  /// Collective. The coarse layout and Z. Rows that hardly couple, such as penalised ones, stay
  /// zero.
  Prolongator finish(const HostCsr& a);

 private:
  /// Collective.
  void warn_of_shortfall(const Layout& layout) const {
    const Communicator& comm = layout.communicator();
    if (const GlobalIndex count = sum_over(comm, shortfall_.unconverged); count > 0) {
      warn(comm, "GenEO's eigensolver did not converge on ", count, " of ",
           layout.subdomain_count(),
           " subdomains, so the iterations may grow with the contrast; lower the threshold, or use "
           "more subdomains");
    }
    if (const GlobalIndex count = sum_over(comm, shortfall_.cut_short); count > 0) {
      warn(comm, "GenEO found more vectors below its threshold than max_vectors allows on ", count,
           " of ", layout.subdomain_count(),
           " subdomains, so the iterations may grow with the contrast; raise max_vectors, or lower "
           "the threshold");
    }
  }

  const Overlap<>* overlap_;
  Mirror<double> weights_;
  Mailbox<NamedTerm> mail_;
  CoarseShortfall shortfall_;
};

template <OnUse Use>
CoarseBasis<Use>::CoarseBasis(const Overlap<>& overlap)
    : overlap_(&overlap),
      weights_(partition_of_unity(overlap)),
      mail_(overlap.grown().communicator()) {}

template <OnUse Use>
void CoarseBasis<Use>::add(Index s, const Overlap<>::Local& local, const CoarseSpace& space,
                           bool symmetric) {
  const auto& shape = overlap_->grown().shape();
  const auto members = overlap_->members(s);
  std::vector<double> weights(members.size());
  for (std::size_t k = 0; k < members.size(); ++k) weights[k] = weights_[members[k]];
  const CoarseVectors vectors = space.vectors({&local, weights, symmetric, &shortfall_});
  for (Index v = 0; v < vectors.rows(); ++v) {
    const GlobalIndex name = Address{shape.subdomains.first() + s, v}.packed();
    vectors.for_row(v, [&](Index k, double value) {
      const Address own = shape.subdomains.address(members[k]);
      const auto copies = shape.sharing.copies(members[k]);
      for (const Address copy : copies.empty() ? std::span(&own, 1) : copies)
        mail_.post(shape.subdomains.rank_of(copy.subdomain), {copy, name, weights[k] * value});
    });
  }
}

template <OnUse Use>
Prolongator CoarseBasis<Use>::finish(const HostCsr& a) {
  const Layout& fine = overlap_->layout();
  warn_of_shortfall(fine);
  const auto diagonal = whole_diagonal(fine, a);
  const auto sizes = whole_row_sizes(fine, a);
  const Index first = fine.first_subdomain();
  constexpr double uncoupled = 1e-6;  // a row's other entries, over its diagonal one
  Buffer<NamedTerm> terms;
  for (const NamedTerm& term : mail_.deliver()) {
    if (term.row.index >= overlap_->closed_size(term.row.subdomain - first)) continue;
    const Index i = fine.shape().subdomains.position(term.row);
    if (term.value != 0 && sizes[i] > (1 + uncoupled) * std::abs(diagonal[i]))
      terms.push_back(term);
  }
  return from_named_terms(fine, terms);
}

}  // namespace seam::detail
