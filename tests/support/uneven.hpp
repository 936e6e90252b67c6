#pragma once

#include <random>

#include "support/solving.hpp"

/// A Grid whose rows differ in scale by up to `spread`, in one of several ways, with a load whose
/// solution is about 300 everywhere.
struct Uneven {
  enum Kind : std::uint8_t {
    materials,    // blocks of random conductivity, some of which touch no boundary
    penalties,    // large diagonal entries in random rows
    row_factors,  // each equation in units of its own, which is not symmetric
  };

  Grid grid{.n = 16};
  Eigen::VectorXd load;
  Eigen::VectorXd exact;

  Uneven(Kind kind, double spread, unsigned seed) {
    std::mt19937 random(seed);
    const auto draw = [&] { return static_cast<double>(random() % 1001) / 1000; };
    const int n = grid.n;
    std::vector<double> blocks(16);
    for (double& block : blocks) block = seed % 2 == 0 ? draw() : std::floor(1.3 * draw());
    for (int i = 0; i < n * n; ++i) {
      const double block = blocks[(i / n / 4 * 4) + (i % n / 4)];
      grid.conductivity.push_back(kind == materials ? std::pow(spread, block) : 1);
      grid.penalty.push_back(kind == penalties && draw() < 0.05 ? spread : 0);
      grid.row_factor.push_back(kind == row_factors ? std::pow(spread, draw()) : 1);
    }
    grid.unit = std::pow(10, 12 * draw() - 6);

    // The boundary and the penalties hold 300, and a source acts on the scale of the softest rows.
    using Long = Eigen::Matrix<long double, Eigen::Dynamic, Eigen::Dynamic>;
    Long a = Long::Zero(n * n, n * n);
    grid.terms([&](int /*subdomain*/, int i, int j, double value) { a(i, j) += value; });
    const double softest = grid.unit * std::ranges::min(grid.conductivity);
    load = 300 * a.rowwise().sum().cast<double>();
    for (int i = 0; i < n * n; ++i) load[i] += softest * grid.row_factor[i] * draw();
    // Some solutions vary inside the stiff blocks too, whose large loads then cancel.
    if (seed % 3 == 0)
      load +=
          a.cast<double>() * Eigen::VectorXd::LinSpaced(n * n, 0, 50).array().sin().matrix() * 30;
    const Long scales = a.diagonal().cwiseInverse();
    exact = Long(scales.asDiagonal() * a)
                .partialPivLu()
                .solve(Long(scales.cwiseProduct(load.cast<long double>())))
                .cast<double>();
  }

  /// Checks that a solve is right in every unknown or has not converged, and returns which.
  template <class Recipe>
  [[nodiscard]] bool is_solved_by(const Recipe& recipe) const {
    const auto system = grid.system();
    seam::Vector<seam::Accumulated> x(system.matrix.layout());
    const auto report = recipe.solve(system.matrix, seam::distribute(system.spread(load)), x);
    const double error = (system.dense(x) - exact).cwiseAbs().maxCoeff() / 300;
    if (report.converged())
      CHECK_MESSAGE(error < (report.reason == seam::Reason::tolerance ? 1e-5 : 2e-4), report);
    return report.converged();
  }
};

/// Calls check(problem, must_be_solved) for seeded problems of some kinds. Rounding alone leaves
/// the level of a floating block in doubt once the contrast nears 1e12.
template <class Check>
void for_uneven_problems(std::initializer_list<Uneven::Kind> kinds, const Check& check) {
  for (unsigned seed = 1; const Uneven::Kind kind : kinds) {
    for (const double spread : {1e3, 1e6, 1e6, 1e9, 1e9, 1e12, 1e12}) {
      INFO("kind ", int{kind}, ", spread ", spread, ", seed ", seed);
      check(Uneven(kind, spread, seed), kind != Uneven::materials || spread < 1e10);
      ++seed;
    }
  }
}
