#pragma once

// What a mesh tells multigrid. fem/ makes it and linear/ uses it, and neither includes the other.

#include <functional>
#include <seam/algebra/detail/host_csr.hpp>
#include <seam/algebra/layout.hpp>
#include <vector>

namespace seam::detail {

/// Every copy of a fine unknown holds its whole row of the prolongator P, and a subdomain has a
/// copy of every coarse unknown that its rows reach. So P takes accumulated vectors to accumulated
/// ones, its transpose takes distributed to distributed, and the coarse matrix is the sum of the
/// subdomains' own products P'AP. None of the three communicates.
struct Prolongator {
  Layout coarse;
  HostCsr matrix;
};

/// The coarser spaces that a matrix's mesh offers.
struct Coarsenings {
  /// Collective. The prolongators from fine to coarse, made on demand for a communication policy.
  std::function<std::vector<Prolongator>(const Communicator&)> make{};

  /// Collective. Whether they will beat algebraic coarsening.
  std::function<bool()> suit{};

  /// About how many times more accurate the matrix's own space is than the first coarser one.
  double gain = 2;
};

}  // namespace seam::detail
