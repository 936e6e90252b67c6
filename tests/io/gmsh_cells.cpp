// Gmsh files with other cells than straight simplices.
#include <numbers>
#include <seam/io/gmsh.hpp>

#include "support/support.hpp"

namespace gmsh_cells_test {

using namespace seam;

Mesh<3> bend(const Communicator& comm, std::string_view format) {
  return read_gmsh<3>(comm, detail::text(SEAM_SOURCE_DIR, "/tests/io/meshes/bend-", format, ".msh"),
                      {.subdomains = 4});
}

/// From the lines of format 2.2. A node is "tag x y z", and an element "tag type 0 nodes...".
template <int D>
Mesh<D> from_lines(const std::vector<std::string>& nodes,
                   const std::vector<std::string>& elements) {
  std::string bytes = detail::text("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n", nodes.size());
  for (const std::string& node : nodes) bytes += "\n" + node;
  bytes += detail::text("\n$EndNodes\n$Elements\n", elements.size());
  for (const std::string& element : elements) bytes += "\n" + element;
  bytes += "\n$EndElements\n";
  auto file = detail::parse_gmsh(detail::InputFile(world(), "mesh.msh", bytes), {});
  return detail::gmsh_mesh<D>(world(), file, {});
}

TEST_CASE("a curved file of three kinds keeps its shape and its groups, complete or not") {
  for (const char* format : {"4.1-binary", "2.2-incomplete"}) {
    CHECK(warnings_of([&] { bend(world(), format); }) == "");
    const auto mesh = bend(world(), format);
    CHECK(mesh.cell_count() == 9);
    CHECK(mesh.vertex_count() == 16);
    CHECK(mesh.is_curved());
    CHECK(mesh.measure() == near(9 * std::numbers::pi / 8, 1e-3));  // the corners give a tenth less
    CHECK(mesh.measure() == bend(Communicator::self(), format).measure());

    const detail::GroupTable& groups = mesh.data().facet_groups;
    const auto count = [&](const char* name) {
      const auto chosen = groups.select(name, "facet");
      const auto is_chosen = [&](const detail::Facet& facet) { return chosen[facet.label]; };
      return detail::sum_over(world(), std::ranges::count_if(mesh.data().facets, is_chosen));
    };
    CHECK(count("floor") == 3);
    CHECK(count("between") == 1);
    CHECK(groups.marks_of("rim").size() == 2);
    for (const auto& [group, in_mesh, ends, bulge] : groups.marks_of("rim")) {
      CHECK(std::hypot(((ends[0][0] + ends[1][0]) / 2) + bulge[0],
                       ((ends[0][1] + ends[1][1]) / 2) + bulge[1]) == near(2));
    }
  }
}

TEST_CASE("transfinite periodic sides are joined, though the file pairs only their rims") {
  const auto read = [] {
    return read_gmsh<3>(world(), SEAM_SOURCE_DIR "/tests/io/meshes/slab-4.1-binary.msh",
                        {.periodic = true});
  };
  CHECK(warnings_of(read) == "");
  const auto mesh = read();
  const auto is_paired = [&](const detail::Facet& facet) {
    return mesh.data().facet_groups.is_paired(facet.label);
  };
  CHECK(detail::sum_over(world(), std::ranges::count_if(mesh.data().facets, is_paired)) == 8);
}

TEST_CASE("the middle nodes of a sheet lie in its plane, whichever that is") {
  std::vector<std::string> nodes{"1 0 5 0", "2 2 5 0",     "3 2 5 3", "4 0 5 3",
                                 "5 1 5 0", "6 2.5 5 1.5", "7 1 5 3", "8 0 5 1.5"};
  const auto sheet = from_lines<2>(nodes, {"1 16 0 1 4 3 2 8 7 6 5"});
  CHECK(sheet.measure() == near(7));
  CHECK(sheet.placement().origin[1] == 5);
  CHECK(from_lines<1>({"1 4 4 0", "2 4 4 2", "3 4 4 0.8"}, {"1 8 0 1 2 3"}).is_curved());
  CHECK_FAILS(from_lines<2>(nodes, {"1 16 0 1 4 3 2 8 7 6 9"}), "node 9");
  nodes[5] = "6 2 5.1 1.5";
  CHECK_FAILS(from_lines<2>(nodes, {"1 16 0 1 4 3 2 8 7 6 5"}), "plane");
}

TEST_CASE("a bad element is named by its tag, and pyramids by their remedy") {
  const std::vector<std::string> nodes{"1 0 0 0", "2 1 0 0", "3 1 1 0", "4 0 1 0",
                                       "5 2 0 0", "6 2 1 0", "7 3 0 0"};
  const auto strip = [&](const std::string& last) {
    return from_lines<2>(nodes, {"70 1 0 1 2", "50 3 0 1 2 3 4", "30 2 0 5 7 6", last});
  };
  CHECK(strip("41 3 0 2 3 6 5").measure() == near(2.5));
  CHECK_FAILS(strip("41 3 0 2 3 5 6"),
              "mesh.msh: element 41, the quadrilateral at (1.5, 0.5), is tangled");
  CHECK_FAILS(strip("41 3 0 2 3 6 6"), "one corner twice");
  CHECK_FAILS(strip("41 7 0 1 2 3 4 5"), "pyramids");
  CHECK_FAILS(strip("41 34 0 1 2 3 4 5"), "type 34");
  CHECK_WARNS(strip("41 39 0 2 3 6 5 1 1 1 1 1 1 1 1"), "only their corners");
}

}  // namespace gmsh_cells_test
