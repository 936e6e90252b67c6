#pragma once

#include <map>
#include <seam/core/detail/lanes.hpp>
#include <seam/solver/pfem/detail/dense.hpp>
#include <vector>

namespace seam::detail {

/// The half step z = 2 S(z) − z of one colour, where each block's solve S is affine. Blocks of one
/// size lie interleaved in slices, so one vector instruction serves several.
template <OnUse Use = void>
class Reflections {
 public:
  static constexpr Index largest = 128;

  /// The right-hand sides of `solved` hold the columns of S, and then its constant.
  void add(std::span<const Index> unknowns, DenseSystem& solved) {
    const Index n = length(unknowns);
    Staged& group = staged_[n];
    const Index lane = group.count++ % lanes;
    if (lane == 0) {
      group.unknowns.resize(group.unknowns.size() + (n * lanes));
      group.values.resize(group.values.size() + (n * (n + 1) * lanes));
    }
    // The lanes after this one repeat it, so that a slice that is not full needs no mask.
    auto places = group.unknowns.end() - (n * lanes);
    auto values = group.values.end() - (n * (n + 1) * lanes);
    for (Index i = 0; i < n; ++i, places += lanes) {
      std::fill(places + lane, places + lanes, unknowns[i]);
      for (Index j = 0; j <= n; ++j, values += lanes)
        std::fill(values + lane, values + lanes, (2 * solved.side(i, j)) - (i == j ? 1 : 0));
    }
  }

  void finish() {
    for (const auto& [n, group] : std::exchange(staged_, {}))
      groups_.push_back({n, to_device("seam::block unknowns", group.unknowns),
                         to_device("seam::blocks", group.values)});
  }

  void apply(const Array<double>& z) const {
    for (const Group& group : groups_) {
      if (group.size == 3) {
        sweep<3>(group, z);
      } else if (group.size == 4) {
        sweep<4>(group, z);
      } else {
        group.size == 6 ? sweep<6>(group, z) : sweep<0>(group, z);
      }
    }
  }

  /// The memory that apply() reads, z apart.
  [[nodiscard]] std::size_t bytes() const {
    std::size_t sum = 0;
    for (const Group& group : groups_)
      sum += (group.unknowns.size() * sizeof(Index)) + (group.values.size() * sizeof(double));
    return sum;
  }

  struct Group {
    Index size;
    Array<Index> unknowns;
    Array<double> values;
  };

  /// N is the blocks' size, or 0 for any.
  template <Index N>
  static void sweep(const Group& group, const Array<double>& z) {
    const Index size = group.size;
    const Index* const all_unknowns = group.unknowns.data();
    const double* const all_values = group.values.data();
    double* const x = z.data();
    const auto reflect_slice = KOKKOS_LAMBDA(Index slice) {
      const Index n = N > 0 ? N : size;
      const Index* const unknowns = all_unknowns + (GlobalIndex{slice} * n * lanes);
      const double* values = all_values + (GlobalIndex{slice} * n * (n + 1) * lanes);
      Kokkos::Array<Lanes, (N > 0 ? N : largest)> in;
      for (Index j = 0; j < n; ++j) in[j] = Lanes::gather(x, unknowns + (j * lanes));
      for (Index i = 0; i < n; ++i, values += (n + 1) * lanes) {
        Lanes sum = Lanes::load(values + (n * lanes));
        for (Index j = 0; j < n; ++j) sum.add_product(values + (j * lanes), in[j]);
        sum.scatter(x, unknowns + (i * lanes));
      }
    };
    for_each("seam::reflect blocks", length(group.unknowns) / (size * lanes), reflect_slice, 128);
  }

 private:
  using Lanes = FourDoubles;
  static constexpr Index lanes = 4;

  struct Staged {
    Index count = 0;
    Buffer<Index> unknowns;
    Buffer<double> values;
  };

  std::map<Index, Staged> staged_;
  std::vector<Group> groups_;
};

}  // namespace seam::detail
