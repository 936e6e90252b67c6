#include <seam/linear/factor/direct.hpp>
#include <seam/linear/factor/incomplete.hpp>
#include <seam/linear/multigrid/amg.hpp>
#include <seam/linear/multigrid/upwind_amg.hpp>
#include <seam/linear/smoother/chebyshev.hpp>
#include <seam/linear/smoother/gauss_seidel.hpp>
#include <seam/linear/smoother/jacobi.hpp>

#include "options.hpp"

namespace solve {
namespace {

using namespace seam;

/// Sets each option that the smoother has.
template <Smoother P>
P with_options(SolverOptions& options) {
  P p;
  if constexpr (requires { p.omega; }) options["omega"].read(p.omega);
  if constexpr (requires { p.backward; }) options["backward"].read(p.backward);
  if constexpr (requires { p.degree; }) options["degree"].read(p.degree, 1);
  if constexpr (requires { p.strength; }) options["strength"].read(p.strength);
  if constexpr (requires { p.ordering; }) {
    p.ordering = options["ordering"].pick<Ordering>(
        {{"hybrid", Ordering::hybrid}, {"multicolour", Ordering::multicolour}});
  }
  if constexpr (requires { p.fill; }) {
    options["fill"].read(p.fill, 0);
    options["modified"].read(p.modified);
    options["shift"].read(p.shift);
  }
  return p;
}

}  // namespace

std::vector<std::string> smoother_names() {
  return {"direct", "jacobi", "gauss-seidel", "sor", "ssor",      "chebyshev",
          "ic",     "ilu",    "iul",          "amg", "upwind-amg"};
}

AnySmoother<> read_smoother(const std::string& name, SolverOptions& options) {
  if (name == "direct") return Direct{};
  if (name == "jacobi") return with_options<Jacobi>(options);
  if (name == "gauss-seidel") return with_options<GaussSeidel>(options);
  if (name == "sor") return with_options<SOR>(options);
  if (name == "ssor") return with_options<SSOR>(options);
  if (name == "chebyshev") return with_options<Chebyshev>(options);
  if (name == "ic") return with_options<IC>(options);
  if (name == "ilu") return with_options<ILU>(options);
  if (name == "iul") return with_options<IUL>(options);
  if (name == "upwind-amg") return UpwindAMG{};
  return with_options<AMG>(options);
}

}  // namespace solve
