#pragma once

#include <Eigen/Core>
#include <map>
#include <seam/algebra/matrix.hpp>

#include "support/support.hpp"

/// A five-point scheme on an n by n grid, with zero outside. Its edges are dealt to subdomains with
/// ragged borders, so that some unknowns have three or four copies.
struct Grid {
  int n = 12;
  seam::Index subdomains = 5;
  double wind = 0;  // an upwinded flow along the first axis
  double unit = 1;
  double mass = 0;
  int skew = 0;  // 1 adds a diagonal edge to each square
  seam::Communicator comm = world();
  // For each node, if given. An edge conducts as the worse of its ends.
  std::vector<double> conductivity{}, penalty{}, row_factor{};

  struct System {
    seam::Matrix<> matrix;
    std::vector<seam::GlobalIndex> nodes;  // of this rank's copies
    int size;

    template <class Form, class Scalar>
    [[nodiscard]] Eigen::VectorXd dense(const seam::Vector<Form, Scalar>& x) const {
      seam::Vector<seam::Accumulated, Scalar> whole(x.layout());
      seam::detail::convert(x, whole);
      const auto values = everywhere(x.layout().communicator(), whole.to_host());
      Eigen::VectorXd out(size);
      for (std::size_t k = 0; const auto node : everywhere(x.layout().communicator(), nodes))
        out[node] = values[k++];
      return out;
    }

    [[nodiscard]] seam::Vector<seam::Accumulated> spread(const Eigen::VectorXd& x) const {
      std::vector<double> values(nodes.size());
      for (std::size_t k = 0; k < nodes.size(); ++k) values[k] = x[nodes[k]];
      return {matrix.layout(), values};
    }

    [[nodiscard]] seam::Vector<seam::Distributed> load() const {
      return seam::distribute(spread(Eigen::VectorXd::LinSpaced(size, 1, 40).array().sin() + 0.5));
    }
  };

  /// Calls take(subdomain, row, column, value) for every term.
  template <class Add>
  void terms(const Add& take) const {
    const auto at = [](const std::vector<double>& values, int i, double otherwise) {
      return values.empty() ? otherwise : values[i];
    };
    const auto add = [&](int s, int i, int j, double value) {
      take(s, i, j, at(row_factor, i, 1) * value);
    };
    for (int i = 0; i < n * n; ++i) {
      const int x = i % n;
      const int y = i / n;
      const int s = ((y * 2 / n * n) + ((x + (y % 3 == 0 ? 1 : 0)) % n)) * subdomains / (2 * n);
      const int sides = (x % (n - 1) == 0 ? 1 : 0) + (y % (n - 1) == 0 ? 1 : 0);
      add(s, i, i, unit * (wind + mass + at(penalty, i, 0) + (sides * at(conductivity, i, 1))));
      for (const int j :
           {x > 0 ? i - 1 : -1, y > 0 ? i - n : -1, skew * x * y > 0 ? i - n - 1 : -1}) {
        if (j < 0) continue;
        const double weight = unit * (1 + ((i + j) % 4 / 4.0)) *
                              std::min(at(conductivity, i, 1), at(conductivity, j, 1));
        add(s, i, i, weight);
        add(s, j, j, weight);
        add(s, j, i, -weight);
        add(s, i, j, -weight - (j == i - 1 ? unit * wind : 0));
      }
    }
  }

  [[nodiscard]] Eigen::MatrixXd dense() const {
    Eigen::MatrixXd a = Eigen::MatrixXd::Zero(n * n, n * n);
    terms([&](int /*subdomain*/, int i, int j, double value) { a(i, j) += value; });
    return a;
  }

  [[nodiscard]] System system() const {
    const auto first = seam::detail::even_share(subdomains, comm.rank(), comm.size());
    const auto count = seam::detail::even_share(subdomains, comm.rank() + 1, comm.size()) - first;
    std::vector<std::vector<seam::GlobalIndex>> unknowns(count);
    std::vector<std::vector<seam::Entry>> entries(count);
    std::vector<std::map<int, seam::Index>> places(count);
    const auto place = [&](int s, int node) {
      const auto [entry, is_new] = places[s].try_emplace(node, places[s].size());
      if (is_new) unknowns[s].push_back(node);
      return entry->second;
    };
    terms([&](int s, int i, int j, double value) {
      if (s >= first && s < first + count)
        entries[s - first].push_back({place(s - first, i), place(s - first, j), value});
    });
    std::vector<seam::GlobalIndex> nodes;
    for (const auto& list : unknowns) nodes.insert(nodes.end(), list.begin(), list.end());
    return {seam::Matrix<>(seam::Layout(comm, unknowns), entries), nodes, n * n};
  }
};

inline double gap(const Eigen::MatrixXd& got, const Eigen::MatrixXd& wanted) {
  return (got - wanted).norm() / wanted.norm();
}
