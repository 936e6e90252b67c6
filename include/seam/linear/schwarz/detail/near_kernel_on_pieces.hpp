#pragma once

#include <seam/linear/detail/moved_near_kernel.hpp>
#include <seam/linear/detail/orthonormal_set.hpp>

namespace seam::detail {

/// The rows of one subdomain's matrix that only fix their unknown. `outside` is the sum of the
/// entries that each has lost.
inline std::vector<bool> fixed_rows(const HostCsr& a, std::span<const double> outside) {
  std::vector<bool> fixed(a.rows());
  for (Index i = 0; i < a.rows(); ++i) {
    double diagonal = 0;
    double size = std::abs(outside[i]);
    a.for_row(i, [&](Index j, double value) {
      diagonal += j == i ? value : 0;
      size += std::abs(value);
    });
    fixed[i] = is_fixed_row(diagonal, size);
  }
  return fixed;
}

/// A system's near-kernel on each connected piece of a subdomain, as rows that are orthogonal in
/// the weights |a_ii|. Each piece has a row for each vector, with an entry for each of its
/// unknowns. Where the vectors are dependent, the last rows hold zeros.
template <OnUse Use = void>
HostCsr near_kernel_on_pieces(const HostCsr& a, std::span<const double> outside,
                              const NearKernel& kernel) {
  const auto root = connected_components(a.rows(), [&](const auto& join) {
    for (Index i = 0; i < a.rows(); ++i) {
      join(i, i - (i % kernel.block()));
      a.for_row(i, [&](Index j, double) { join(i, j); });
    }
  });
  const Lists pieces = group_by(a.rows(), a.rows(), [&](Index i) { return root[i]; });
  const auto diagonal = local_diagonal(a);
  const auto fixed = fixed_rows(a, outside);
  CsrArrays out;
  for (Index piece = 0; piece < pieces.size(); ++piece) {
    const auto members = pieces[piece];
    if (std::ranges::all_of(members, [&](Index i) { return fixed[i]; })) continue;
    double total = 0;
    for (const Index i : members) total += std::abs(diagonal[i]);
    std::vector<double> values;
    for (const Index i : members) values.push_back(std::abs(diagonal[i]) / total);
    OrthonormalSet motions(values);
    for (Index v = 0; v < kernel.count(); ++v) {
      for (Index n = 0; const Index i : members) values[n++] = fixed[i] ? 0 : kernel(i, v);
      motions.add(values);
    }
    for (Index v = 0; v < kernel.count(); ++v) {
      for (Index n = 0; n < length(members); ++n)
        out.add(members[n], v < motions.size() ? motions[v][n] : 0);
      out.end_row();
    }
  }
  return std::move(out).finish(a.rows());
}

}  // namespace seam::detail
