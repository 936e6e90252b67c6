// What the lessons are given.
#pragma once

#include <functional>
#include <memory>
#include <seam/fem/discretization.hpp>
#include <seam/fem/p1.hpp>
#include <seam/linear/factor/direct.hpp>
#include <seam/mesh/box.hpp>
#include <vector>

#include "checking.hpp"

namespace course {

/// −Δu = 1 on the unit square with n cells a side, and u = 0 around it: the five-point scheme.
inline Discretization<2> model_problem(const Communicator& comm, Index n, Index subdomains,
                                       int refinements = 0) {
  return {box<2>(comm, {.cells = {n, n}}, {.subdomains = subdomains, .refine = refinements}),
          Problem{.source = 1.0}.dirichlet("*", 0.0), P1{}};
}

/// Where a system's unknowns lie, so that a check can name a node.
inline Nodes nodes_of(const Discretization<2>& system) {
  const auto along = [&](const Coefficient& coordinate) {
    return system.to_vector(interpolate(system.space(), coordinate)).to_host();
  };
  const auto x = along(KOKKOS_LAMBDA(Point<2> at) { return at[0]; });
  const auto y = along(KOKKOS_LAMBDA(Point<2> at) { return at[1]; });
  Nodes nodes{system.matrix().layout(), {}};
  for (std::size_t i = 0; i < x.size(); ++i) nodes.points.push_back({x[i], y[i]});
  return nodes;
}

/// The steps that gain six digits, if each multiplies the error by `rate`.
inline std::string steps_at(double rate) {
  return rate < 1 ? make_message(std::ceil(std::log(1e-6) / std::log(rate))) : "infinitely many";
}

/// Values with no pattern that a mistake could hide behind.
inline Vector<Accumulated> any_vector(const Layout& layout) {
  std::vector<double> values;
  for (const GlobalIndex number : global_numbers(layout))
    values.push_back(std::sin(static_cast<double>((number + 1) * (number + 1))));
  return {layout, values};
}

/// Another rank, and this rank's copies of what they share, in an order that both agree on.
struct Neighbour {
  int rank;
  std::vector<Index> positions;
};

/// Sends each neighbour its parcel, and replaces that by the one that comes back.
inline void swap_with(const Communicator& comm, const std::vector<Neighbour>& neighbours,
                      std::vector<std::vector<double>>& parcels) {
  for (std::size_t n = 0; n < neighbours.size(); ++n) {
    const int rank = neighbours[n].rank;
    MPI_Sendrecv_replace(parcels[n].data(), static_cast<int>(parcels[n].size()), MPI_DOUBLE, rank,
                         0, rank, 0, comm.mpi(), MPI_STATUS_IGNORE);
  }
}

/// Entry by entry.
inline Vector<Accumulated> times(const Vector<Accumulated>& d, Vector<Accumulated> x) {
  const auto factors = d.view();
  const auto values = x.view();
  Kokkos::parallel_for("times", x.size(), KOKKOS_LAMBDA(Index i) { values(i) *= factors(i); });
  return x;
}

/// A product that keeps its vector's form, and sends nothing.
template <VectorForm F>
Vector<F> transfer(const CsrMatrix<>& m, const Vector<F>& x, const Layout& to) {
  Vector<F> y(to);
  m.multiply(x.view(), y.view());
  return y;
}

/// From a residual to a correction.
using Solve = std::function<Vector<Accumulated>(const Vector<Distributed>&)>;

template <Smoother P>
Solve as_function(const P& recipe, const Matrix<>& a) {
  return [built = std::make_shared<decltype(recipe.build(a))>(recipe.build(a))](
             const Vector<Distributed>& r) {
    Vector<Accumulated> w(r.layout());
    built->apply(r, w);
    return w;
  };
}

/// The simplest factors of the model problem: they keep only what joins interiors and interface.
class Substitutions {
 public:
  explicit Substitutions(const Matrix<>& a) {
    const Layout& layout = a.layout();
    auto entries = a.entries();
    for (std::size_t s = 0; s < entries.size(); ++s) {
      const auto is_shared = [&](Index i) { return layout.is_shared(layout.offsets()[s] + i); };
      for (auto& [i, j, value] : entries[s]) {
        value = !is_shared(i) && is_shared(j) ? -value / diagonal : 0;
        if (i == j) value = 1;
      }
    }
    inward_ = Matrix<>(layout, entries).csr();
    for (auto& list : entries) {
      for (Entry& entry : list) std::swap(entry.row, entry.column);
    }
    outward_ = Matrix<>(layout, entries).csr();
  }

  [[nodiscard]] Vector<Accumulated> inward(const Vector<Accumulated>& x) const {
    return transfer(inward_, x, x.layout());
  }
  [[nodiscard]] Vector<Distributed> outward(const Vector<Distributed>& x) const {
    return transfer(outward_, x, x.layout());
  }

  [[nodiscard]] Vector<Accumulated> scale(Vector<Accumulated> x) const {
    seam::scale(inverse_pivot_, x);
    return x;
  }

 private:
  static constexpr double diagonal = 4;

  CsrMatrix<> inward_, outward_;
  double inverse_pivot_ = 1 / diagonal;
};

/// Exact solves inside this rank's subdomains.
class Interiors {
 public:
  explicit Interiors(const Matrix<>& a)
      : layout_(a.layout()),
        alone_(Layout::single(layout_.size())),
        solve_(as_function(Cholesky{}, inside(a))) {}

  Vector<Accumulated> solve(const Vector<Distributed>& r) {
    auto values = r.to_host();
    for (Index i = 0; i < r.size(); ++i) values[i] = layout_.is_shared(i) ? 0 : values[i];
    return {layout_, solve_({alone_, values}).view()};
  }

 private:
  /// This rank's interior blocks, and the diagonal of its interface.
  [[nodiscard]] Matrix<> inside(const Matrix<>& a) const {
    std::vector<std::vector<Entry>> kept(1);
    for (std::size_t s = 0; const auto& list : a.entries()) {
      const Index first = layout_.offsets()[s++];
      for (const auto& [i, j, value] : list) {
        if (i == j || (!layout_.is_shared(first + i) && !layout_.is_shared(first + j)))
          kept[0].push_back({first + i, first + j, value});
      }
    }
    return {alone_, kept};
  }

  Layout layout_, alone_;
  Solve solve_;
};

struct Level {
  Matrix<> a;
  Solve smooth;
  std::function<Vector<Distributed>(const Vector<Distributed>&)> to_coarse;
  std::function<Vector<Accumulated>(const Vector<Accumulated>&)> prolong;
};

}  // namespace course
