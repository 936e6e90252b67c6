#pragma once

#include <cstdint>
#include <seam/linear/detail/coarse_solver.hpp>
#include <seam/linear/schwarz/detail/aggregate_basis.hpp>
#include <seam/linear/schwarz/detail/coarse_basis.hpp>
#include <seam/linear/schwarz/detail/coarse_problem.hpp>
#include <seam/linear/schwarz/detail/default_coarse_space.hpp>
#include <seam/linear/schwarz/detail/node_aggregate_basis.hpp>
#include <seam/linear/schwarz/detail/subdomain_colours.hpp>
#include <seam/linear/schwarz/detail/subdomain_solves.hpp>

namespace seam::detail {

enum class Combination : std::uint8_t { additive, restricted, multiplicative, symmetrised };

/// With Q = Z (ZᵀAZ)⁻¹ Zᵀ for the coarse space and B for the subdomains' corrections, this applies
/// Q + B, or if it is balanced Q + (I − Q A) B (I − A Q).
///
/// The plain sum B = Σ Rᵀ A⁻¹ R corrects an unknown once for each subdomain that covers it. Beside
/// aggregates, that is what would limit the rate, so each term is weighted to count it once in all.
template <Real S, Smoother<S> Local, Smoother Coarse, Combination How>
class SchwarzMethod {
 public:
  /// Collective.
  SchwarzMethod(const Matrix<Csr, S>& a, int layers, const Local& local, CoarseSpace space,
                bool balanced, Coarse coarse_solver)
      : a_(a),
        overlap_(a.layout(), on_host(a.csr()), layers, a.traits().near_kernel.block()),
        block_(a.traits().near_kernel.block()),
        solves_(overlap_, local, How == Combination::restricted),
        space_(std::move(space)),
        is_local_exact_(properties_of(local).exact),
        coarse_solver_(std::move(coarse_solver)),
        balanced_(balanced),
        given_(a.layout()),
        defect_(a.layout()) {
    if constexpr (How == Combination::multiplicative || How == Combination::symmetrised) {
      colours_ = subdomain_colours(overlap_, on_host(a.csr()));
    } else {
      colours_ = group_by(a.layout().local_subdomain_count(), 1, [](Index) { return 0; });
    }
    for (Index c = 0; c < colours_.size(); ++c) turns_.push_back(c);
    for (Index c = colours_.size(); How == Combination::symmetrised && c-- > 0;)
      turns_.push_back(c);
    update(a);
  }

  /// Collective. Keeps the overlap, the colours, and the local solvers' symbolic work.
  void update(const Matrix<Csr, S>& a) {
    const bool symmetric = is_symmetric(a);
    const HostCsr rows = on_host(a.csr());
    const NearKernel& kernel = a.traits().near_kernel;
    if (kernel.block() != block_)
      fail("Schwarz was built for ", block_, " unknowns a node, but the new matrix has ",
           kernel.block());
    coarse_.reset();
    const CoarseSpace space =
        space_.is_automatic() ? default_coarse_space(a.layout(), rows, symmetric, is_local_exact_)
                              : space_;
    const auto& aggregates = space.aggregates();
    std::optional<CoarseFunctions> z;
    if (aggregates && kernel.is_given()) {
      z = node_aggregate_basis(a.layout(), rows, kernel, symmetric, aggregates->strength);
    } else if (aggregates) {
      z = {aggregate_basis(a.layout(), rows, symmetric, aggregates->strength)};
    }
    std::optional<CoarseBasis<>> basis;
    if (space && !aggregates) basis.emplace(overlap_);
    const NearKernel grown = widened_near_kernel(
        kernel, a.layout(), overlap_.grown(),
        [&](Index i) { return overlap_.to_grown(a.layout().shape().subdomains.local_of(i), i); });
    overlap_.for_locals(rows, [&](Index s, const Overlap<>::Local& local) {
      const NearKernel own = on_members(grown, s);
      solves_.blocks().set_block(s, local.matrix, symmetric, aggregates.has_value(), own);
      if (basis) basis->add(s, local, own, space, symmetric);
    });
    a_ = a;
    const bool is_weighted = aggregates && How == Combination::additive;
    solves_.set_weights(is_weighted ? std::optional(weight_roots()) : std::nullopt);

    if (basis) z = basis->finish(rows, kernel, space);
    if (!z) return;
    const auto matrices = coarse_matrices(overlap_, rows, z->basis, z->near_kernel, balanced_);
    coarse_.emplace(matrices, symmetric, coarse_solver_for(space, matrices.near_kernel));
  }

  /// Collective.
  void apply(const Vector<Distributed, S>& r, Vector<Accumulated, S>& w) {
    require_match(r.layout(), a_.layout());
    solves_.take(r);
    correct(r, w);
  }

  /// Collective.
  void apply(const Vector<Accumulated, S>& r, Vector<Accumulated, S>& w) {
    require_match(r.layout(), a_.layout());
    if (halo()) halo()->fetch(r);
    apply_with_halo(r, w);
  }

  // For seam's own use: see MayHaveHalo.
  Halo<S>* halo() { return solves_.halo(); }
  void apply_with_halo(const Vector<Accumulated, S>& r, Vector<Accumulated, S>& w) {
    solves_.take(r);
    if (coarse_ || turns_.size() > 1) distribute(r, given_);
    correct(given_, w);
  }

  /// The number of coarse vectors.
  [[nodiscard]] GlobalIndex coarse_size() const { return coarse_ ? coarse_->size() : 0; }

 private:
  using CoarseSolver = CoarseSolverBySize<Coarse, OneCycle<!std::same_as<Coarse, Cholesky>>>;

  [[nodiscard]] CoarseSolver coarse_solver_for(const CoarseSpace& space,
                                               const NearKernel& kernel) const {
    // Aggregates make a matrix like the fine one, for which a cycle soon beats a factorisation.
    constexpr GlobalIndex most_gathered_aggregates = 1000;
    CoarseSolver solver{.given = coarse_solver_, .near_kernel = kernel};
    auto& limit = solver.gives_way_above;
    if (limit && space.aggregates()) limit = std::min(*limit, most_gathered_aggregates);
    if (!space.suits_multigrid()) limit.reset();
    return solver;
  }

  /// One subdomain's part of a near-kernel on the grown layout.
  [[nodiscard]] NearKernel on_members(const NearKernel& grown, Index s) {
    if (!grown.is_given()) return {};
    const auto members = overlap_.members(s);
    return picked_near_kernel(grown, solves_.blocks().layout(s),
                              [&](Index k) { return members[k]; });
  }

  /// Collective.
  [[nodiscard]] Array<double> weight_roots() const {
    const Mirror<double> weights = partition_of_unity(overlap_);
    for (double& weight : weights.span()) weight = std::sqrt(weight);
    weights.push();
    return weights.device();
  }

  /// Collective. The subdomains hold r already; Zᵀ and later turns take its distributed form.
  void correct(const Vector<Distributed, S>& r, Vector<Accumulated, S>& w) {
    require_match(w.layout(), a_.layout());
    const auto defect = [&]() -> const Vector<Distributed, S>& {
      residual(a_, w, r, defect_);
      return defect_;
    };
    fill(w, 0);
    if (coarse_ && balanced_) {
      coarse_->correct(r, w);
      coarse_->subtract_image(solves_.restricted());
    }
    for (std::size_t k = 0; k < turns_.size(); ++k) {
      if (k > 0) solves_.take(defect());
      solves_.correct(w, colours_[turns_[k]]);
    }
    if (coarse_) coarse_->correct(balanced_ ? defect() : r, w);
  }

  Matrix<Csr, S> a_;
  Overlap<> overlap_;
  Index block_;
  SubdomainSolves<S, Local> solves_;
  Lists colours_;
  std::vector<Index> turns_;
  CoarseSpace space_;
  bool is_local_exact_;
  Coarse coarse_solver_;
  std::optional<CoarseProblem<CoarseSolver>> coarse_;
  bool balanced_;
  Vector<Distributed, S> given_, defect_;
};

}  // namespace seam::detail
