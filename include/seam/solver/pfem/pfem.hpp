#pragma once

#include <optional>
#include <seam/fem/crouzeix_raviart.hpp>
#include <seam/fem/nonlinear/defect.hpp>
#include <seam/graph/hilbert.hpp>
#include <seam/solver/pfem/detail/alternation.hpp>
#include <seam/solver/pfem/detail/nonlinear_blocks.hpp>
#include <seam/solver/pfem/detail/shift.hpp>
#include <seam/solver/solver.hpp>
#include <string>

namespace seam {

/// How PFEM alternates between the colours.
enum class Alternation : std::uint8_t {
  automatic,  ///< Peaceman-Rachford if the problem is linear, Kellogg if it is nonlinear, and LM-2
              ///< with bounds.
  peaceman_rachford,  ///< Each colour takes half of the whole load. For linear problems.
  dyakonov,           ///< Each colour takes its own cells' load. For linear problems.
  kellogg,            ///< The same with nonlinear block solves.
  lions_mercier_1,    ///< The same with the constraints in the block solves.
  lions_mercier_2,  ///< Douglas and Rachford's averaged form of that, which converges more surely.
};

namespace detail {

struct PfemOptions {
  Alternation alternation;
  double rho, relaxation;
  AnyPartitioner partitioner;
  Control control;

  /// The factor θ of the method that fits a problem.
  [[nodiscard]] double theta(bool nonlinear, bool constrained) const {
    if (!(relaxation > 0 && relaxation < 2))
      fail("the relaxation must lie between 0 and 2, not ", relaxation);
    const bool is_linear_method =
        alternation == Alternation::peaceman_rachford || alternation == Alternation::dyakonov;
    if (constrained && (is_linear_method || alternation == Alternation::kellogg))
      fail("a constrained problem needs a Lions-Mercier alternation");
    if (nonlinear && is_linear_method)
      fail("a nonlinear problem needs Kellogg's or a Lions-Mercier alternation");
    return alternation == Alternation::lions_mercier_2 ||
                   (alternation == Alternation::automatic && constrained)
               ? relaxation
               : 2;
  }
};

/// PFEM on a scalar problem. Every call is collective.
template <int D>
class RedBlackSolver {
 public:
  RedBlackSolver(const WeakForm<D>& given, const Problem& problem, PfemOptions options);

  Solution<D> solve();

  [[nodiscard]] const std::vector<Reflections<>>& reflections() const { return linear_; }
  [[nodiscard]] const Layout& layout() const { return form().layout(); }

 private:
  [[nodiscard]] const WeakForm<D>& form() const { return coloured_.form(); }
  [[nodiscard]] const Communicator& comm() const { return layout().communicator(); }

  [[nodiscard]] Vector<Accumulated> constrained_zero() const {
    Vector<Accumulated> u(layout());
    constraints_.impose_on(u);
    return u;
  }

  /// Only a problem with a Robin term is assembled again for this.
  [[nodiscard]] Matrix<> without_robin_terms() const {
    Problem bare = problem_;
    bool has_any = false;
    for (BoundaryCondition& boundary : bare.conditions.boundaries)
      has_any = std::exchange(boundary.coefficient, {}).is_given() || has_any;
    return has_any ? form().equations(bare, &start_).matrix : equations_.whole.matrix;
  }

  /// Splits the whole load between the colours that touch an unknown.
  void share_load(std::array<ColourTerms, 2>& terms) const {
    const bool halves = options_.alternation == Alternation::peaceman_rachford ||
                        options_.alternation == Alternation::automatic;
    std::vector<double> touches(start_.size(), 0.0);
    std::vector<double> excess(start_.size());
    for (const auto& blocks : blocks_) {
      for (const Index i : blocks.unknowns.items) ++touches[i];
    }
    for (std::size_t i = 0; i < excess.size(); ++i)
      excess[i] = halves ? 0 : terms[red].load[i] - terms[black].load[i];
    for (auto* values : {&touches, &excess})
      *values = accumulate(Vector<Distributed>(layout(), *values)).to_host();
    const auto load = accumulate(equations_.whole.load).to_host();
    for (std::size_t i = 0; i < load.size(); ++i) {
      terms[red].load[i] = touches[i] < 2 ? load[i] : (load[i] + excess[i]) / 2;
      terms[black].load[i] = touches[i] < 2 ? load[i] : (load[i] - excess[i]) / 2;
    }
  }

  /// Keeps a failure for the next check, since no rank may wait for the others before that.
  template <std::invocable Work>
  void deferring(const Work& work) {
    try {
      if (!failure_) work();
    } catch (const std::exception& error) {
      failure_ = error.what();
    }
  }

  void reflect(int colour, const Array<double>& z) {
    if (!linear_.empty()) return linear_[colour].apply(z);
    if (!bounded_.empty()) return bounded_[colour].apply(z);
    deferring([&] { nonlinear_[colour].apply(z); });
  }

  void make_nonlinear_blocks(const Mirror<double>& rho) {
    const auto linear = split_equations(coloured_, without_nonlinear_terms(problem_), &start_);
    for (const int colour : {red, black}) {
      collectively(comm(), [&] {
        nonlinear_.emplace_back(form().space(), problem_, blocks_[colour], linear.colours[colour],
                                rho, constraints_, start_);
      });
    }
  }

  static bool is_finite_here(const Vector<Accumulated>& u) {
    return std::ranges::all_of(Mirror<double>(u.view()).span(),
                               [](double value) { return std::isfinite(value); });
  }

  /// Assembles a nonlinear problem at u. Only the verdict needs that, and the steps do not.
  void assemble_at(const Vector<Accumulated>& u) {
    if (nonlinear_.empty()) return;
    deferring([&] {
      Terms terms = form().terms(problem_, &u);
      // Overflow hides a slope's sign, so what was seen before it stands.
      equations_.whole = {Matrix<>(layout(), form().rows(terms)), std::move(terms.load),
                          is_finite_here(u) ? terms.falls : equations_.whole.falls};
    });
    is_assembled_ = true;
  }

  /// Takes the rows' scales from the equations at u, and returns the size of their load.
  Norms revise_scales(const Vector<Accumulated>& u) {
    defect_ = Defect(equations_.whole, constraints_, u);
    scales_ = RowScales(equations_.whole.matrix, defect_.held());
    return scales_.settled_norms(tangent_load(equations_.whole, constraints_));
  }

  /// The residual of a nonlinear problem, from the blocks. It also looks after the monotony.
  Vector<Distributed> residual_of_blocks(const Vector<Accumulated>& u) {
    Vector<Distributed> r(layout());
    deferring([&] {
      std::optional<std::string> falls;
      for (NonlinearBlocks<D>& blocks : nonlinear_) {
        blocks.add_residual(u, r);
        if (auto seen = blocks.take_falls()) falls = std::move(seen);
      }
      const bool has_looked = nonlinear_[red].has_just_renewed() && is_finite_here(u);
      if (falls || has_looked) equations_.whole.falls = std::move(falls);
      failure_ = watch_.verdict(equations_.whole, false);
    });
    return r;
  }

  Norms measure(Vector<Accumulated>& u) {
    constraints_.impose_on(u);
    const Equations& whole = equations_.whole;
    const bool is_current = nonlinear_.empty() || std::exchange(is_assembled_, false);
    defect_.reassess(is_current ? residual(whole.matrix, u, whole.load) : residual_of_blocks(u),
                     constraints_, u);
    Vector<Accumulated> defect = defect_.values();
    if (failure_) fill(defect, HUGE_VAL);
    const Norms size = scales_.settled_norms(defect);
    if (!std::isfinite(size[plain_view])) share_failure(comm(), failure_);
    return size;
  }

  Problem problem_;
  PfemOptions options_;
  double theta_;
  ColouredSpace<D> coloured_;
  Constraints constraints_;
  Vector<Accumulated> start_;
  SplitEquations equations_;  // the colours' are used up in the set-up
  FloatingPieces<> floating_;
  std::array<typename ColouredSpace<D>::Blocks, 2> blocks_;
  // One of the three has the two colours' half steps.
  std::vector<Reflections<>> linear_;
  std::vector<BoundedBlocks<>> bounded_;
  std::vector<NonlinearBlocks<D>> nonlinear_;
  Defect defect_;
  bool is_assembled_ = false;  // at the u that is measured next
  std::optional<std::string> failure_;
  MonotonyWatch watch_;
  RowScales scales_;
};

template <int D>
RedBlackSolver<D>::RedBlackSolver(const WeakForm<D>& given, const Problem& problem,
                                  PfemOptions options)
    : problem_(checked_for_pfem(given.mesh(), problem)),
      options_(std::move(options)),
      theta_(options_.theta(is_nonlinear(problem), is_bounded(problem))),
      coloured_(ColouredSpace<D>::make(given, options_.partitioner)),
      constraints_(form().constraints(problem)),
      start_(constrained_zero()),
      equations_(split_equations(coloured_, problem, &start_)),
      floating_(floating_pieces(coloured_.space(), problem, constraints_, equations_.whole)),
      blocks_{coloured_.blocks(red, constraints_), coloured_.blocks(black, constraints_)},
      defect_(equations_.whole, constraints_, start_) {
  warn_if_unstable(given.space().data(), problem);
  Buffer<Index> rows(start_.size());
  std::iota(rows.begin(), rows.end(), 0);
  balance_loads(floating_, Mirror<double>(equations_.whole.load.view()), rows,
                problem.compatibility_tolerance);
  const auto rho = choose_rho(coloured_.space(), problem, equations_.whole.matrix,
                              without_robin_terms(), constraints_, options_.rho);
  auto terms = std::exchange(equations_.colours, {});
  if (is_nonlinear(problem)) {
    make_nonlinear_blocks(rho);
    return;
  }
  share_load(terms);
  for (const int colour : {red, black}) {
    const Lists& blocks = blocks_[colour].unknowns;
    if (is_bounded(problem)) {
      bounded_.emplace_back(blocks, terms[colour], rho, constraints_);
    } else {
      linear_.push_back(linear_reflections(blocks, terms[colour], rho, constraints_));
    }
  }
}

template <int D>
Solution<D> RedBlackSolver<D>::solve() {
  constexpr double roundings = 64;  // that the undamped reflections carry along
  const Norms reference = revise_scales(start_);
  if (!std::isfinite(reference[plain_view])) fail_infinite_start();
  Alternator<> alternator(start_, {blocks_[red].unknowns.items, blocks_[black].unknowns.items});
  Alternator<>::Steps steps{
      [&](int colour, const Array<double>& z) { reflect(colour, z); },
      [&](Vector<Accumulated>& u, const Vector<Accumulated>& /*red*/) { return measure(u); },
      [&](const Vector<Accumulated>& u) {
        assemble_at(u);
        auto errors = rounding_errors(equations_.whole, constraints_, u);
        scale(roundings, errors);
        return scales_.settled_norms(errors);
      }};
  if (is_nonlinear(problem_) || is_bounded(problem_))
    steps.revise = [&] {
      assemble_at(alternator.solution());
      return revise_scales(alternator.solution());
    };
  steps.ceiling = [&](const Norms& load, const auto& u) { return scales_.ceiling(load, u); };
  SolveReport report = alternator.run(steps, theta_, options_.control, reference);
  if (is_nonlinear(problem_)) {
    if (!report.converged()) assemble_at(alternator.solution());
    share_failure(comm(), failure_ ? failure_ : watch_.verdict(equations_.whole, true));
  }
  warn_if_doubtful(comm(), "PFEM", report);
  floating_.remove_means(alternator.solution().view());
  return {coloured_.carry_back(alternator.solution()), std::move(report)};
}

}  // namespace detail

/// Maubach's parallel finite element method. It colours the cells red and black, and solves on the
/// cells of one colour and then the other, each on its own. It talks only to neighbours, but for a
/// check of the residual every tenth step, and takes O(1/h) steps.
template <Element E = CrouzeixRaviart>
struct PFEM {
  Alternation alternation = Alternation::automatic;
  /// The shift of the blocks. Zero chooses one for each unknown.
  double rho = 0;
  /// For lions_mercier_2, where 1 is the classical method.
  double relaxation = 1.8;
  /// Balances the load. Without one, the mesh's own subdomains do the work.
  AnyPartitioner partitioner = Hilbert{};
  double tolerance = Control{}.tolerance;
  int max_iterations = 100000;
  std::function<void(int, double)> monitor{};

  /// Collective. The report's history has one entry a check.
  template <int D>
    requires Dimension<D>
  [[nodiscard]] Solution<D> solve(const Mesh<D>& mesh, const Problem& problem) const {
    detail::require_simplices(mesh.data(), "PFEM, with its red and black cells,",
                              "choose another method, such as CG with AMG");
    return detail::RedBlackSolver<D>(detail::WeakForm<D>(mesh, E{}), problem, options()).solve();
  }

  // For seam's own use.
  [[nodiscard]] detail::PfemOptions options() const {
    return {alternation, rho, relaxation, partitioner, {tolerance, max_iterations, monitor}};
  }
};

}  // namespace seam
