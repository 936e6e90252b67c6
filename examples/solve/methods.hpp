#pragma once

#include <seam/fem/crouzeix_raviart.hpp>
#include <seam/fem/p1mod.hpp>
#include <seam/fem/p2.hpp>
#include <seam/solver/solver.hpp>
#include <string>

#include "job.hpp"

namespace solve {

inline std::string element_name(const Job& job) {
  return job.root["equation"]["element"].choice({"P1", "P2", "CR", "P1mod"});
}

/// Calls use(element) with the element that the problem file names.
template <std::invocable<seam::P1> Use>
auto with_element(const Job& job, const Use& use) {
  const std::string name = element_name(job);
  if (name == "P2") return use(seam::P2{});
  if (name == "CR") return use(seam::CrouzeixRaviart{});
  return name == "P1mod" ? use(seam::P1Mod{}) : use(seam::P1{});
}

/// Collective. The ways to a solution, for each dimension.
template <int D>
struct Methods {
  static seam::Solution<D> by_newton(const seam::Mesh<D>& mesh, const seam::Problem& problem,
                                     Job& job);
  static seam::Solution<D> by_pfem(const seam::Mesh<D>& mesh, const seam::Problem& problem,
                                   Job& job);
  static seam::Solution<D> in_time(const seam::Mesh<D>& mesh, const seam::Problem& problem,
                                   Job& job);
  static double estimate(const seam::Function<D>& u);
};

/// Collective. Each solves what the problem file describes, and fills in its share of the report.
seam::SolveReport solve_on_mesh(Job& job);
seam::SolveReport solve_system_file(Job& job);

}  // namespace solve
