#include "mesh.hpp"

#include "problem.hpp"

#include <seam/graph/hilbert.hpp>
#include <seam/io/gmsh.hpp>
#include <seam/mesh/box.hpp>

namespace solve {
namespace {

/// The names of the weights, with "auto" kept only where it may find a direction.
std::vector<std::string> read_weights(const Job& job, const seam::MeshOptions& options,
                                      bool by_parts) {
  const Setting partition = job.root["partition"];
  const Setting given = partition["weights"];
  std::vector<std::string> names;
  for (const Setting& entry : given.is_list() ? given.list() : std::vector{given})
    names.push_back(
        entry.choice({"auto", "none", "convection", "gradient", "stiffness", "error", "flow"}));
  const auto has = [&](const char* name) { return std::ranges::count(names, name) > 0; };
  if (names.size() != 1 && (names.empty() || has("auto") || has("none")))
    given.refuse("takes auto or none alone, or a list of the others");
  if (partition["flow"] && !has("flow")) partition["flow"].refuse("applies only to flow weights");
  if (partition["exponent"] && !has("flow") && !has("convection") && !has("gradient"))
    partition["exponent"].refuse("applies only to convection, gradient and flow weights");
  if (job.root["time"] && (has("gradient") || has("error")))
    given.refuse("needs a steady solution to weigh by; choose other weights");

  const std::string method =
      partition["method"] ? lower_case(partition["method"].string()) : "auto";
  const bool ignores_links = method == "hilbert" || method == "index";
  if (ignores_links && (has("convection") || has("gradient") || has("stiffness")))
    given.refuse("lie on facets, which the ", method,
                 " partitioner does not look at; choose another partition.method");
  if (has("none")) return {};
  if (!has("auto")) return names;
  if (by_parts) return {"error"};

  const auto is_directed = [](const Setting& table) {
    return table["convection"] || table["diffusion"].is_list();
  };
  const bool keeps_blocks =
      method == "auto" && (job.root["mesh"]["box"] || job.solver.method == "pfem");
  if (ignores_links || keeps_blocks || options.subdomains.value_or(job.solver.comm.size()) == 1)
    return {};
  return std::ranges::any_of(problem_tables(job.root), is_directed) ? names
                                                                    : std::vector<std::string>();
}

template <int D>
seam::Mesh<D> read_box(const seam::Communicator& world, const Setting& table,
                       const seam::MeshOptions& options) {
  seam::Box<D> box;
  std::ranges::transform(table["cells"].list(), box.cells.begin(),
                         [](const Setting& n) { return n.integer(1); });
  for (const auto& [setting, corner] :
       {std::pair(table["lower"], &box.lower), {table["upper"], &box.upper}}) {
    if (setting && setting.list().size() != D)
      setting.refuse("needs ", D, " numbers, as cells has");
    std::ranges::transform(setting.list(), corner->span().begin(), &Setting::number);
  }
  std::vector<std::string> axes{"x", "y", "z"};
  axes.resize(D);
  for (const Setting& axis : table["periodic"].list())
    box.periodic[axis.choice(axes)[0] - 'x'] = true;
  box.shape = table["shape"].pick<seam::BoxShape>(
      {{"simplex", seam::BoxShape::simplex}, {"tensor", seam::BoxShape::tensor}});
  return seam::box(world, box, options);
}

}  // namespace

MeshChoice::MeshChoice(const Job& job)
    : root_(job.root),
      options_(read_partition(root_["partition"])),
      by_parts_(root_["adapt"] && job.solver.method == "bank-holst") {
  root_["mesh"].allow({"file", "box", "refine", "periodic"});
  root_["mesh"]["refine"].read(options_.refine, 0);
  root_["mesh"]["periodic"].read(options_.periodic);
  weights_ = read_weights(job, options_, by_parts_);
  const Setting adapt = root_["adapt"];
  by_parts_ ? adapt.allow({"unknowns", "uniform", "graded", "layers"})
            : adapt.allow({"unknowns", "tolerance"});
  if (adapt) static_cast<void>(adapt["unknowns"].integer(1));
  if (adapt && root_["time"]) adapt.refuse("is for steady problems; remove it, or the table time");
  if (job.solver.method == "pfem" && !options_.partitioner && !root_["mesh"]["box"] &&
      weights_.empty())
    options_.partitioner = seam::Hilbert{};
}

seam::AnyMesh MeshChoice::read(const seam::Communicator& comm) const {
  const Setting mesh = root_["mesh"];
  const Setting box = mesh["box"];
  seam::MeshOptions options = options_;
  if (!weights_.empty()) {
    options.refine = 0;
    options.partitioner = box ? seam::AnyPartitioner() : seam::Hilbert{};
  }
  if (static_cast<bool>(box) == static_cast<bool>(mesh["file"]))
    mesh.refuse("needs exactly one of file and box");
  if (!box) return seam::read_any_gmsh(comm, mesh["file"].path(), options);

  box.allow({"cells", "lower", "upper", "periodic", "shape"});
  switch (box["cells"].list().size()) {
    case 1: return read_box<1>(comm, box, options);
    case 2: return read_box<2>(comm, box, options);
    case 3: return read_box<3>(comm, box, options);
    default: box["cells"].refuse("needs 1, 2 or 3 numbers, such as [16, 16]");
  }
}

}  // namespace solve
