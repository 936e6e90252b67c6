#pragma once

#include <seam/linear/krylov/cg.hpp>
#include <seam/linear/smoother/identity.hpp>
#include <seam/linear/substructure/bddc.hpp>
#include <seam/linear/substructure/detail/schur_iteration.hpp>

namespace seam {

/// A preconditioner for the Schur complement: Identity, Dryja, NeumannNeumann, BDDC or Explicit.
template <class P>
concept InterfacePreconditioner = detail::because(
    detail::BuildsOnInterface<P>, "An interface preconditioner, such as BDDC<>, belongs here.");

/// Forms the Schur complement, with one dense block a subdomain, and builds any smoother on it.
template <Smoother P = Direct>
struct Explicit {
  P solver{};

  template <Smoother Local>
  [[nodiscard]] detail::Built<P, double> build(const detail::SchurComplement<Local>& schur,
                                               const Local& /*local*/) const {
    return solver.build(formed(schur));
  }
};

/// The Schur complement method: an iteration on the interface, whose every product solves the
/// subdomains' interiors. The local solver is exact, or an InnerSolve with a tight tolerance.
template <InterfacePreconditioner P = BDDC<>, Smoother Local = Direct, Iteration K = CG<>>
struct Schur {
  using Keeping = Distributed;
  static constexpr bool self_contained = true;

  P preconditioner{};
  Local local{};
  K method{};

  template <Real S>
  [[nodiscard]] detail::Substructured<Schur, S> workspace(const Layout& /*layout*/) const {
    return detail::Substructured<Schur, S>(*this);
  }

  // For seam's own use.
  [[nodiscard]] auto engine(const detail::SchurComplement<Local>& schur) const {
    if (detail::NeedsSymmetry<K>) require_symmetric(schur, "CG on the Schur complement");
    if constexpr (std::same_as<P, Identity>) {
      return detail::SchurIteration(schur, method, preconditioner);
    } else {
      return detail::SchurIteration(schur, method, preconditioner.build(schur, local));
    }
  }
};

/// Collective. The Schur complement as a matrix. Its unknowns are the shared ones of a's layout, in
/// their order there.
template <Smoother Local = Direct>
Matrix<> schur_complement(const Matrix<>& a, const Local& local = {}) {
  return formed(detail::SchurComplement<Local>(a, local));
}

}  // namespace seam
