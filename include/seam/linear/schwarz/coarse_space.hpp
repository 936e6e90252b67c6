#pragma once

#include <functional>
#include <optional>
#include <seam/linear/schwarz/detail/near_kernel_on_pieces.hpp>
#include <seam/linear/schwarz/overlap.hpp>
#include <vector>

namespace seam {
namespace detail {

/// On how many subdomains a coarse space has fewer vectors than it should.
struct CoarseShortfall {
  GlobalIndex unconverged = 0;  // the eigensolver gave up
  GlobalIndex cut_short = 0;    // there was no room for all
};

/// What a coarse space is made from, on one grown subdomain.
struct CoarseInput {
  const Overlap<>::Local* local;
  std::span<const double> weights;  // a partition of unity
  bool symmetric;
  CoarseShortfall* shortfall;  // for the space to add to
  NearKernel near_kernel{};
};

/// Vectors on a subdomain's unknowns, as rows. The weights have not been applied to them.
using CoarseVectors = HostCsr;

template <class C>
concept GivesCoarseVectors = requires(const C space, const CoarseInput& input) {
  { space.vectors(input) } -> std::same_as<CoarseVectors>;
};

}  // namespace detail

/// One-level Schwarz. Its iterations grow with the number of subdomains.
struct NoCoarseSpace {};

/// A constant on each connected piece of a subdomain, or a system's near-kernel there. The default
/// with an exact local solver.
struct Nicolaides {
  static detail::CoarseVectors vectors(const detail::CoarseInput& input) {
    const detail::HostCsr& a = input.local->matrix;
    if (input.near_kernel.is_given())
      return detail::near_kernel_on_pieces(a, input.local->outside, input.near_kernel);
    const auto root = detail::connected_rows(a);
    const auto pieces = detail::group_by(a.rows(), a.rows(), [&](Index i) { return root[i]; });
    detail::CsrArrays constants;
    for (Index piece = 0; piece < pieces.size(); ++piece) {
      for (const Index i : pieces[piece]) constants.add(i, 1);
      if (!pieces[piece].empty()) constants.end_row();
    }
    return std::move(constants).finish(a.rows());
  }
};

/// Many small groups of strongly coupled unknowns in each subdomain, with a constant on each that
/// one Jacobi step has smoothed, as on the first level of AMG. They take over the smooth errors
/// that an inexact local solver leaves, so this is the default with one. It needs a positive
/// diagonal. For a system, the groups are of nodes, and each has the near-kernel's vectors.
struct SmoothedAggregates {
  /// A coupling is strong if it is more than this fraction of its row's strongest.
  double strength = 0.25;
};

/// NoCoarseSpace{}, Nicolaides{}, SmoothedAggregates{} or GenEO{}. A program compiles GenEO only if
/// it names it.
class CoarseSpace {
 public:
  /// Nicolaides{} if the local solver is exact, and otherwise SmoothedAggregates{}.
  CoarseSpace() : is_automatic_(true) {}

  // NOLINTBEGIN(*-explicit-*): options take a coarse space directly
  CoarseSpace(NoCoarseSpace /*none*/) {}

  CoarseSpace(SmoothedAggregates space) : aggregates_(space) {}

  template <detail::GivesCoarseVectors C>
  CoarseSpace(C space)
      : vectors_([space](const detail::CoarseInput& input) { return space.vectors(input); }),
        suits_multigrid_(std::same_as<C, Nicolaides>) {}
  // NOLINTEND(*-explicit-*)

  explicit operator bool() const { return is_automatic_ || aggregates_ || vectors_; }

  // The rest is for seam's own use.

  [[nodiscard]] bool is_automatic() const { return is_automatic_; }
  [[nodiscard]] const std::optional<SmoothedAggregates>& aggregates() const { return aggregates_; }

  /// Whether the vectors span the near-kernel. Multigrid assumes that, and eigenvectors do not.
  [[nodiscard]] bool suits_multigrid() const { return suits_multigrid_; }

  [[nodiscard]] detail::CoarseVectors vectors(const detail::CoarseInput& input) const {
    return vectors_(input);
  }

 private:
  std::function<detail::CoarseVectors(const detail::CoarseInput&)> vectors_;
  std::optional<SmoothedAggregates> aggregates_;
  bool is_automatic_ = false;
  bool suits_multigrid_ = true;
};

}  // namespace seam
