// Chapter 9 of Deotte's dissertation: how much a partition that knows the equation speeds up Bank
// and Holst's iteration. Each run cuts a coarse mesh, lets every part refine to the same size, and
// measures the rate at which the steps shrink. A factor of 0.5 means half as many iterations.
//   mpirun -n 2 partition-experiments FOLDER --only 14,19
// The partitions are drawn into FOLDER. docs/partition-experiments.md has the results.
#include <charconv>
#include <iostream>
#include <seam/comm/environment.hpp>
#include <set>
#include <sstream>
#include <string>
#include <vector>

#include "comparison.hpp"
#include "tables.hpp"

namespace {

using namespace partitions;

constexpr const char* usage =
    "usage: partition-experiments FOLDER [CELLS [PARTS [UNKNOWNS_PER_PART]]] [OPTION]...\n"
    "  --only N,N...  runs these experiments, and not all from 1 to 20\n"
    "  --galerkin     iterates with BankHolst, and not with Algorithm 7\n"
    "  --layers N     gives each part of Algorithm 7 this many fine layers around it\n"
    "  --resume       takes the rates that FOLDER/rates.txt already holds\n"
    "  --compare      times the two methods, in place of the experiments";

struct Request {
  Laboratory::Options lab{};
  std::set<int> only{};
  bool compare = false;
};

int positive_number(const std::string& word) {
  int value = 0;
  const char* const end = word.data() + word.size();
  if (std::from_chars(word.data(), end, value).ptr != end || value < 1)
    throw Error("expected a positive whole number, not '" + word + "'\n" + usage);
  return value;
}

Request read_request(const std::vector<std::string>& words) {
  Request request;
  std::vector<std::string> plain;
  for (std::size_t k = 0; k < words.size(); ++k) {
    if (words[k] == "--only" && k + 1 < words.size()) {
      std::istringstream list(words[++k] + ",");
      for (std::string item; std::getline(list, item, ',');)
        request.only.insert(positive_number(item));
    } else if (words[k] == "--layers" && k + 1 < words.size()) {
      request.lab.layers = positive_number(words[++k]);
    } else if (words[k] == "--galerkin") {
      request.lab.galerkin = true;
    } else if (words[k] == "--resume") {
      request.lab.resume = true;
    } else if (words[k] == "--compare") {
      request.compare = true;
    } else if (words[k].starts_with("--")) {
      throw Error(usage);
    } else {
      plain.push_back(words[k]);
    }
  }
  if (plain.empty() || plain.size() > 4) throw Error(usage);
  if (request.lab.galerkin && request.lab.layers) throw Error("--galerkin takes no --layers");
  if (request.compare && words.size() > plain.size() + 1)
    throw Error("--compare takes no other option");
  request.lab.folder = plain[0];
  Sizes& sizes = request.lab.sizes;
  if (plain.size() > 1) sizes.cells = std::max(positive_number(plain[1]), 5);
  if (plain.size() > 2) sizes.parts = positive_number(plain[2]);
  if (plain.size() > 3) sizes.unknowns_per_part = positive_number(plain[3]);
  return request;
}

void run(const Communicator& world, const Request& request) {
  std::ostream out(world.rank() == 0 ? std::cout.rdbuf() : nullptr);
  if (request.compare) return compare_methods(world, request.lab.sizes, out);
  const auto experiments = all_experiments();
  if (!request.only.empty() && *request.only.rbegin() > experiments.back().number)
    throw Error(make_message("the experiments run from 1 to ", experiments.back().number));
  Laboratory lab(world, request.lab);
  for (const Experiment& experiment : experiments) {
    if (request.only.empty() || request.only.contains(experiment.number))
      tabulate(experiment, lab, request.lab.sizes, out);
  }
}

}  // namespace

int main(int argc, char** argv) try {
  const Environment environment(argc, argv);
  run(environment.world(), read_request({argv + 1, argv + argc}));
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
