#pragma once

#include <cstdint>
#include <seam/linear/factor/direct.hpp>
#include <seam/linear/schwarz/detail/coarse_problem.hpp>
#include <seam/linear/schwarz/detail/subdomain_colours.hpp>
#include <seam/linear/schwarz/detail/subdomain_solves.hpp>

namespace seam {

/// How the coarse correction joins those of the subdomains.
enum class Correction : std::uint8_t {
  balanced,  ///< Before and after them, on the residual that is left. It takes two more products.
  additive,  ///< Beside them.
};

namespace detail {

enum class Combination : std::uint8_t { additive, restricted, multiplicative, symmetrised };

template <Real S, Smoother<S> Local, Smoother Coarse>
class SchwarzMethod {
 public:
  /// Collective.
  SchwarzMethod(const Matrix<Csr, S>& a, Combination how, int layers, const Local& local,
                CoarseSpace space, Correction correction, Coarse coarse_solver)
      : a_(a),
        overlap_(a.layout(), on_host(a.csr()), layers),
        solves_(overlap_, local, how == Combination::restricted),
        space_(std::move(space)),
        coarse_solver_(std::move(coarse_solver)),
        balanced_(correction == Correction::balanced),
        given_(a.layout()),
        defect_(a.layout()) {
    const bool in_turn = how == Combination::multiplicative || how == Combination::symmetrised;
    colours_ = in_turn ? subdomain_colours(overlap_, on_host(a.csr()))
                       : group_by(a.layout().local_subdomain_count(), 1, [](Index) { return 0; });
    for (Index c = 0; c < colours_.size(); ++c) turns_.push_back(c);
    for (Index c = colours_.size(); how == Combination::symmetrised && c-- > 0;)
      turns_.push_back(c);
    update(a);
  }

  /// Collective. Keeps the overlap, the colours, and the local solvers' symbolic work.
  void update(const Matrix<Csr, S>& a) {
    const bool symmetric = is_symmetric(a);
    const HostCsr rows = on_host(a.csr());
    coarse_.reset();
    CoarseBasis basis(overlap_);
    overlap_.for_locals(rows, [&](Index s, const Overlap::Local& local) {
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
  Overlap overlap_;
  SubdomainSolves<S, Local> solves_;
  Lists colours_;
  std::vector<Index> turns_;
  CoarseSpace space_;
  Coarse coarse_solver_;
  std::optional<CoarseProblem<Coarse>> coarse_;
  bool balanced_;
  Vector<Distributed, S> given_, defect_;
};

template <Smoother Local, Smoother Coarse, Combination How>
struct SchwarzRecipe {
  static constexpr bool symmetric =
      (How == Combination::additive || How == Combination::symmetrised) && !NeverSymmetric<Local> &&
      !NeverSymmetric<Coarse>;

  /// Layers of unknowns beyond a subdomain's own, which include its interface; or no_overlap.
  int overlap = 1;
  Local local{};
  CoarseSpace coarse = Nicolaides{};
  Correction correction = Correction::balanced;
  Coarse coarse_solver{};

  [[nodiscard]] SmootherProperties properties() const {
    const SmootherProperties one = properties_of(local);
    const SmootherProperties other = properties_of(coarse_solver);
    return {.symmetric = symmetric && one.symmetric && other.symmetric,
            .linear = one.linear && other.linear};
  }

  template <Real S>
  [[nodiscard]] SchwarzMethod<S, Local, Coarse> build(const Matrix<Csr, S>& a) const {
    return {a, How, overlap, local, coarse, correction, coarse_solver};
  }
};

}  // namespace detail

// Overlapping Schwarz methods, with any smoother as the solver of the subdomains' R A Rᵀ. They take
// the options `overlap`, `local`, `coarse`, `correction` and `coarse_solver`, and have two levels
// by default.

/// Sums the subdomains' corrections.
template <Smoother Local = Direct, Smoother Coarse = Direct>
using Schwarz = detail::SchwarzRecipe<Local, Coarse, detail::Combination::additive>;

/// Takes each unknown's correction from its owner alone. Faster than the sum, and not symmetric.
template <Smoother Local = Direct, Smoother Coarse = Direct>
using RestrictedSchwarz = detail::SchwarzRecipe<Local, Coarse, detail::Combination::restricted>;

/// Corrects one colour of subdomains after another.
template <Smoother Local = Direct, Smoother Coarse = Direct>
using MultiplicativeSchwarz =
    detail::SchwarzRecipe<Local, Coarse, detail::Combination::multiplicative>;

/// Goes through the colours and back, which suits CG.
template <Smoother Local = Direct, Smoother Coarse = Direct>
using SymmetricSchwarz = detail::SchwarzRecipe<Local, Coarse, detail::Combination::symmetrised>;

}  // namespace seam
