#include "checks.hpp"

#include <algorithm>
#include <array>

namespace solve {

namespace {

void check_graded(const Job& job) {
  const Setting adapt = job.root["adapt"];
  if (!wants_graded(job)) {
    if (adapt["layers"]) adapt["layers"].refuse("needs adapt.graded = true");
    return;
  }
  if (job.solver.method != "bank-holst") adapt["graded"].refuse("is for the method bank-holst");
  if (job.solver.nonlinear) adapt["graded"].refuse("is for linear problems; remove it");
  if (adapt["layers"]) static_cast<void>(adapt["layers"].integer(1));
  for (const Setting& key : {job.solver.table["storage"], job.solver.table["distribution"],
                             job.root["equation"]["dirichlet_by"], job.root["output"]["system"]}) {
    if (key) key.refuse("does not go with adapt.graded; remove one of them");
  }
}

void refuse_any(const std::vector<Setting>& keys, const char* reason) {
  for (const Setting& key : keys) {
    if (key) key.refuse(reason);
  }
}

void check_equation_keys(const Setting& root) {
  const Setting equation = root["equation"];
  const Kind kind = equation_kind(root);
  if (kind == Kind::stokes) {
    equation.allow({"kind", "viscosity", "force", "compatibility_tolerance"});
  } else if (kind == Kind::elasticity) {
    equation.allow({"kind", "element", "young", "poisson", "density", "force", "expansion",
                    "heating", "plane", "axisymmetric", "exact", "compatibility_tolerance"});
  } else {
    refuse_any({equation["young"], equation["poisson"], root["output"]["forces"]},
               "needs equation.kind = \"elasticity\"");
    equation.allow({"kind", "element", "diffusion", "convection", "reaction", "source",
                    "stabilization", "nonlinear", "diffusivity", "obstacle", "exact",
                    "compatibility_tolerance", "dirichlet_by", "capacity", "axisymmetric"});
  }
}

/// For elasticity and Stokes flow.
void check_system_of_equations(const Job& job) {
  const Setting& root = job.root;
  const Setting output = root["output"];
  refuse_any({root["adapt"], output["inflows"], output["means"], output["estimate"]},
             "is for scalar equations; remove it");
  static_cast<void>(root["partition"]["weights"].choice({"auto", "none"}));
  if (equation_kind(root) == Kind::stokes) {
    refuse_any({root["time"], root["modes"], root["region"], root["point"], output["forces"],
                output["picture"], output["system"]},
               "does not go with Stokes flow; remove it");
    return;
  }
  if (!job.solver.linear) root["solver"]["method"].refuse("cannot be pfem for elasticity");
  if (root["time"] && !is_wave(root["time"]))
    root["time"]["equation"].refuse("must be wave for elasticity");
  if (root["time"] && output["forces"]) output["forces"].refuse("is for a body at rest");
}

void check_modes(const Job& job) {
  const Setting& root = job.root;
  const Setting output = root["output"];
  root["modes"].allow({"count"});
  refuse_any({root["time"], root["adapt"], root["equation"]["exact"],
              root["equation"]["dirichlet_by"], output["inflows"], output["means"],
              output["probes"], output["forces"], output["estimate"], output["system"]},
             "does not go with the table modes; remove one of them");
  if (job.solver.nonlinear) root["modes"].refuse("needs a linear problem");
}

}  // namespace

Kind equation_kind(const Setting& root) {
  return root["equation"]["kind"].pick<Kind>(
      {{"scalar", Kind::scalar}, {"elasticity", Kind::elasticity}, {"stokes", Kind::stokes}});
}

std::string element_name(const Job& job) {
  return job.root["equation"]["element"].choice({"P1", "P2", "CR", "P1mod"});
}

bool wants_estimate(const Job& job) {
  bool wanted = false;
  job.root["output"]["estimate"].read(wanted);
  return wanted;
}

bool wants_graded(const Job& job) {
  bool wanted = false;
  job.root["adapt"]["graded"].read(wanted);
  return wanted;
}

bool wants_numbers(const Job& job) {
  return std::ranges::any_of(std::array{"inflows", "means", "probes"}, [&](const char* key) {
    return !job.root["output"][key].one_or_list().empty();
  });
}

bool is_axisymmetric(const Setting& root) {
  bool wanted = false;
  root["equation"]["axisymmetric"].read(wanted);
  return wanted;
}

bool is_wave(const Setting& time) {
  if (!time["equation"]) time.refuse("needs the key equation, which is wave or heat");
  return time["equation"].choice({"wave", "heat"}) == "wave";
}

double start_time(const Setting& root) {
  double start = 0;
  root["time"]["start"].read(start);
  return start;
}

void check_tables(const Setting& root) {
  root.allow({"mesh", "fields", "equation", "region", "boundary", "point", "partition", "solver",
              "adapt", "time", "system", "output", "modes"});
}

void check_combination(const Job& job) {
  const Setting equation = job.root["equation"];
  const Setting output = job.root["output"];
  check_equation_keys(job.root);
  if (equation_kind(job.root) != Kind::scalar) check_system_of_equations(job);
  if (job.root["modes"]) check_modes(job);
  job.root["time"].allow({"equation", "end", "steps", "initial", "velocity", "beta", "gamma",
                          "theta", "damped_steps", "start", "lumped"});
  if (job.root["time"] && equation["compatibility_tolerance"])
    equation["compatibility_tolerance"].refuse("is for steady problems");
  if (output["vector"])
    output["vector"].refuse("is for the table system; a mesh's solution goes to output.vtu");
  if (output["every"] && !(job.root["time"] && output["vtu"]))
    output["every"].refuse("needs the table time and output.vtu");
  if (job.root["time"] && is_wave(job.root["time"]) && !output["inflows"].one_or_list().empty())
    output["inflows"].refuse("is for steady problems and the heat equation, not for waves");
  if (output["csv"] && !(job.root["time"] && wants_numbers(job)))
    output["csv"].refuse("needs the table time, and output.inflows, means or probes");
  if (!job.root["time"] && output["vtu"] && output["vtu"].path().extension() == ".pvd")
    output["vtu"].refuse("can be a .pvd file only with the table time");
  for (const Setting& key : {equation["dirichlet_by"], output["system"]}) {
    if (key && (job.root["time"] || job.solver.nonlinear || !job.solver.linear))
      key.refuse("is for steady linear problems, and not for pfem");
  }
  if (element_name(job) != "P1" && (job.root["adapt"] || wants_estimate(job)))
    equation["element"].refuse("must be P1 for adapt and for output.estimate");
  check_graded(job);
}

}  // namespace solve
