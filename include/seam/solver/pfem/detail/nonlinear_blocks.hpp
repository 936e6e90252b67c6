#pragma once

#include <numeric>
#include <seam/solver/pfem/detail/block_newton.hpp>
#include <seam/solver/pfem/detail/bounded_blocks.hpp>
#include <seam/solver/pfem/detail/nonlinear_terms.hpp>

namespace seam::detail {

/// The half steps of one colour for a nonlinear problem, with or without bounds. The blocks' linear
/// terms are assembled once. Blocks that ask for a new tangent get it in rounds: a kernel finds u
/// at their quadrature points, the host evaluates the user's functions, and a kernel adds these to
/// the linear terms and solves. Nothing here communicates, and all may fail on one rank alone.
template <int D>
class NonlinearBlocks {
 public:
  /// `linear` is from the problem without_nonlinear_terms(), and `start` meets the constraints.
  NonlinearBlocks(const FunctionSpace<D>& space, const Problem& problem,
                  const typename ColouredSpace<D>::Blocks& blocks, const ColourTerms& linear,
                  const Mirror<double>& rho, const Constraints& constraints,
                  const Vector<Accumulated>& start)
      : blocks_(blocks.unknowns, linear, rho, constraints),
        terms_(space, problem, blocks),
        linear_matrices_(copy_of(blocks_.matrices())),
        linear_loads_(copy_of(blocks_.loads())),
        point_(copy_of(start.view())),
        origins_(filled<double>("seam::block origins", linear_loads_.size(), 0)),
        previous_(copy_of(origins_)),
        progress_(filled("seam::block progress", blocks_.size(), BlockProgress{})),
        asks_(allocate_mirror<std::uint8_t>("seam::blocks that ask", blocks_.size())),
        chosen_(allocate_mirror<Index>("seam::chosen blocks", blocks_.size())) {
    choose_all();
    linearise();
    blocks_.factorise();
  }

  /// z = 2 S(z) − z
  void apply(const Array<double>& z) {
    constexpr int most_rounds = 100;
    ++half_steps_;
    const bool renews = has_just_renewed();
    const BlockNewton newton{blocks_.systems(), progress_.data(), z.data(),
                             point_.data(),     origins_.data(),  previous_.data()};
    const auto asks = asks_.device();
    const auto chosen = chosen_.device();
    const auto begin = KOKKOS_LAMBDA(Index b) {
      newton.systems.with_size(b, [&](auto n) { asks(b) = newton.begin<n.value>(b, renews); });
    };
    for_each("seam::solve blocks", blocks_.size(), begin, block_grain);
    for (int round = 1; choose_those_that_ask(); ++round) {
      linearise();
      const bool is_last = round == most_rounds;
      const auto resume = KOKKOS_LAMBDA(Index k) {
        const Index b = chosen(k);
        newton.systems.with_size(b, [&](auto n) { asks(b) = newton.resume<n.value>(b, is_last); });
      };
      for_each("seam::solve blocks again", count_, resume, block_grain);
    }
  }

  /// Adds this colour's part of the residual at u, in the rows without a Dirichlet value.
  void add_residual(const Vector<Accumulated>& u, Vector<Distributed>& residual) {
    choose_all();
    evaluate(u.view(), false);
    const BlockSystems systems = blocks_.systems();
    const PointTerms<D> terms = terms_.terms();
    const auto matrices = linear_matrices_;
    const auto loads = linear_loads_;
    const auto x = u.view();
    const auto r = residual.view();
    const auto add_block = KOKKOS_LAMBDA(Index b) {
      const Index n = systems.size<0>(b);
      const Index first = systems.starts[b];
      const Index* const unknowns = systems.unknowns + first;
      for (Index i = 0; i < n; ++i) {
        double sum = loads(first + i) + (systems.rho[first + i] * x(unknowns[i]));
        for (Index j = 0; j < n; ++j)
          sum -= matrices(systems.corners[b] + (i * n) + j) * x(unknowns[j]);
        r(unknowns[i]) += sum;
      }
      terms.template integrate<false>(
          b, x.data(), [&](Index i, double force) { r(unknowns[i]) -= force; },
          [](Index, Index, double) {});
    };
    for_each("seam::block residuals", blocks_.size(), add_block, block_grain);
  }

  /// Whether the last half step renewed every tangent.
  [[nodiscard]] bool has_just_renewed() const { return half_steps_ % oldest == 0; }

  std::optional<std::string> take_falls() { return terms_.take_falls(); }

  /// Evaluates the nonlinear functions of the chosen blocks at u.
  void evaluate(const Array<double>& u, bool with_slopes) {
    const PointTerms<D> terms = terms_.terms();
    const auto chosen = chosen_.device();
    for_each(
        "seam::sample blocks", count_,
        KOKKOS_LAMBDA(Index k) { terms.sample(chosen(k), u.data()); }, block_grain);
    terms_.evaluate(chosen_.span().first(count_), with_slopes);
  }

  /// Gives the chosen blocks the tangent problem at their points p. For nonlinear terms N, that has
  /// the matrix ρ + A + N′(p) and the load f − N(p) + N′(p) p.
  void linearise() {
    evaluate(point_, true);
    const BlockSystems systems = blocks_.systems();
    const PointTerms<D> terms = terms_.terms();
    const auto matrices = linear_matrices_;
    const auto loads = linear_loads_;
    const auto chosen = chosen_.device();
    const auto p = point_;
    const auto linearise_block = KOKKOS_LAMBDA(Index k) {
      const Index b = chosen(k);
      const Index n = systems.size<0>(b);
      const Index first = systems.starts[b];
      double* const matrix = systems.matrices + systems.corners[b];
      double* const load = systems.loads + first;
      for (Index i = 0; i < n * n; ++i) matrix[i] = matrices(systems.corners[b] + i);
      for (Index i = 0; i < n; ++i) load[i] = loads(first + i);
      terms.template integrate<true>(
          b, p.data(), [&](Index i, double force) { load[i] -= force; },
          [&](Index i, Index j, double slope) {
            matrix[(i * n) + j] += slope;
            load[i] += slope * p(systems.unknowns[first + j]);
          });
    };
    for_each("seam::linearise blocks", count_, linearise_block, block_grain);
  }

 private:
  static constexpr int oldest = 20;  // half steps, after which a tangent may have missed a kink

  static Array<double> copy_of(const Array<double>& values) {
    const auto copy = allocate<double>("seam::block data", values.size());
    copy_array(values, copy);
    return copy;
  }

  void choose_all() {
    count_ = blocks_.size();
    std::iota(chosen_.data(), chosen_.data() + count_, 0);
    chosen_.push();
  }

  /// Returns whether there are any.
  bool choose_those_that_ask() {
    asks_.pull();
    count_ = 0;
    for (Index b = 0; b < blocks_.size(); ++b) {
      if (asks_[b] != 0) chosen_[count_++] = b;
    }
    upload<Index>(chosen_.span().first(count_), chosen_.device());
    return count_ > 0;
  }

  BoundedBlocks<> blocks_;  // with the tangents
  NonlinearTerms<D> terms_;
  Array<double> linear_matrices_, linear_loads_;
  Array<double> point_, origins_, previous_;
  Array<BlockProgress> progress_;
  Mirror<std::uint8_t> asks_;  // for a new tangent
  Mirror<Index> chosen_;       // the first count_ entries
  Index count_ = 0;
  int half_steps_ = 0;
};

}  // namespace seam::detail
