#pragma once

#include <functional>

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

/// A constant on each connected piece of a subdomain. The default.
struct Nicolaides {
  static detail::CoarseVectors vectors(const detail::CoarseInput& input) {
    const detail::HostCsr& a = input.local->matrix;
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

/// NoCoarseSpace{}, Nicolaides{} or GenEO{}. A program compiles only those that it names.
class CoarseSpace {
 public:
  // NOLINTBEGIN(*-explicit-*): options take a coarse space directly
  CoarseSpace(NoCoarseSpace /*none*/) {}

  template <detail::GivesCoarseVectors C>
  CoarseSpace(C space)
      : vectors_([space](const detail::CoarseInput& input) { return space.vectors(input); }) {}
  // NOLINTEND(*-explicit-*)

  explicit operator bool() const { return static_cast<bool>(vectors_); }

  // For seam's own use.
  [[nodiscard]] detail::CoarseVectors vectors(const detail::CoarseInput& input) const {
    return vectors_(input);
  }

 private:
  std::function<detail::CoarseVectors(const detail::CoarseInput&)> vectors_;
};

}  // namespace seam
