#pragma once

#include <cmath>
#include <limits>
#include <seam/solver/pfem/detail/coloured_space.hpp>
#include <vector>

namespace seam::detail {

/// One colour's equations on the host.
struct ColourTerms {
  HostCsr matrix;
  std::vector<double> load;

  template <int D>
  static ColourTerms of(const ColouredSpace<D>& coloured, int colour, const Problem& problem,
                        const Vector<Accumulated>* about = nullptr) {
    return of(coloured.form(), coloured.form().terms(problem, about, coloured.cells(colour)));
  }

  template <int D>
  static ColourTerms of(const WeakForm<D>& form, const Terms& terms) {
    return {on_host(form.rows(terms)), terms.load.to_host()};
  }

  /// Calls put(column within the block, value) for a block's row of ρ + A, and returns what the
  /// Dirichlet values take from its load.
  template <std::invocable<Index, double> Put>
  [[nodiscard]] double row(std::span<const Index> block, Index i, const Mirror<double>& rho,
                           const Constraints& constraints, const Put& put) const {
    double taken = 0;
    put(i, rho[block[i]]);
    matrix.for_row(block[i], [&](Index j, double value) {
      taken += value * constraints.lifting[j];
      if (const auto at = std::ranges::find(block, j); at != block.end())
        put(static_cast<Index>(at - block.begin()), value);
    });
    return taken;
  }
};

/// Each colour's equations, and the whole ones, which are their sum.
struct SplitEquations {
  std::array<ColourTerms, 2> colours;
  Equations whole;
};

/// Collective. Assembles each cell once.
template <int D>
SplitEquations split_equations(const ColouredSpace<D>& coloured, const Problem& problem,
                               const Vector<Accumulated>* about = nullptr) {
  const WeakForm<D>& form = coloured.form();
  const auto parts = collectively(form.layout().communicator(), [&] {
    return std::array{form.terms(problem, about, coloured.cells(red)),
                      form.terms(problem, about, coloured.cells(black))};
  });
  return {{ColourTerms::of(form, parts[red]), ColourTerms::of(form, parts[black])},
          form.complete(sum_of(parts[red], parts[black]))};
}

/// The half steps of a linear problem with no bounds.
template <OnUse Use = void>
Reflections<> linear_reflections(const Lists& blocks, const ColourTerms& terms,
                                 const Mirror<double>& rho, const Constraints& constraints) {
  Reflections<> reflections;
  DenseSystem system;
  for (Index b = 0; b < blocks.size(); ++b) {
    const Index n = length(blocks[b]);
    if (n == 0) continue;
    system.reset(n, n + 1);
    for (Index i = 0; i < n; ++i) {
      system.side(i, i) = rho[blocks[b][i]];
      system.side(i, n) = terms.load[blocks[b][i]] -
                          terms.row(blocks[b], i, rho, constraints,
                                    [&](Index j, double value) { system(i, j) += value; });
    }
    system.solve();
    reflections.add(blocks[b], system);
  }
  reflections.finish();
  return reflections;
}

/// The complementarity problem u ≥ bound, (ρ + A) u − ρ z − f ≥ 0 of one block.
class BoundedBlock {
 public:
  void load(std::span<const Index> block, const ColourTerms& terms, const Mirror<double>& rho,
            const Constraints& constraints, const Mirror<double>& z) {
    given_.reset(length(block), 2);
    for (Index i = 0; i < given_.rows(); ++i) {
      const double taken = terms.row(block, i, rho, constraints,
                                     [&](Index j, double value) { given_(i, j) += value; });
      given_.side(i) = (rho[block[i]] * z[block[i]]) + terms.load[block[i]] - taken;
      given_.side(i, 1) = constraints.bound(block[i]);
    }
  }

  /// The largest defect at u, or 0 if that is rounding error.
  double defect(std::span<const double> u) {
    double most = 0;
    double scale = 0;
    for (Index i = 0; i < given_.rows(); ++i) {
      const double size =
          std::abs(std::min(force(i, u), given_(i, i) * (u[i] - given_.side(i, 1))));
      most = size <= most || std::isnan(most) ? most : size;
      scale = std::max(scale, std::abs(given_.side(i)) + std::abs(given_(i, i) * u[i]));
    }
    constexpr double roundings = 1e3;  // of the assembly and the block's solve
    return most < roundings * std::numeric_limits<double>::epsilon() * scale ? 0 : most;
  }

  /// Murty's method, which frees or binds the first unknown that is wrong, from the bounds that u
  /// is on.
  template <OnUse Use = void>
  void solve(std::span<double> u) {
    const Index n = given_.rows();
    active_.resize(n);
    for (Index i = 0; i < n; ++i) active_[i] = u[i] <= given_.side(i, 1);
    for (Index tries = 0; tries < 20 * n; ++tries) {
      work_ = given_;
      for (Index i = 0; i < n; ++i) {
        for (Index j = 0; j <= n && active_[i]; ++j)
          work_(i, j) = j == n ? given_.side(i, 1) : static_cast<double>(i == j);
      }
      work_.solve();
      for (Index i = 0; i < n; ++i) u[i] = active_[i] ? given_.side(i, 1) : work_.side(i);
      Index wrong = 0;
      while (wrong < n &&
             !(active_[wrong] ? force(wrong, u) < 0 : u[wrong] < given_.side(wrong, 1)))
        ++wrong;
      if (wrong == n) return;
      active_[wrong] = !active_[wrong];
    }
  }

 private:
  double force(Index i, std::span<const double> u) {
    double sum = -given_.side(i);
    for (Index j = 0; j < given_.rows(); ++j) sum += given_(i, j) * u[j];
    return sum;
  }

  DenseSystem given_, work_;
  std::vector<bool> active_;
};

/// The half step of one colour for a nonlinear or bounded problem, on the host. Each block takes
/// damped Newton steps of its own, from the tangents that its last half step left.
template <OnUse Use = void>
class NonlinearReflections {
 public:
  /// Assembles the colour's tangent at a point; empty for a linear problem.
  using Assemble = std::function<ColourTerms(const Vector<Accumulated>&)>;

  NonlinearReflections(Lists blocks, ColourTerms terms, Assemble assemble, Mirror<double> rho,
                       Constraints constraints, const Vector<Accumulated>& start)
      : blocks_(std::move(blocks)),
        terms_(std::move(terms)),
        assemble_(std::move(assemble)),
        rho_(std::move(rho)),
        constraints_(std::move(constraints)),
        point_(start),
        accepted_(start.size()),
        progress_(blocks_.size()) {}

  void apply(const Array<double>& state) {
    constexpr int most_rounds = 100;
    const Mirror<double> z(state);
    const Mirror<double> point(point_.view());
    std::ranges::fill(progress_, Progress{});
    for (int round = 0;; ++round) {
      for_ranges("seam::block solves", blocks_.size(), 256, [&](Index begin, Index end) {
        BoundedBlock block;
        std::vector<double> u;
        for (Index b = begin; b < end; ++b) {
          if (!progress_[b].done) advance(b, round == 0, round == most_rounds, block, u, point, z);
        }
      });
      point.push();
      if (std::ranges::all_of(progress_, &Progress::done)) break;
      terms_ = assemble_(point_);
    }
    z.push();
  }

 private:
  struct Progress {
    double first = 0;
    double last = 0;
    bool done = false;
  };

  void advance(Index b, bool is_first, bool is_last, BoundedBlock& block, std::vector<double>& u,
               const Mirror<double>& point, const Mirror<double>& z) {
    const auto unknowns = blocks_[b];
    Progress& progress = progress_[b];
    u.resize(unknowns.size());
    for (std::size_t k = 0; k < u.size(); ++k) u[k] = point[unknowns[k]];
    block.load(unknowns, terms_, rho_, constraints_, z);
    const double defect = assemble_ ? block.defect(u) : 0;
    if (is_first) progress.first = defect;
    if (!is_first && !is_last && !(defect < progress.last)) {
      for (const Index i : unknowns) point[i] = (point[i] + accepted_[i]) / 2;
      return;
    }
    progress.last = defect;
    progress.done = defect <= progress.first / 10 || is_last;
    block.solve(u);
    for (std::size_t k = 0; k < u.size(); ++k) {
      const Index i = unknowns[k];
      if (progress.done) z[i] = (2 * u[k]) - z[i];
      if (!progress.done || !assemble_) accepted_[i] = std::exchange(point[i], u[k]);
    }
  }

  Lists blocks_;
  ColourTerms terms_;
  Assemble assemble_;
  Mirror<double> rho_;
  Constraints constraints_;
  Vector<Accumulated> point_;  // where the terms are tangent
  std::vector<double> accepted_;
  Buffer<Progress> progress_;
};

}  // namespace seam::detail
