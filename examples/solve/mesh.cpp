#include "mesh.hpp"

#include <seam/graph/hilbert.hpp>
#include <seam/io/gmsh.hpp>
#include <seam/mesh/box.hpp>

namespace solve {
namespace {

seam::MeshOptions read_options(const Setting& root) {
  const Setting partition = root["partition"];
  partition.allow({"subdomains", "method", "weights"});
  static_cast<void>(partition["weights"].choice({"auto", "none"}));
  seam::MeshOptions options;
  if (const Setting subdomains = partition["subdomains"])
    options.subdomains = subdomains.integer(1);
  if (const Setting refine = root["mesh"]["refine"]) options.refine = refine.integer(0);
  root["mesh"]["periodic"].read(options.periodic);
  const auto method = partition["method"].choice({"auto", "metis", "hilbert"});
  if (method == "metis") options.partitioner = seam::Metis{};
  if (method == "hilbert") options.partitioner = seam::Hilbert{};
  return options;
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
  return seam::box(world, box, options);
}

}  // namespace

seam::AnyMesh read_mesh(const seam::Communicator& world, const Setting& root) {
  const Setting mesh = root["mesh"];
  mesh.allow({"file", "box", "refine", "periodic"});
  const auto options = read_options(root);
  const Setting box = mesh["box"];
  if (static_cast<bool>(box) == static_cast<bool>(mesh["file"]))
    mesh.refuse("needs exactly one of file and box");
  if (!box) return seam::read_any_gmsh(world, mesh["file"].path(), options);

  box.allow({"cells", "lower", "upper", "periodic"});
  switch (box["cells"].list().size()) {
    case 1: return read_box<1>(world, box, options);
    case 2: return read_box<2>(world, box, options);
    case 3: return read_box<3>(world, box, options);
    default: box["cells"].refuse("needs 1, 2 or 3 numbers, such as [16, 16]");
  }
}

}  // namespace solve
