#pragma once

#include <seam/fem/crouzeix_raviart.hpp>
#include <seam/fem/p1mod.hpp>
#include <seam/fem/p2.hpp>
#include <seam/solver/solver.hpp>
#include <string>

#include "checks.hpp"
#include "job.hpp"
#include "values.hpp"

namespace solve {

/// Calls use(element) with the element that the problem file names.
template <std::invocable<seam::P1> Use>
auto with_element(const Job& job, const Use& use) {
  const std::string name = element_name(job);
  if (name == "P2") return use(seam::P2{});
  if (name == "CR") return use(seam::CrouzeixRaviart{});
  return name == "P1mod" ? use(seam::P1Mod{}) : use(seam::P1{});
}

/// Collective.
template <int D>
seam::FunctionSpace<D> space_on(const seam::Mesh<D>& mesh, const Job& job) {
  return with_element(job, [&](auto element) { return seam::FunctionSpace<D>(mesh, element); });
}

/// Collective. Solves the file's equation, steady or in time, by the way that its keys ask for. The
/// scope is left at the solution's time.
template <int D>
seam::Solution<D> solve_equation(const seam::Mesh<D>& mesh, Scope& scope, Job& job);

/// The same for a file with the table time. It writes the results and the VTU files as it goes.
template <int D>
seam::Solution<D> solve_in_time(const seam::Mesh<D>& mesh, Scope& scope, Job& job);

}  // namespace solve
