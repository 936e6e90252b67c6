#pragma once

#include <seam/linear/multigrid/detail/upwind_hierarchy.hpp>

namespace seam {

/// Algebraic multigrid for convection at any Péclet number. It smooths by an incomplete
/// factorisation in downwind order, and keeps its coarse matrices upwind.
struct UpwindAMG {
  static constexpr bool symmetric = false;
  static constexpr bool takes_few_iterations = true;

  template <Real S>
  static detail::UpwindHierarchy<> build(const Matrix<Csr, S>& a) {
    return {a.layout(), detail::on_host(a.csr())};
  }
};

}  // namespace seam
