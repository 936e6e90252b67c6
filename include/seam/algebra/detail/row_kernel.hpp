#pragma once

#include <seam/algebra/near_kernel.hpp>
#include <span>
#include <string>
#include <vector>

namespace seam::detail {

/// What a caller has said of a system's nodes, for this rank's own rows.
template <OnUse Use = void>
class RowKernel {
 public:
  /// Collective. Checks the sizes. Rank 0 has all rows of a file, and what the other ranks give is
  /// then ignored.
  RowKernel(const Communicator& comm, Index rows, bool is_file, Index block,
            std::span<const double> coordinates, std::span<const std::vector<double>> vectors)
      : block_(block), coordinates_(coordinates), vectors_(vectors) {
    if (is_file && comm.rank() != 0) {
      coordinates_ = {};
      vectors_ = {};
    }
    if (const Index least = min_over(comm, block), most = max_over(comm, block); least != most)
      fail("all ranks must give the same block size, but they give ", least, " and ", most);
    if (block < 1) fail("a node needs at least one unknown, not ", block);
    has_coordinates_ = any_rank(comm, !coordinates_.empty());
    count_ = max_over(comm, length(vectors_));
    if (has_coordinates_ && count_ > 0) fail("give coordinates or near-kernel vectors, not both");
    if (has_coordinates_ && block != 2 && block != 3)
      fail("with coordinates, the block size is the dimension and must be 2 or 3, not ", block);
    const std::string holder = is_file ? "the matrix" : text("rank ", comm.rank());
    collectively(comm, [&] { check_sizes(holder, rows); });
  }

  /// Collective. spread(values) makes a vector of the values at this rank's rows.
  [[nodiscard]] NearKernel on(
      const Layout& layout,
      FunctionRef<Vector<Accumulated>(std::span<const double>)> spread) const {
    if (has_coordinates_)
      return NearKernel::rigid_motions(layout, block_, spread(coordinates_).to_host());
    if (count_ == 0) return block_ == 1 ? NearKernel() : NearKernel(layout, block_);
    std::vector<Vector<Accumulated>> vectors;
    vectors.reserve(count_);
    for (Index k = 0; k < count_; ++k)
      vectors.push_back(spread(k < length(vectors_) ? vectors_[k] : std::span<const double>()));
    return {block_, vectors};
  }

 private:
  void check_sizes(const std::string& holder, Index rows) const {
    if (rows % block_ != 0) {
      fail(holder, " has ", rows, " rows, which is no whole number of nodes with ", block_,
           " unknowns each");
    }
    if (has_coordinates_ && length(coordinates_) != rows) {
      fail(holder, " has ", rows / block_, " nodes, which need ", rows, " coordinates, but ",
           coordinates_.size(), " are given");
    }
    if (rows > 0 && length(vectors_) != count_)
      fail(holder, " gives ", vectors_.size(), " near-kernel vectors, and another ", count_);
    for (const std::vector<double>& vector : vectors_) {
      if (length(vector) != rows)
        fail(holder, " has ", rows, " rows, but a near-kernel vector has ", vector.size(),
             " values");
    }
  }

  Index block_;
  std::span<const double> coordinates_;
  std::span<const std::vector<double>> vectors_;
  bool has_coordinates_ = false;
  Index count_ = 0;
};

}  // namespace seam::detail
