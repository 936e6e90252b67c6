// Prints an experiment as a Markdown table, with Deotte's figures in brackets.
#pragma once

#include <cmath>
#include <iomanip>
#include <ostream>
#include <sstream>
#include <string>

#include "experiments.hpp"
#include "laboratory.hpp"

namespace partitions {

inline std::string decimals(double value, int digits = 2) {
  std::ostringstream out;
  out << std::fixed << std::setprecision(digits) << value;
  return out.str();
}

/// The iterations with weights over those without.
inline std::string factor(double rate_without, double rate_with) {
  if (!(rate_without < 1 && rate_with < 1)) return "diverges";
  if (rate_without == 0 || rate_with == 0) return "exact";
  return decimals(std::log(rate_without) / std::log(rate_with));
}

/// The equation, and whatever differs from the usual run.
inline std::string label(const Case& run, const Sizes& sizes) {
  std::string words = make_message(name_of_equation(run.equation), " ", run.strength);
  if (run.length != 1) words += make_message(", κ = ", run.length);
  if (run.processors != Case{}.processors)
    words += make_message(", ", sizes.parts_of(run), " parts");
  if (run.coarse != 1) return words + make_message(", ", run.coarse, " × coarse cells");
  return run.fine == 1 ? words : words + make_message(", ", run.fine, " × unknowns");
}

/// Collective.
inline void tabulate(const Experiment& experiment, Laboratory& lab, const Sizes& sizes,
                     std::ostream& out) {
  out << "| " << experiment.number << ": " << experiment.subject << " | Rate |";
  for (const Weighting& weighting : experiment.weightings) out << ' ' << weighting.name << " |";
  out << "\n|---|---|";
  for (std::size_t k = 0; k < experiment.weightings.size(); ++k) out << "---|";
  for (const auto& [run, published] : experiment.rows) {
    const double plain = lab.rate(run, unweighted());
    out << "\n| " << label(run, sizes) << " | " << decimals(plain, plain < 0.01 ? 3 : 2) << " ("
        << decimals(published[0]) << ") |";
    for (std::size_t k = 1; k < published.size(); ++k) {
      if (published[k] != absent) {
        out << ' ' << factor(plain, lab.rate(run, experiment.weightings[k - 1])) << " ("
            << factor(published[0], published[k]) << ')';
      }
      out << " |" << std::flush;
    }
  }
  out << "\n\n" << std::flush;
}

}  // namespace partitions
