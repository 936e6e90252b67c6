#pragma once

#include <Eigen/SparseCore>
#include <array>
#include <map>
#include <seam/algebra/matrix.hpp>

#include "support/support.hpp"

/// A lattice of nodes, each joined by elastic bars to the 8 or 26 around it. Its matrix maps rigid
/// motions to zero, but for the springs that tie the side x = 0 to a wall.
struct Truss {
  int dimension = 3;
  int n = 8;  // nodes along each axis
  seam::Index subdomains = 5;
  double stiffness = 2e8;
  double spacing = 1e-3;
  double contrast = 1;  // of the bars in a box inside
  int tied_axes = 3;    // the first few are tied
  seam::Communicator comm = world();

  [[nodiscard]] int nodes() const { return dimension == 2 ? n * n : n * n * n; }
  [[nodiscard]] int size() const { return nodes() * dimension; }
  [[nodiscard]] std::array<int, 3> place(int node) const {
    return {node % n, node / n % n, node / n / n};
  }

  /// The coordinate that goes with an unknown. The body lies far from the origin.
  [[nodiscard]] double coordinate(seam::GlobalIndex unknown) const {
    return spacing * (300 + place(static_cast<int>(unknown / dimension))[unknown % dimension]);
  }

  template <class Add>
  void bar_terms(int s, int i, int j, std::array<int, 3> step, double bar, const Add& add) const {
    for (int k = 0; k < dimension * dimension; ++k) {
      const int a = k / dimension;
      const int b = k % dimension;
      const double value = bar * step[a] * step[b];
      for (const int row : {i, j}) {
        for (const int column : {i, j})
          add(s, (row * dimension) + a, (column * dimension) + b, row == column ? value : -value);
      }
    }
  }

  /// Calls add(subdomain, row, column, value) for every term, zeros included.
  template <class Add>
  void terms(const Add& add) const {
    const auto is_inside = [&](int node) {
      const auto at = place(node);
      return std::all_of(at.begin(), at.begin() + dimension,
                         [&](int k) { return 4 * k >= n && 4 * k < 3 * n; });
    };
    for (int i = 0; i < nodes(); ++i) {
      const int s = i * subdomains / nodes();
      for (int a = 0; a < dimension; ++a) {
        const bool is_tied = i % n == 0 && a < tied_axes;
        add(s, (i * dimension) + a, (i * dimension) + a, is_tied ? stiffness : 0);
      }
      for (int way = 0; way < 13; ++way) {
        const std::array step{(way % 3) - 1, (way / 3 % 3) - 1, (way / 9) - 1};
        const int j = i + step[0] + (n * step[1]) + (n * n * step[2]);
        const auto is_within = [&](int a) { return place(j)[a] == place(i)[a] + step[a]; };
        if (j < 0 || !is_within(0) || !is_within(1) || !is_within(2)) continue;
        const double bar = stiffness * (is_inside(i) && is_inside(j) ? contrast : 1) / (3 + way);
        bar_terms(s, i, j, step, bar, add);
      }
    }
  }

  /// Without its zeros, so that blocks are not full.
  [[nodiscard]] Eigen::SparseMatrix<double, Eigen::RowMajor> whole() const {
    std::vector<Eigen::Triplet<double>> list;
    terms([&](int /*subdomain*/, int i, int j, double value) {
      if (value != 0) list.emplace_back(i, j, value);
    });
    Eigen::SparseMatrix<double, Eigen::RowMajor> a(size(), size());
    a.setFromTriplets(list.begin(), list.end());
    return a;
  }
};

/// Terms with `block` unknowns a node, on subdomains that hold whole nodes.
struct NodeTerms {
  seam::Layout layout;
  std::vector<std::vector<seam::Entry>> entries;
  std::vector<seam::GlobalIndex> unknowns;  // of this rank's positions

  template <class Source>
  static NodeTerms of(const Source& source, int block) {
    const seam::Communicator& comm = source.comm;
    const auto first = seam::detail::even_share(source.subdomains, comm.rank(), comm.size());
    const auto count =
        seam::detail::even_share(source.subdomains, comm.rank() + 1, comm.size()) - first;
    std::vector<std::vector<seam::GlobalIndex>> lists(count);
    std::vector<std::vector<seam::Entry>> entries(count);
    std::vector<std::map<int, seam::Index>> places(count);
    const auto place = [&](int s, int unknown) {
      const auto [entry, is_new] = places[s].try_emplace(unknown / block, lists[s].size());
      for (int k = 0; is_new && k < block; ++k) lists[s].push_back((unknown / block * block) + k);
      return entry->second + (unknown % block);
    };
    source.terms([&](int s, int i, int j, double value) {
      if (s >= first && s < first + count)
        entries[s - first].push_back({place(s - first, i), place(s - first, j), value});
    });
    std::vector<seam::GlobalIndex> all;
    for (const auto& list : lists) all.insert(all.end(), list.begin(), list.end());
    return {seam::Layout(comm, lists), entries, all};
  }

  /// value(unknown) at each position.
  template <class Value>
  [[nodiscard]] std::vector<double> values(const Value& value) const {
    std::vector<double> list(unknowns.size());
    std::ranges::transform(unknowns, list.begin(), value);
    return list;
  }

  [[nodiscard]] seam::Matrix<> matrix(const seam::NearKernel& kernel) const {
    return {layout, entries, {.near_kernel = kernel}};
  }
};
