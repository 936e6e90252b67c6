#include <sys/stat.h>

#include <random>
#include <seam/fem/norms.hpp>
#include <seam/fem/p1.hpp>
#include <seam/io/detail/output_file.hpp>
#include <seam/io/gmsh.hpp>
#include <seam/mesh/bisect.hpp>
#include <seam/mesh/repartition.hpp>

#include "support/support.hpp"

using namespace seam;

namespace {

namespace fs = std::filesystem;

/// A folder of this rank's own.
struct Scratch {
  fs::path folder = fs::temp_directory_path() / detail::text("seam-test-", getpid());
  Scratch() { fs::create_directories(folder); }
  Scratch(const Scratch&) = delete;
  Scratch(Scratch&&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  Scratch& operator=(Scratch&&) = delete;
  ~Scratch() {
    std::error_code ignored;
    fs::remove_all(folder, ignored);
  }

  [[nodiscard]] fs::path write(std::string_view contents) const {
    std::ofstream(folder / "mesh.msh", std::ios::binary) << contents;
    return folder / "mesh.msh";
  }
};

std::string contents_of(const fs::path& path) {
  const auto bytes = detail::read_file(path);
  return {bytes.begin(), bytes.end()};
}

fs::path sample(std::string_view format) {
  return detail::text(SEAM_SOURCE_DIR, "/tests/io/meshes/wedge-", format, ".msh");
}

/// A file of format 2.2. A node is "tag x y z", and an element "type group nodes...".
std::string gmsh_text(const std::vector<std::string>& nodes,
                      const std::vector<std::string>& elements, const std::string& more = "") {
  std::string file = detail::text("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n", nodes.size());
  for (const std::string& node : nodes) file += "\n" + node;
  file += detail::text("\n$EndNodes\n$Elements\n", elements.size());
  for (int tag = 0; const std::string& element : elements) {
    const std::size_t gap = element.find(' ');
    file += detail::text("\n", ++tag, " ", element.substr(0, gap), " 1", element.substr(gap));
  }
  return file + "\n$EndElements\n" + more;
}

constexpr std::array formats{"2.2-text",   "2.2-binary",     "4.1-text",
                             "4.1-binary", "2.2-parametric", "2.2-parametric-binary"};

}  // namespace

TEST_CASE("every Gmsh format gives the same mesh and groups") {
  const auto first = read_gmsh<3>(world(), sample(formats[0]));
  for (const char* format : formats) {
    const auto mesh = std::get<Mesh<3>>(read_any_gmsh(world(), sample(format), {.subdomains = 3}));
    CHECK(mesh.measure() == near(1));
    CHECK(mesh.cell_count() == first.cell_count());
    CHECK(mesh.vertex_count() == first.vertex_count());
    CHECK(mesh.cell_groups().size() == 2);
    CHECK(mesh.facet_groups().at(0).name == "the floor");
    const auto twice = mesh.data().cell_groups.select("again", "cell");
    CHECK(std::ranges::all_of(mesh.data().cell_labels, [&](Index label) { return twice[label]; }));
  }
}

TEST_CASE("a damaged Gmsh file is read or refused, and a cut one is refused") {
  std::mt19937 random(3);
  const auto read = [](std::string_view bytes) {
    return error_of([&] {
      auto file = detail::parse_gmsh(detail::InputFile(world(), "mesh.msh", bytes), {});
      return detail::to_spread_cells<3>(world(), std::move(file));
    });
  };
  for (const char* format : formats) {
    const std::string whole = contents_of(sample(format));
    int refused = 0;
    for (int trial = 0; trial < 100; ++trial) {
      CHECK_FALSE(read(whole.substr(0, random() % (whole.size() - 2))).empty());
      std::string damaged = whole;
      damaged[random() % whole.size()] = "9-\xff "[trial % 4];
      refused += read(damaged).empty() ? 0 : 1;
    }
    CHECK(refused > 10);
  }
}

TEST_CASE("what cannot be read is refused on every rank, by name and cause") {
  const Scratch scratch;
  const auto read = [&](const std::string& height, const std::string& element) {
    return read_gmsh<2>(
        world(),
        scratch.write(
            "$MeshFormat\r\n2.2 0 8\r\n$EndMeshFormat\n$Nodes\n4\n30 0 0 0\n10 1 0 0\n20 1 1 " +
            height + "\n7 0 1 0\n$EndNodes\n$Elements\n1\n1 " + element + "\n$EndElements\n"));
  };
  CHECK(read("0", "2 0 30 20 10").measure() == near(0.5));
  CHECK(read("0", "3 0 30 10 20 7").measure() == near(1));
  CHECK_FAILS(read("0", "7 0 30 10 20 7 7"), "mesh.msh: line 13: the mesh has pyramids");
  CHECK_FAILS(read("1", "2 0 30 20 10"), "plane");
  CHECK_FAILS(read("0,5", "2 0 30 20 10"), "0,5");
  CHECK_FAILS(read("0", "2 0 30 20 11"), "node 11");
  CHECK_FAILS(read("0", "1 0 30 10"), "the mesh is 1D");
  CHECK_FAILS(read_gmsh<2>(world(), "absent.msh"), "absent.msh");
}

TEST_CASE("a file is replaced only when the new one is complete") {
  const Scratch scratch;
  const auto path = scratch.write("old");
  detail::OutputFile(path).write("abandoned");
  CHECK(contents_of(path) == "old");
  detail::OutputFile file(path);
  file.write("new");
  file.commit();
  CHECK(contents_of(path) == "new");
  CHECK(std::ranges::distance(fs::directory_iterator(scratch.folder)) == 1);
  CHECK_FAILS(check_writable(world(), scratch.folder / "absent/u.vtu"), "cannot write");
}

TEST_CASE("output follows a link to a new file, keeps permissions, and does not try a pipe") {
  const Scratch scratch;
  const fs::path link = scratch.folder / "link.txt";
  fs::create_symlink("real.txt", link);
  write_text_file(Communicator::self(), link, "first");
  const auto own = fs::perms::owner_read | fs::perms::owner_write;
  fs::permissions(link, own);
  write_text_file(Communicator::self(), link, "second");
  CHECK(fs::is_symlink(link));
  CHECK(contents_of(scratch.folder / "real.txt") == "second");
  CHECK(fs::status(link).permissions() == own);

  const fs::path pipe = scratch.folder / "pipe";
  REQUIRE(mkfifo(pipe.c_str(), S_IRWXU) == 0);
  CHECK_NOTHROW(check_writable(world(), pipe));  // opening it would wait for a reader
}

TEST_CASE("simplices of any order give their corners, with a warning") {
  const Scratch scratch;
  struct Kind {
    int type;
    int nodes;
    double measure;
  };
  for (const Kind& kind : {Kind{62, 7, 2},
                           {66, 11, 2},
                           {42, 28, 3},
                           {46, 66, 3},
                           {56, 30, 3},
                           {137, 16, 5},
                           {32, 22, 5},
                           {75, 286, 5},
                           {83, 58, 5}}) {
    std::string element = detail::text(kind.type, " 0");
    for (int node = 1; node <= kind.nodes; ++node) element += detail::text(" ", std::min(node, 4));
    const auto path = scratch.write(gmsh_text({"1 0 0 1e-400", "2 2.0D0 0 0", "3 0 3 0", "4 0 0 5"},
                                              {element}, "$Comments\n20 \xB0\n$EndComments\n"));
    double measure = 0;
    CHECK_WARNS(measure = std::visit([](const auto& mesh) { return mesh.measure(); },
                                     read_any_gmsh(world(), path)),
                "only their corners");
    CHECK(measure == near(kind.measure));
  }
}

TEST_CASE("a flat mesh keeps its place in space, whatever is done to it") {
  const Scratch scratch;
  const auto read = [&](const std::vector<std::string>& corners) {
    return read_gmsh<2>(world(), scratch.write(gmsh_text(corners, {"2 0 1 2 3"})), {.refine = 2});
  };
  const auto check_centre = [](const Mesh<2>& given, const Point<3>& centre) {
    const std::vector<int> once(given.data().cell_count(), 1);
    for (const auto& mesh :
         {given, refine(given), bisect(given, once), repartition(given, {.subdomains = 3})}) {
      const MeshPlacement placement = mesh.placement();
      for (int axis = 0; axis < 3; ++axis) {
        const auto along = KOKKOS_LAMBDA(Point<2> x) { return placement.position(x)[axis]; };
        CHECK(integral(interpolate(FunctionSpace(mesh, P1{}), along)) / mesh.measure() ==
              near(centre[axis]));
      }
    }
  };
  check_centre(read({"1 0 0 5", "2 3 0 5", "3 0 6 5"}), {1, 2, 5});
  check_centre(read({"1 0 -2 0", "2 3 -2 0", "3 0 -2 6"}), {1, -2, 2});
  check_centre(read({"1 1e9 0 0", "2 1e9 3 0", "3 1.0000000000000002e9 0 6"}), {1e9, 1, 2});
  CHECK(read({"1 0 0 0", "2 3 0 0", "3 0 4e-16 6"}).placement().origin[1] == 0);
  CHECK_FAILS(read({"1 0 0 0", "2 1e-12 0 0", "3 0 1e-12 1e-15"}), "rotate a flat one");

  const auto rod = [&](const char* end) {
    return read_gmsh<1>(world(), scratch.write(gmsh_text({"1 4 7 1", end}, {"1 0 1 2"})));
  };
  CHECK(rod("2 4 7 3").measure() == near(2));
  CHECK(std::ranges::equal(rod("2 4 7 3").placement().position(Point<1>{2}).span(),
                           std::array{4, 7, 2}));
  CHECK_FAILS(rod("2 4 8 3"), "rotate a straight one");
}

TEST_CASE("a file that holds only a face of a body says so") {
  const std::string face = SEAM_SOURCE_DIR "/tests/io/meshes/face-4.1-text.msh";
  CHECK_WARNS(read_any_gmsh(world(), face), "only a boundary of a 3D model");
  CHECK_FAILS(read_gmsh<3>(world(), face), "Physical Volume");
  CHECK(warnings_of([] { return read_any_gmsh(world(), sample("4.1-text")); }).empty());

  const Scratch scratch;
  const auto in_format_2 = [&](const std::vector<std::string>& elements) {
    const auto path = scratch.write(gmsh_text({"1 0 0 1", "2 1 0 1", "3 0 1 1"}, elements));
    return warnings_of([&] { return read_any_gmsh(world(), path); });
  };
  CHECK(in_format_2({"2 7 1 2 3"}).find("perhaps the file holds only a") != std::string::npos);
  CHECK(in_format_2({"2 0 1 2 3"}).empty());
  CHECK(in_format_2({"2 7 1 2 3", "1 8 1 2"}).empty());
}

TEST_CASE("a periodic section that is unused, cut short or too long is dealt with") {
  const Scratch scratch;
  // Three by three squares, with nodes from 10 to 43 that are named by their column and row.
  std::vector<std::string> nodes;
  std::vector<std::string> cells;
  std::vector<std::string> walls;
  for (int i = 1; i <= 4; ++i) {
    for (int j = 0; j <= 3; ++j) {
      const int v = (10 * i) + j;
      nodes.push_back(detail::text(v, " ", i, " ", j, " 0"));
      if (i < 4 && j % 3 == 0) walls.push_back(detail::text("1 2 ", v, " ", v + 10));
      if (i == 4 || j == 3) continue;
      cells.push_back(detail::text("2 1 ", v, " ", v + 10, " ", v + 11));
      cells.push_back(detail::text("2 1 ", v, " ", v + 11, " ", v + 1));
    }
  }
  walls.insert(walls.end(), cells.begin(), cells.end());
  const auto read = [&](const auto& elements, const std::string& pairs, bool periodic = true) {
    const auto section = detail::text("$Periodic\n1\n1 2 4\n", std::ranges::count(pairs, '\n'),
                                      "\n", pairs, "$EndPeriodic\n");
    return read_gmsh<2>(world(), scratch.write(gmsh_text(nodes, elements, section)),
                        {.periodic = periodic});
  };
  const std::string across = "40 10\n41 11\n42 12\n43 13\n";
  GlobalIndex unknowns = 0;
  CHECK(warnings_of([&] {
          unknowns = FunctionSpace(read(walls, across + "98 99\n"), P1{}).layout().global_size();
        }).empty());
  CHECK(unknowns == 12);
  CHECK_WARNS(read(walls, across + "20 99\n"), "side at (2, 0, 0) stays open");
  CHECK_FAILS(read(walls, "98 99\n"), "pairs no nodes");
  CHECK_WARNS(read(cells, across), "a periodic direction may be lost");
  CHECK_WARNS(read(walls, across, false), "$Periodic section is not used");
  for (const char* name : {"ring-2.2-text.msh", "ring-4.1-binary.msh"}) {
    const auto path = detail::text(SEAM_SOURCE_DIR "/tests/io/meshes/", name);
    CHECK_WARNS(read_gmsh<2>(world(), path), "$Periodic section is not used");
    CHECK(warnings_of([&] { return read_gmsh<2>(world(), path, {.periodic = true}); }).empty());
  }
}
