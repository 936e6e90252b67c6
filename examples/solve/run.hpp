#pragma once

#include <filesystem>
#include <seam/comm/communicator.hpp>
#include <string>
#include <vector>

namespace solve {

struct Arguments {
  std::filesystem::path problem;
  std::vector<std::string> assignments;
  std::filesystem::path report;
  bool quiet = false;
};

/// Collective. Solves the problem and writes its outputs. Returns whether the solve converged.
bool run(const seam::Communicator& world, const Arguments& arguments);

}  // namespace solve
