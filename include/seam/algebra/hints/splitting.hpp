#pragma once

// What a grid tells ADI. fem/ makes it and linear/ uses it, and neither includes the other.

#include <seam/algebra/csr.hpp>
#include <seam/algebra/layout.hpp>
#include <vector>

namespace seam::detail {

/// The part of a grid's matrix that couples along one axis, and a layout of whole grid lines.
struct Direction {
  HostCsr matrix;
  Layout lines;
  Buffer<Link> moves;  // from each position to its place there
};

/// A grid's matrix as a sum over the axes.
struct Splitting {
  CsrMatrix<> whole;
  std::vector<Direction> directions;
  std::vector<double> mass;  // the distributed volumes M
  double least, most;        // about the range of each part's eigenvalues, relative to M
};

}  // namespace seam::detail
