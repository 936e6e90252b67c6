#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <seam/algebra/detail/host_csr.hpp>
#include <seam/algebra/detail/pieces.hpp>
#include <seam/algebra/near_kernel.hpp>
#include <vector>

namespace seam::detail {

/// Calls visit(run) for each subdomain's run of some rising positions.
template <std::invocable<std::span<const Index>> Visit>
void for_each_subdomain_run(const Layout& layout, std::span<const Index> positions,
                            const Visit& visit) {
  while (!positions.empty()) {
    const Index end = layout.offsets()[layout.shape().subdomains.local_of(positions[0]) + 1];
    const auto size = std::ranges::lower_bound(positions, end) - positions.begin();
    visit(positions.first(size));
    positions = positions.subspan(size);
  }
}

/// Collective. `count` sums over some rising positions, to which add(position, sums) contributes.
/// Each subdomain sums by itself, so the result does not depend on the ranks.
template <OnUse Use = void>
std::vector<double> sums_over_positions(const Layout& layout, std::span<const Index> positions,
                                        Index count,
                                        FunctionRef<void(Index, std::span<double>)> add) {
  std::vector<ExactSum> totals(count);
  std::vector<double> sums(count);
  for_each_subdomain_run(layout, positions, [&](std::span<const Index> run) {
    std::ranges::fill(sums, 0);
    for (const Index i : run) add(i, sums);
    for (Index n = 0; n < count; ++n) totals[n].add(sums[n]);
  });
  Buffer<std::int64_t> words;
  for (ExactSum& total : totals) words.append(total.words().begin(), total.words().end());
  layout.communicator().sum(words);
  for (Index n = 0; n < count; ++n) {
    const auto own = totals[n].words();
    std::copy_n(words.begin() + (n * own.size()), own.size(), own.begin());
    sums[n] = totals[n].value();
  }
  return sums;
}

/// The kernel of a matrix, as far as its near-kernel spans it: on each connected piece, the
/// combinations of the near-kernel vectors that the matrix maps to zero. For a body these are the
/// rigid motions that its supports leave free. Every call that takes a vector is collective.
template <OnUse Use = void>
class FreeMotions {
 public:
  /// A combination of the near-kernel vectors on one piece.
  struct Motion {
    Index piece;
    Index leader;                 // the last vector that takes part
    std::vector<double> plain;    // the factors, with 1 for the leader
    std::vector<double> factors;  // those of the motion made orthonormal by weigh()
  };

  /// Collective.
  FreeMotions(const Layout& layout, const HostCsr& a, NearKernel kernel);

  [[nodiscard]] bool empty() const { return motions_.empty(); }

  /// The same on every rank, piece by piece.
  [[nodiscard]] const std::vector<Motion>& motions() const { return motions_; }

  /// This rank's positions in a motion's piece.
  [[nodiscard]] std::span<const Index> positions(const Motion& m) const { return pieces_[m.piece]; }

  [[nodiscard]] double value(const std::vector<double>& factors, Index position) const {
    double sum = 0;
    for (Index k = 0; k < kernel_.count(); ++k) sum += factors[k] * kernel_(position, k);
    return sum;
  }

  /// Collective. The sum of term(position) over all copies in a motion's piece. It allocates
  /// nothing.
  template <std::invocable<Index> Term>
  [[nodiscard]] double sum(const Motion& m, const Term& term) const {
    ExactSum total;
    for_each_subdomain_run(layout_, positions(m), [&](std::span<const Index> run) {
      double part = 0;
      for (const Index i : run) part += term(i);
      total.add(part);
    });
    return sum_over(layout_.communicator(), total);
  }

  /// Collective. Makes the motions orthonormal under the accumulated weights, which the two
  /// functions below need. It drops those that depend on others.
  void weigh(Mirror<double> weights);

  /// Takes from a distributed load the weighted motions that leave it doing no work in any.
  void balance(const Mirror<double>& load) const {
    for (const Motion& m : motions_) {
      const double work = sum(m, [&](Index i) { return load[i] * value(m.factors, i); });
      for (const Index i : positions(m)) load[i] -= work * own_weight(i) * value(m.factors, i);
    }
    load.push();
  }

  /// Makes an accumulated vector orthogonal to the motions.
  void remove_from(const Mirror<double>& x) const {
    for (const Motion& m : motions_) {
      const double part =
          sum(m, [&](Index i) { return own_weight(i) * x[i] * value(m.factors, i); });
      for (const Index i : positions(m)) x[i] -= part * value(m.factors, i);
    }
    x.push();
  }

  /// Collective. Marks all copies of one unknown for each motion, so that no combination vanishes
  /// at all of them. Springs there make the matrix definite, and a balanced load leaves them slack.
  [[nodiscard]] std::vector<bool> spring_places(const Mirror<double>& whole_diagonal) const;

 private:
  [[nodiscard]] double own_weight(Index i) const { return layout_.owns(i) ? weights_[i] : 0; }

  /// Collective. A z for each near-kernel vector z, side by side. What is only rounding becomes
  /// zero, and each row that is left is scaled to a largest entry of 1.
  [[nodiscard]] Buffer<double> restraints(const HostCsr& a) const;

  /// Eliminates in the Gram matrix of a piece's restraints. A vanishing pivot shows a combination
  /// that nothing restrains.
  void add_motions(Index piece, std::vector<double> gram);

  Layout layout_;
  NearKernel kernel_;
  Lists pieces_;
  std::vector<Motion> motions_;
  Mirror<double> weights_;
};

template <OnUse Use>
FreeMotions<Use>::FreeMotions(const Layout& layout, const HostCsr& a, NearKernel kernel)
    : layout_(layout), kernel_(std::move(kernel)) {
  const Pieces pieces(layout, connected_components(a.rows(), [&](const auto& join) {
                        for (Index i = 0; i < a.rows(); ++i) {
                          join(i, i - (i % kernel_.block()));
                          a.for_row(i, [&](Index j, double /*value*/) { join(i, j); });
                        }
                      }));
  pieces_ = pieces.members(pieces.founders(layout));
  const Index n = kernel_.count();
  const Buffer<double> rows = restraints(a);
  for (Index piece = 0; piece < pieces_.size(); ++piece) {
    const auto add_row = [&](Index i, std::span<double> gram) {
      const double* const row = &rows[std::size_t{1} * i * n];
      for (Index k = 0; k < n && layout.owns(i); ++k) {
        for (Index l = 0; l < n && row[k] != 0; ++l) gram[(k * n) + l] += row[k] * row[l];
      }
    };
    add_motions(piece, sums_over_positions(layout, pieces_[piece], n * n, add_row));
  }
}

template <OnUse Use>
Buffer<double> FreeMotions<Use>::restraints(const HostCsr& a) const {
  constexpr double rounding = 1e-11;  // of a row's sum, with room for that of its assembly
  const Index n = kernel_.count();
  auto product = allocate_mirror<double>("seam::restraints", a.rows());
  Buffer<double> rows(std::size_t{1} * a.rows() * n);
  Buffer<double> z(a.rows());
  auto gross = allocate_mirror<double>("seam::row sizes", a.rows());
  for (Index k = 0; k < n; ++k) {
    // A rotation's entries are small near its axis, but they are rounded like its largest.
    std::vector<double> largest(kernel_.block(), 0.0);
    for (Index i = 0; i < a.rows(); ++i) {
      z[i] = kernel_(i, k);
      largest[i % kernel_.block()] = std::max(largest[i % kernel_.block()], std::abs(z[i]));
    }
    combine_over(layout_.communicator(), largest, MPI_MAX);
    Buffer<double> size(a.rows());
    for (Index i = 0; i < a.rows(); ++i) size[i] = largest[i % kernel_.block()];
    for_each_on_host("seam::restraints", a.rows(), [&](Index i) {
      double net = 0;
      double all = 0;
      a.for_row(i, [&](Index j, double entry) {
        net += entry * z[j];
        all += std::abs(entry) * size[j];
      });
      product[i] = net;
      gross[i] = all;
    });
    combine_copies(layout_, product);
    combine_copies(layout_, gross);
    for (Index i = 0; i < a.rows(); ++i)
      rows[(std::size_t{1} * i * n) + k] =
          std::abs(product[i]) > rounding * gross[i] ? product[i] : 0;
  }
  for (Index i = 0; i < a.rows(); ++i) {
    const std::span<double> row(&rows[std::size_t{1} * i * n], n);
    double largest = 0;
    for (const double entry : row) largest = std::max(largest, std::abs(entry));
    for (double& entry : row) entry = largest > 0 ? entry / largest : 0;
  }
  return rows;
}

template <OnUse Use>
void FreeMotions<Use>::add_motions(Index piece, std::vector<double> gram) {
  constexpr double vanishing = 1e-13;  // the square of a support's width, over the body's
  const Index n = kernel_.count();
  std::vector<std::vector<double>> basis(n, std::vector<double>(n, 0.0));
  std::vector<double> diagonal(n);
  for (Index k = 0; k < n; ++k) {
    basis[k][k] = 1;
    diagonal[k] = gram[(k * n) + k];
  }
  for (Index k = 0; k < n; ++k) {
    const double pivot = gram[(k * n) + k];
    if (!(pivot > vanishing * diagonal[k])) {
      motions_.push_back({piece, k, basis[k], basis[k]});
      continue;
    }
    for (Index i = k + 1; i < n; ++i) {
      const double factor = gram[(i * n) + k] / pivot;
      for (Index j = 0; j < n; ++j) {
        gram[(i * n) + j] -= factor * gram[(k * n) + j];
        basis[i][j] -= factor * basis[k][j];
      }
    }
  }
}

template <OnUse Use>
void FreeMotions<Use>::weigh(Mirror<double> weights) {
  constexpr double dependent = 1e-20;  // the square of what Gram-Schmidt leaves of a motion
  weights_ = std::move(weights);
  std::vector<Motion> kept;
  for (Motion m : motions_) {
    const auto product = [&](const Motion& other) {
      return sum(m, [&](Index i) {
        return own_weight(i) * value(m.factors, i) * value(other.factors, i);
      });
    };
    const double before = sum(m, [&](Index i) {  // its square if no terms cancelled
      double gross = 0;
      for (Index k = 0; k < kernel_.count(); ++k) gross += std::abs(m.factors[k] * kernel_(i, k));
      return std::abs(own_weight(i)) * gross * gross;
    });
    for (auto other = kept.rbegin(); other != kept.rend() && other->piece == m.piece; ++other) {
      const double part = product(*other);
      for (Index k = 0; k < kernel_.count(); ++k) m.factors[k] -= part * other->factors[k];
    }
    const double square = product(m);
    if (!(square > dependent * before)) continue;
    for (double& factor : m.factors) factor /= std::sqrt(square);
    kept.push_back(std::move(m));
  }
  motions_ = std::move(kept);
}

template <OnUse Use>
std::vector<bool> FreeMotions<Use>::spring_places(const Mirror<double>& whole_diagonal) const {
  // Gaussian elimination with the motions as columns. A pivot is where a motion is large and the
  // matrix is stiff, since a stiff region that only a soft one held would be all but singular.
  const Communicator& comm = layout_.communicator();
  std::vector<bool> marked(layout_.size(), false);
  std::vector<Motion> rest = motions_;
  for (auto m = rest.begin(); m != rest.end(); ++m) {
    const auto merit = [&](Index i) {
      return std::abs(value(m->factors, i)) * std::sqrt(std::abs(whole_diagonal[i]));
    };
    const auto name = [&](Index i) { return layout_.shape().name(i).packed(); };
    double best = 0;
    for (const Index i : positions(*m)) best = std::max(best, merit(i));
    best = max_over(comm, best);
    GlobalIndex chosen = std::numeric_limits<GlobalIndex>::max();
    for (const Index i : positions(*m))
      chosen = merit(i) == best ? std::min(chosen, name(i)) : chosen;
    chosen = min_over(comm, chosen);
    Index pivot = -1;
    for (const Index i : positions(*m)) {
      if (name(i) == chosen) marked[pivot = i] = true;
    }
    for (auto later = m + 1; later != rest.end() && later->piece == m->piece; ++later) {
      const double factor = max_over(
          comm, pivot < 0 ? -HUGE_VAL : value(later->factors, pivot) / value(m->factors, pivot));
      for (Index k = 0; k < kernel_.count(); ++k) later->factors[k] -= factor * m->factors[k];
    }
  }
  return marked;
}

}  // namespace seam::detail
