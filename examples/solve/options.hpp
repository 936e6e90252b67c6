#pragma once

#include <seam/linear/smoother/any_smoother.hpp>
#include <set>
#include <string>

#include "settings.hpp"

namespace solve {

/// The table solver. It notes which keys the chosen methods read, so that the rest can be refused
/// and no option is accepted without effect.
class SolverOptions {
 public:
  explicit SolverOptions(Setting table) : table_(std::move(table)) { table_.allow(keys_); }

  Setting operator[](const std::string& key) {
    used_.insert(key);
    return table_[key];
  }

  [[nodiscard]] bool has(const std::string& key) const { return static_cast<bool>(table_[key]); }

  void refuse_unused(const std::string& solver) const {
    for (const auto& key : keys_) {
      if (table_[key] && !used_.contains(key))
        table_[key].refuse("does not apply to ", solver, "; remove it, or choose another solver");
    }
  }

 private:
  Setting table_;
  std::vector<std::string> keys_{
      "method",  "preconditioner", "tolerance",     "max_iterations", "restart",     "damping",
      "storage", "communication",  "distribution",  "omega",          "ordering",    "backward",
      "degree",  "fill",           "modified",      "shift",          "strength",    "overlap",
      "local",   "coarse",         "correction",    "threshold",      "max_vectors", "cycle",
      "steps",   "smoother",       "coarse_solver", "theta",          "parallel",    "alternation",
      "rho",     "relaxation",     "newton_steps"};
  std::set<std::string> used_;
};

/// The names of the smoothers that can also solve a subdomain, with the default for that first.
std::vector<std::string> smoother_names();
seam::AnySmoother<> read_smoother(const std::string& name, SolverOptions& options);

/// For "gmg" and "bpx".
seam::AnySmoother<> read_multigrid(const std::string& name, SolverOptions& options);

std::vector<std::string> schwarz_names();
seam::AnySmoother<> read_schwarz(const std::string& name, SolverOptions& options);

}  // namespace solve
