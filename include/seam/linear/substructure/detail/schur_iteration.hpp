#pragma once

#include <seam/linear/krylov/method.hpp>
#include <seam/linear/smoother/identity.hpp>
#include <seam/linear/substructure/detail/schur_complement.hpp>
#include <type_traits>

namespace seam::detail {

template <class P>
concept BuildsOnInterface =
    std::same_as<P, Identity> || requires(const P recipe, const SchurComplement<Identity>& schur) {
      typename std::type_identity<decltype(recipe.build(schur, Identity{}))>;
    };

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

}  // namespace seam::detail
