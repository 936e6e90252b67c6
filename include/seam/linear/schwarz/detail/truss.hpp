#pragma once

// GenEO needs a Neumann matrix on a grown subdomain, where only assembled rows are at hand. For a
// scalar equation, the couplings that leave are moved to the diagonal. That gives the sum of the
// edges' energies −a_ij (u_i − u_j)², and it is this form that carries over to a system:
//
//   uᵀ N u = Σ_edges Σ_q  |q_iᵀ A_ij q_j| / (|q_i|² |q_j|²)  (q_iᵀ u_i + q_jᵀ u_j)²,
//
// where the q = (q_i, q_j) span what is orthogonal to the near-kernel on the edge's two nodes. For
// rigid motions, q is the edge's stretch, and N is the matrix of a truss with a bar on each edge.
// N is semidefinite, maps the near-kernel to zero, and has the coefficient's jumps.

#include <seam/linear/schwarz/detail/near_kernel_on_pieces.hpp>

namespace seam::detail {

/// The q of the edge between the nodes that begin at rows i and j, after the near-kernel's own
/// `rigid` vectors. `sizes` has the largest entry of each near-kernel vector.
struct EdgeStrains {
  OrthonormalSet vectors;
  Index rigid = 0;

  EdgeStrains(const NearKernel& kernel, std::span<const double> sizes, Index i, Index j)
      : vectors(std::vector<double>(std::size_t{2} * kernel.block(), 1)) {
    const Index block = kernel.block();
    std::vector<double> values(std::size_t{2} * block);
    for (Index v = 0; v < kernel.count(); ++v) {
      for (Index c = 0; c < block; ++c) {
        values[c] = kernel(i + c, v);
        values[block + c] = kernel(j + c, v);
      }
      vectors.add(values, OrthonormalSet::dependent * sizes[v]);
    }
    rigid = vectors.size();
    // The squares of the unit vectors' new parts sum to at least 1 while any q is missing.
    const double least = 1 / std::sqrt(4.0 * block);
    for (Index c = 0; c < 2 * block; ++c) {
      std::ranges::fill(values, 0);
      values[c] = 1;
      vectors.add(values, least);
    }
  }
};

/// The factor |q_iᵀ A_ij q_j| / (|q_i|² |q_j|²) of a unit vector q.
inline double bar_stiffness(const HostCsr& a, Index i, Index j, std::span<const double> q) {
  const Index block = length(q) / 2;
  double coupling = 0;
  double near_share = 0;
  for (Index c = 0; c < block; ++c) {
    near_share += q[c] * q[c];
    a.for_row(i + c, [&](Index k, double value) {
      if (k >= j && k < j + block) coupling += q[c] * value * q[block + k - j];
    });
  }
  const double shares = near_share * (1 - near_share);  // zero if q lies on one node alone
  return shares > OrthonormalSet::dependent ? std::abs(coupling) / shares : 0;
}

/// N. A fixed unknown keeps its diagonal entry alone, and so supports the truss.
template <OnUse Use = void>
HostCsr truss_matrix(const HostCsr& a, std::span<const double> outside, const NearKernel& kernel) {
  const Index block = kernel.block();
  const auto fixed = fixed_rows(a, outside);
  const auto diagonal = local_diagonal(a);
  std::vector<double> sizes(kernel.count(), 0.0);
  Buffer<Triplet> entries;
  for (Index i = 0; i < a.rows(); ++i) {
    for (Index v = 0; v < kernel.count(); ++v)
      sizes[v] = std::max(sizes[v], std::abs(kernel(i, v)));
    if (fixed[i]) entries.push_back({i, i, diagonal[i]});
  }
  const auto add_bar = [&](Index i, Index j, std::span<const double> q) {
    const double stiffness = bar_stiffness(a, i, j, q);
    const auto row = [&](Index n) { return n < block ? i + n : j + n - block; };
    for (Index m = 0; m < 2 * block; ++m) {
      for (Index n = 0; n < 2 * block; ++n) {
        const double value = stiffness * (q[m] * q[n]);
        if (!fixed[row(m)] && !fixed[row(n)] && value != 0)
          entries.push_back({row(m), row(n), value});
      }
    }
  };
  std::vector<Index> earlier;
  for (Index i = 0; i < a.rows(); i += block) {
    earlier.clear();
    for (Index k = a.starts[i]; k < a.starts[i + block]; ++k) {
      if (a.indices[k] < i) earlier.push_back(a.indices[k] - (a.indices[k] % block));
    }
    sort_unique(earlier);
    for (const Index j : earlier) {
      const EdgeStrains strains(kernel, sizes, i, j);
      for (Index q = strains.rigid; q < strains.vectors.size(); ++q)
        add_bar(i, j, strains.vectors[q]);
    }
  }
  return from_triplets(a.rows(), a.rows(), entries);
}

}  // namespace seam::detail
