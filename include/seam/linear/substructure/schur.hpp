#pragma once

#include <seam/linear/krylov/cg.hpp>
#include <seam/linear/smoother/identity.hpp>
#include <seam/linear/substructure/bddc.hpp>

namespace seam {
namespace detail {

template <class P>
concept BuildsOnInterface = std::same_as<P, Identity> || requires { &P::template build<Identity>; };

/// Collective.
template <Smoother Local>
Matrix<> formed(const SchurComplement<Local>& schur) {
  constexpr double most_entries = 2e8;
  const Layout& layout = schur.layout();
  double entries = 0;
  for (Index s = 0; s < layout.local_subdomain_count(); ++s)
    entries += std::pow(layout.offsets()[s + 1] - layout.offsets()[s], 2);
  if (max_over(layout.communicator(), entries) > most_entries)
    fail("this interface is too large to form its Schur complement; use BDDC");
  return {layout,
          on_device<double>(schur.times(identity(layout.size()), layout)),
          {.symmetric = schur.symmetric()}};
}

template <Smoother Local, Iteration K, Preconditioner M>
class SchurIteration {
 public:
  SchurIteration(const SchurComplement<Local>& schur, const K& method, M preconditioner)
      : schur_(&schur),
        preconditioner_(std::move(preconditioner)),
        workspace_(method.template workspace<double>(schur.layout())),
        r_(schur.layout()) {}

  void iterate(Vector<Distributed>& g, Vector<Accumulated>& x, Monitor& monitor) {
    convert(g, r_);

    workspace_.iterate(Operators<D, SchurComplement<Local>, M>{*schur_, preconditioner_, none_, g},
                       r_, x, monitor);
  }

 private:
  using D = typename K::Keeping;

  const SchurComplement<Local>* schur_;
  M preconditioner_;
  Workspace<K, double> workspace_;
  Residual<D, double> r_;
  Conditioning none_;
};

}  // namespace detail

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
