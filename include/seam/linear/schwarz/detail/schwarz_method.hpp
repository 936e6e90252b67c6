#pragma once

#include <cstdint>
#include <seam/linear/factor/direct.hpp>
#include <seam/linear/schwarz/detail/coarse_problem.hpp>
#include <seam/linear/schwarz/detail/subdomain_colours.hpp>
#include <seam/linear/schwarz/detail/subdomain_solves.hpp>

namespace seam::detail {

enum class Combination : std::uint8_t { additive, restricted, multiplicative, symmetrised };

/// With Q = Z (ZᵀAZ)⁻¹ Zᵀ for the coarse space and B for the subdomains' corrections, this applies
/// Q + B, or if it is balanced Q + (I − Q A) B (I − A Q).
template <Real S, Smoother<S> Local, Smoother Coarse, Combination How>
class SchwarzMethod {
 public:
  /// Collective.
  SchwarzMethod(const Matrix<Csr, S>& a, int layers, const Local& local, CoarseSpace space,
                bool balanced, Coarse coarse_solver)
      : a_(a),
        overlap_(a.layout(), on_host(a.csr()), layers),
        solves_(overlap_, local, How == Combination::restricted),
        space_(std::move(space)),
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
    coarse_.reset();
    CoarseBasis<> basis(overlap_);
    overlap_.for_locals(rows, [&](Index s, const Overlap<>::Local& local) {
      solves_.blocks().set_block(s, local.matrix, symmetric);
      if (space_) basis.add(s, local, space_, symmetric);
    });
    a_ = a;
    if (!space_) return;
    coarse_.emplace(basis.finish(rows), rows, symmetric, coarse_solver_);
  }

  /// Collective.
  template <VectorForm F>
  void apply(const Vector<F, S>& r, Vector<Accumulated, S>& w) {
    require_match(w.layout(), a_.layout());
    convert(r, given_);
    fill(w, 0);
    const bool balances = coarse_ && balanced_;
    if (balances) coarse_->correct(given_, w);
    for (std::size_t k = 0; k < turns_.size(); ++k) {
      if (k == 0 && !balances) {
        solves_.correct(r, w, colours_[turns_[k]]);
      } else {
        solves_.correct(defect(w), w, colours_[turns_[k]]);
      }
    }
    if (coarse_) coarse_->correct(balanced_ ? defect(w) : given_, w);
  }

  /// The number of coarse vectors.
  [[nodiscard]] GlobalIndex coarse_size() const { return coarse_ ? coarse_->solve.size() : 0; }

 private:
  const Vector<Distributed, S>& defect(const Vector<Accumulated, S>& w) {
    residual(a_, w, given_, defect_);
    return defect_;
  }

  Matrix<Csr, S> a_;
  Overlap<> overlap_;
  SubdomainSolves<S, Local> solves_;
  Lists colours_;
  std::vector<Index> turns_;
  CoarseSpace space_;
  Coarse coarse_solver_;
  std::optional<CoarseProblem<Coarse>> coarse_;
  bool balanced_;
  Vector<Distributed, S> given_, defect_;
};

}  // namespace seam::detail
