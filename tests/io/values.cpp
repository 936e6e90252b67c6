#include <seam/fem/data.hpp>
#include <seam/io/file.hpp>
#include <seam/io/gmsh.hpp>
#include <seam/io/values.hpp>
#include <seam/io/views.hpp>

#include "support/sampling.hpp"

using namespace seam;

namespace {

using Values = std::vector<double>;

/// Collective. A file that rank 0 writes, and removes at the end.
struct DataFile {
  std::filesystem::path path =
      std::filesystem::temp_directory_path() /
      detail::text("seam-data-", detail::max_over(world(), static_cast<int>(getpid())));

  explicit DataFile(std::string_view contents) { write_text_file(world(), path, contents); }
  DataFile(const DataFile&) = delete;
  DataFile(DataFile&&) = delete;
  DataFile& operator=(const DataFile&) = delete;
  DataFile& operator=(DataFile&&) = delete;
  ~DataFile() {
    std::error_code ignored;
    if (world().rank() == 0) std::filesystem::remove(path, ignored);
  }
};

Values values_in(std::string_view contents) {
  return everywhere(world(), read_values(world(), DataFile(contents).path));
}

std::string npy_file(std::string_view type, std::string_view shape, std::string_view data,
                     char version = 1) {
  const std::string header =
      detail::text("{'descr': '", type, "', 'fortran_order': False, 'shape': ", shape, ", }\n");
  return std::string("\x93NUMPY") + version + '\0' + static_cast<char>(header.size()) +
         std::string(version == 1 ? 1 : 3, '\0') + header + std::string(data);
}

std::filesystem::path data_sample(std::string_view name) {
  return detail::text(SEAM_SOURCE_DIR, "/tests/io/", name);
}

/// Four triangles on [0, 2] x [0, 1] in the plane y = 5. Their groups alternate, the tags are
/// sparse and shuffled, the second cell is listed again, and no cell uses node 8.
constexpr std::string_view awkward_mesh = R"($MeshFormat
2.2 0 8
$EndMeshFormat
$Nodes
7
50 2 5 1
8 9 9 9
10 0 5 0
30 1 5 0
20 0 5 1
60 2 5 0
40 1 5 1
$EndNodes
$Elements
6
71 2 1 2 30 60 50
12 2 1 1 10 30 40
3 1 1 7 10 20
95 2 1 2 10 40 20
13 2 1 2 10 30 40
44 2 1 1 30 50 40
$EndElements
)";

/// The triangles' places in that file, from a point of the mesh.
double awkward_place(const Point<2>& x) {
  if (x[0] < 1) return x[1] < x[0] ? 1 : 2;
  return x[1] < x[0] - 1 ? 0 : 3;
}

std::string view_text(std::string_view kind, std::string_view name, int step, int components,
                      const std::vector<std::string>& entries) {
  std::string section = detail::text("$", kind, "\n1\n\"", name, "\"\n1\n0\n3\n", step, "\n",
                                     components, "\n", entries.size(), "\n");
  for (const std::string& entry : entries) section += entry + "\n";
  return detail::text(section, "$End", kind, "\n");
}

}  // namespace

TEST_CASE("values are read from text as programs and people write it") {
  const Values three{1.5, -2e-3, 40};
  CHECK(values_in("1.5 -2e-3\t40") == three);
  CHECK(values_in("\xEF\xBB\xBF# permeability, in mD\r\n1.5,-2e-3, +40,\r\n\r\n") == three);
  CHECK(values_in("% a\n 0.15D+01 ! b\n-0.2d-2;\"40\"#c") == three);
  CHECK(values_in("1.0-100 1e-999") == Values{1e-100, 0});
  CHECK(values_in(std::string("\xFF\xFE"
                              "1\0 \0"
                              "2\0",
                              8)) == Values{1, 2});

  CHECK_FAILS(values_in("1\n2\nnan\n"), "line 3: the value is nan");
  CHECK_FAILS(values_in("1\n1e999\n"), "line 2: the value is 1e999");
  CHECK_FAILS(values_in("perm\n1\n"), "begin a heading with #");
  CHECK_FAILS(values_in("1\n2 m\n"), "line 2: expected a number");
  CHECK_FAILS(values_in("1,2\n3,,4\n"), "line 2: a field is empty");
  CHECK_FAILS(values_in("1,5;2,5\n"), "decimal commas");
  CHECK_FAILS(values_in("1.234,5\t7\n"), "decimal commas");
  CHECK_FAILS(values_in("1\n#N/A\n"), "line 2: expected a number but found #N/A");
  CHECK_FAILS(values_in("# nothing\n"), "holds no values");
  CHECK_FAILS(read_values(world(), "no-such-values.txt"), "cannot read");
}

TEST_CASE("values are read from NumPy's files") {
  using namespace std::string_view_literals;
  const Values six{1, -2.5, 3, 4, 5, 6};  // as [[1, -2.5, 3], [4, 5, 6]], saved by numpy.save
  for (const char* name : {"values/rows.npy", "values/columns-big-endian.npy", "values/rows.txt"})
    CHECK(everywhere(world(), read_values(world(), data_sample(name))) == six);
  CHECK(values_in(npy_file("<i2", "(2,)", "\xFE\xFF\x01\x01"sv, 2)) == Values{-2, 257});
  CHECK(values_in(npy_file(">u2", "(1, 1)", "\xFF\xFE"sv, 3)) == Values{65534});
  CHECK(values_in(npy_file(">i8", "()", "\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFD"sv)) == Values{-3});
  CHECK(values_in(npy_file("|b1", "(2L,)", "\1\0"sv)) == Values{1, 0});
  CHECK(values_in(npy_file(">f2", "(2,)", "\xC1\0\0\1"sv)) == Values{-2.5, 0x1p-24});

  CHECK_FAILS(values_in(npy_file(">f2", "(2, 1)", "\0\0\x7C\0"sv)), "index [1, 0] is inf");
  CHECK_FAILS(values_in(npy_file("<f4", "(3,)", "12345678")),
              "needs 3 values, but the file has bytes for 2");
  CHECK_FAILS(values_in(npy_file("<c8", "(1,)", "12345678")), "type is '<c8'");
  CHECK_FAILS(values_in(npy_file("<f8", "(-1,)", "")), "header is damaged");
  CHECK_FAILS(values_in(npy_file("<f8", "(1,)", "12345678", 4)), "version 4");
}

TEST_CASE("data for a Gmsh file come in the file's order") {
  const DataFile file(awkward_mesh);
  const auto mesh = read_gmsh<2>(world(), file.path, {.subdomains = 3, .refine = 1});
  CHECK(largest_miss(mesh, cell_data(mesh, Values{0, 1, 2, 3}), awkward_place) == 0);
  CHECK(largest_miss(mesh, cell_data(mesh, Values{0, 1, 2, 1, 3}), awkward_place) == 0);
  CHECK_FAILS(cell_data(mesh, Values{0, 1, 2, 7, 3}), "as its cells 1 and 3");
  CHECK_FAILS(cell_data(mesh, Values{0, 1, 2}),
              "3 values, but the mesh, which has 16, was made from 4 cells");
  CHECK(largest_miss(mesh, node_data(mesh, Values{12, -1, 0, 1, 10, 2, 11}),
                     [](Point<2> x) { return x[0] + (10 * x[1]); }) < 1e-14);
  CHECK_FAILS(view_data(mesh, "k"), "no view \"k\", nor any other");

  // The grid's y is across the mesh, which lies in its second layer.
  const auto by_grid = [](Point<2> x) { return (x[0] < 1 ? 1 : 2) + (x[1] < 0.5 ? 0 : 2); };
  CHECK(largest_miss(mesh, grid_data(mesh, {{2, 2}, {0, 0}, {2, 1}}, Values{1, 2, 3, 4}),
                     by_grid) == 0);
  CHECK(largest_miss(
            mesh,
            grid_data(mesh, {{2, 2, 2}, {0, 0, 0}, {2, 8, 1}}, Values{0, 0, 1, 2, 0, 0, 3, 4}),
            by_grid) == 0);
  CHECK_FAILS(grid_data(mesh, {{1, 1, 1}, {0, 0, 0}, {2, 4, 1}}, Values{1}),
              "the grid's y runs from 0 to 4");
}

TEST_CASE("a view is matched by its tags, and its last step is joined from its sections") {
  const std::string contents =
      std::string(awkward_mesh) +
      view_text("ElementData", "the rock", 1, 1, {"44 3", "3 nan", "13 1"}) +
      view_text("ElementData", "the rock", 0, 1, {"71 9", "12 9", "95 9", "44 9"}) +
      "$NodeData\n1\n\"broken\"\n1\nnonsense\n$EndNodeData\n" +
      view_text("ElementData", "the rock", 1, 1, {"95 2", "71 0"}) +
      view_text("NodeData", "flow", 0, 3,
                {"10 0 7 0", "20 0 7 1", "30 1 7 0", "40 1 7 1", "50 2 7 1", "60 2 7 0"}) +
      view_text("ElementData", "tensor", 0, 9,
                {"71 1 2 3 4 5 6 7 8 9", "12 1 2 3 4 5 6 7 8 9", "95 1 2 3 4 5 6 7 8 9",
                 "44 1 2 3 4 5 6 7 8 9"}) +
      view_text("ElementData", "gap", 0, 1, {"71 1", "12 1", "44 1"}) +
      view_text("ElementData", "wild", 0, 1, {"71 1", "12 1", "95 inf", "44 1"}) +
      view_text("ElementData", "short", 0, 3, {"71 1 1 1", ""}) +
      view_text("ElementNodeData", "jumps", 0, 1, {"71 3 1 2 3"});
  const DataFile file(contents);
  const auto mesh = read_gmsh<2>(world(), file.path, {.subdomains = 2, .refine = 1});
  CHECK(largest_miss(mesh, cell_data(mesh, "the rock"), awkward_place) == 0);
  CHECK(largest_miss(mesh, view_data(mesh, "flow"), [](Point<2> x) { return x; }) < 1e-14);
  CHECK(largest_miss(mesh, view_data(mesh, "tensor"),
                     [](Point<2>) { return Tensor<2>{1, 3, 7, 9}; }) == 0);

  CHECK_FAILS(view_data(mesh, "the rick"), R"(it has "the rock", "broken", "flow")");
  CHECK_FAILS(view_data(mesh, "flaw"), R"(Did you mean "flow"?)");
  CHECK_FAILS(cell_data(mesh, "flow"), "values at the nodes");
  CHECK_FAILS(node_data(mesh, "tensor"), "values for the cells");
  CHECK_FAILS(view_data(mesh, "broken"), "line 54: expected a number");
  CHECK_FAILS(view_data(mesh, "gap"), "no value for element 95");
  CHECK_FAILS(view_data(mesh, "wild"), "is inf at element 95");
  CHECK_FAILS(view_data(mesh, "short"), "ends after 1 of its 2 entries");
  CHECK_FAILS(view_data(mesh, "jumps"), "$ElementNodeData");

  write_text_file(world(), file.path,
                  std::string(contents).replace(contents.find("9 9 9"), 1, "8"));
  CHECK_FAILS(view_data(mesh, "flow"), "holds another mesh");
}

TEST_CASE("the views that Gmsh writes are read in each format") {
  for (const char* format : {"2.2-binary", "4.1-text", "4.1-binary"}) {
    CAPTURE(format);
    const auto mesh = read_gmsh<2>(
        world(), data_sample(detail::text("meshes/views-", format, ".msh")), {.subdomains = 3});
    CHECK(largest_miss(mesh, cell_data(mesh, "layer"),
                       [](Point<2> x) { return x[0] < 1 ? 0.25 : 300; }) == 0);
    CHECK(largest_miss(mesh, node_data(mesh, "head"),
                       [](Point<2> x) { return 5 + x[0] - (3 * x[1]); }) < 1e-13);
  }
}
