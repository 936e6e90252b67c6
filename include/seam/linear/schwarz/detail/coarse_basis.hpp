#pragma once

#include <seam/algebra/matrix.hpp>
#include <seam/comm/warnings.hpp>
#include <seam/linear/detail/coarse_vectors.hpp>
#include <seam/linear/schwarz/coarse_space.hpp>
#include <set>

namespace seam::detail {

/// Collects the subdomains' weighted vectors into Z.
template <OnUse Use = void>
class CoarseBasis {
 public:
  /// Collective.
  explicit CoarseBasis(const Overlap<>& overlap);

  void add(Index s, const Overlap<>::Local& local, const NearKernel& kernel,
           const CoarseSpace& space, bool symmetric);

  /// Collective. The coarse layout and Z. Rows that hardly couple, such as penalised ones, stay
  /// zero. If the vectors were made from a system's near-kernel, they have one too.
  CoarseFunctions finish(const HostCsr& a, const NearKernel& kernel, const CoarseSpace& space);

 private:
  /// Notes the near-kernel's coefficients in a subdomain's vectors, which are orthogonal in |a_ii|.
  void expand(Index s, const CoarseVectors& vectors, const HostCsr& a, const NearKernel& kernel) {
    const auto diagonal = local_diagonal(a);
    for (Index row = 0; row < vectors.rows(); ++row) {
      for (Index v = 0; v < kernel.count(); ++v) {
        double along = 0;
        double square = 0;
        vectors.for_row(row, [&](Index i, double value) {
          along += std::abs(diagonal[i]) * value * kernel(i, v);
          square += std::abs(diagonal[i]) * value * value;
        });
        coefficients_[s].push_back(square > 0 ? along / square : 0);
      }
    }
  }

  /// Collective. A subdomain's coarse unknowns lie in the order of their names, so its own come
  /// after those that it has of lower subdomains.
  [[nodiscard]] NearKernel coarse_near_kernel(const Layout& coarse,
                                              std::span<const NamedTerm> terms, Index count) const {
    std::vector<std::set<GlobalIndex>> lower(coefficients_.size());
    for (const NamedTerm& term : terms) {
      if (Address::unpack(term.vector).subdomain < term.row.subdomain)
        lower[term.row.subdomain - coarse.first_subdomain()].insert(term.vector);
    }
    return accumulated_near_kernel(coarse, count, count, [&](Index v, Mirror<double>& values) {
      for (Index s = 0; s < length(coefficients_); ++s) {
        Index position = coarse.offsets()[s] + narrow(std::ssize(lower[s]));
        for (Index k = v; k < length(coefficients_[s]); k += count)
          values[position++] = coefficients_[s][k];
      }
    });
  }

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
  std::vector<std::vector<double>> coefficients_;  // by subdomain
};

template <OnUse Use>
CoarseBasis<Use>::CoarseBasis(const Overlap<>& overlap)
    : overlap_(&overlap),
      weights_(partition_of_unity(overlap)),
      mail_(overlap.grown().communicator()),
      coefficients_(overlap.grown().local_subdomain_count()) {}

template <OnUse Use>
void CoarseBasis<Use>::add(Index s, const Overlap<>::Local& local, const NearKernel& kernel,
                           const CoarseSpace& space, bool symmetric) {
  const auto& shape = overlap_->grown().shape();
  const auto members = overlap_->members(s);
  std::vector<double> weights(members.size());
  for (std::size_t k = 0; k < members.size(); ++k) weights[k] = weights_[members[k]];
  const CoarseVectors vectors = space.vectors({&local, weights, symmetric, &shortfall_, kernel});
  if (kernel.is_given() && space.suits_multigrid()) expand(s, vectors, local.matrix, kernel);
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
CoarseFunctions CoarseBasis<Use>::finish(const HostCsr& a, const NearKernel& kernel,
                                         const CoarseSpace& space) {
  const Layout& fine = overlap_->layout();
  warn_of_shortfall(fine);
  const auto diagonal = whole_diagonal(fine, a);
  const auto sizes = whole_row_sizes(fine, a);
  const Index first = fine.first_subdomain();
  const bool has_nodes = kernel.is_given() && space.suits_multigrid();
  Buffer<NamedTerm> terms;
  for (const NamedTerm& term : mail_.deliver()) {
    if (term.row.index >= overlap_->closed_size(term.row.subdomain - first)) continue;
    const Index i = fine.shape().subdomains.position(term.row);
    const double value = is_fixed_row(diagonal[i], sizes[i]) ? 0 : term.value;
    // A zero keeps its vector in the subdomain, and so keeps the coarse node whole.
    if (value != 0 || has_nodes) terms.push_back({term.row, term.vector, value});
  }
  Prolongator z = from_named_terms(fine, terms);
  if (!has_nodes) return {z};
  z.matrix = filter(z.matrix, [](Index, Index, double value) { return value != 0; });
  return {z, coarse_near_kernel(z.coarse, terms, kernel.count())};
}

}  // namespace seam::detail
