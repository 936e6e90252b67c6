// Measures the rate of one run.
#pragma once

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <fstream>
#include <iomanip>
#include <map>
#include <optional>
#include <seam/io/picture.hpp>
#include <seam/solver/bank_holst_paradigm.hpp>
#include <string>
#include <vector>

#include "cases.hpp"
#include "weightings.hpp"

namespace partitions {

/// Deotte stops at a step of a tenth of the discretisation error, which in experiments 1 and 4 is
/// about this fraction of the solution.
inline constexpr double last_step = 5e-6;
inline constexpr int most_steps = 100;

/// The mean factor by which the norms of the steps shrink, until Deotte would stop. He starts from
/// each part's solution of the whole problem; from zero, the first two steps get that far.
inline double mean_rate(const std::vector<double>& steps) {
  constexpr std::size_t first = 2;
  if (steps.size() < first + 2) return 0;
  const double solution = std::max(steps[0], steps[1]);
  std::size_t last = first + 1;
  while (last + 1 < steps.size() && steps[last] > last_step * solution) ++last;
  return std::pow(steps[last] / steps[first], 1 / static_cast<double>(last - first));
}

/// Collective. The norms of the steps of Algorithm 7.
inline std::vector<double> graded_steps(const Mesh<2>& coarse, const Mesh<2>& fine,
                                        const Problem& problem, int layers) {
  std::vector<double> steps;
  const GradedBankHolst<Richardson<>> solver{
      .layers = layers, .max_iterations = most_steps, .step_monitor = [&](double size) {
        steps.push_back(size);
      }};
  static_cast<void>(solver.solve(coarse, fine, problem));
  return steps;
}

/// Collective. Those of u += B (f − A u), where B is the Galerkin variant.
inline std::vector<double> galerkin_steps(const Mesh<2>& fine, const Problem& problem) {
  const Discretization<2> system(fine, problem, P1{});
  auto method = BankHolst<>{}.build(system.matrix());
  Vector<Accumulated> u(system.matrix().layout());
  Vector<Accumulated> step = u;
  std::vector<double> steps;
  while (steps.size() < 4 || (steps.size() < most_steps && steps.back() > last_step * steps[0])) {
    method.apply(residual(system.matrix(), u, system.rhs()), step);
    axpy(1, step, u);
    steps.push_back(norm(step));
  }
  return steps;
}

/// Many experiments share their runs, so it makes each once. It also notes the rates in the folder,
/// from where an interrupted series can take them up again. Every call is collective.
class Laboratory {
 public:
  struct Options {
    std::filesystem::path folder;
    Sizes sizes{};
    bool galerkin = false;
    bool resume = false;
    std::optional<int> layers{};
  };

  Laboratory(Communicator world, Options options)
      : world_(std::move(world)), options_(std::move(options)) {
    const auto file = options_.folder / "rates.txt";
    collectively(world_, [&] {
      std::ifstream notes(file);
      std::string name;
      for (double rate = 0; options_.resume && notes >> name >> rate;) rates_[name] = rate;
    });
    const auto known = static_cast<double>(rates_.size());
    if (max_over_ranks(world_, known) != min_over_ranks(world_, known))
      throw Error("--resume needs a folder that all ranks can read");
    collectively(world_, [&] {
      if (world_.rank() != 0) return;
      std::filesystem::create_directories(options_.folder);
      notes_.open(file, options_.resume ? std::ios::app : std::ios::trunc);
      if (!notes_) throw Error("cannot write " + file.string());
    });
  }

  /// Cuts the coarse mesh, draws the parts, refines each to the same size, and iterates.
  double rate(const Case& run, const Weighting& weighting) {
    const std::string name = name_of(run, weighting);
    if (const auto known = rates_.find(name); known != rates_.end()) return known->second;

    const Mesh<2> mesh = coarse_mesh(world_, run, options_.sizes);
    const Problem problem = problem_of(run, mesh, options_.sizes);
    const Mesh<2> coarse = repartition(mesh, {.weights = weighting.weigh(mesh, problem)});
    write_picture(options_.folder / (name + ".png"), coarse);
    const Mesh<2> fine = refine_parts(coarse, options_.sizes.unknowns_of(run));
    const double found =
        mean_rate(options_.galerkin ? galerkin_steps(fine, problem)
                                    : graded_steps(coarse, fine, problem, layers()));
    if (notes_.is_open())
      notes_ << name << ' ' << std::setprecision(17) << found << '\n' << std::flush;
    return rates_[name] = found;
  }

 private:
  [[nodiscard]] int layers() const { return options_.layers.value_or(GradedBankHolst<>{}.layers); }

  /// Tells a run from every other, and serves as a file name.
  [[nodiscard]] std::string name_of(const Case& run, const Weighting& weighting) const {
    const Sizes& sizes = options_.sizes;
    const std::string method = options_.galerkin ? "galerkin" : make_message("graded ", layers());
    std::string name =
        make_message(method, " ", name_of_equation(run.equation), " ", run.strength, " length ",
                     run.length, " cells ", sizes.cells, "x", run.coarse, " parts ", sizes.parts,
                     "x", 1.0 * run.processors / Case{}.processors, " unknowns ",
                     sizes.unknowns_of(run), " ", weighting.name);
    std::ranges::replace(name, ' ', '-');
    return name;
  }

  Communicator world_;
  Options options_;
  std::map<std::string, double> rates_;
  std::ofstream notes_;  // on rank 0
};

}  // namespace partitions
