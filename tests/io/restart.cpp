#include <sys/resource.h>

#include <csignal>
#include <seam/fem/flux.hpp>
#include <seam/fem/point_values.hpp>
#include <seam/io/csv.hpp>
#include <seam/io/read_vtu.hpp>
#include <seam/io/time_series.hpp>
#include <seam/mesh/arrays.hpp>
#include <seam/mesh/bisect.hpp>
#include <seam/mesh/box.hpp>
#include <seam/mesh/refine.hpp>

#include "support/stored.hpp"

using namespace seam;
using namespace stored_results;

namespace {

Mesh<2> mesh_of_stored_samples(bool periodic = false) {
  return box<2>(world(), {{3, 2}, {10, -4}, {40, 4}, {periodic, false}}, {.subdomains = 3});
}

/// What the samples of versions 2 and 3 hold.
std::vector<NamedField> fields_of_stored_samples(const Mesh<2>& mesh) {
  return {{"P1", scrambled_function<2>({mesh, P1{}})},
          {"P2", scrambled_function<2>({mesh, P2{}})},
          {"CR", scrambled_function<2>({mesh, CrouzeixRaviart{}})},
          {"P1Mod", scrambled_function<2>({mesh, P1Mod{}})},
          {"region", steps_along_x(1)},
          {"vector", steps_along_x(2)},
          {"tensor", steps_along_x(4)}};
}

void check_fields_of_stored_samples(const std::filesystem::path& path) {
  const auto mesh = mesh_of_stored_samples();
  for (const char* name : {"P1", "P2", "CR", "P1Mod"}) {
    const auto space = space_named(mesh, name);
    CHECK(read_vtu(space, path, name).values.to_host() ==
          scrambled_function(space).values.to_host());
  }
  for (const auto& [name, components] : {std::pair("region", 1), {"vector", 2}, {"tensor", 4}}) {
    CHECK(values_at_centres(mesh, read_vtu(mesh, path, name)) ==
          values_at_centres(mesh, steps_along_x(components)));
  }
}

/// A user's element: constant in each cell.
struct ConstantInEachCell {
  static constexpr int degree = 0;
  static constexpr int unknowns_on(int entity, int cell) { return entity == cell ? 1 : 0; }
  static double shape(int /*i*/, Barycentric /*lambda*/) { return 1; }
  static double derivative(int /*i*/, int /*k*/, Barycentric /*lambda*/) { return 0; }
};

}  // namespace

TEST_CASE("every element comes back bit for bit on another partition") {
  const RestartFolder scratch;
  const Box<2> plate{{5, 3}, {10.1, -4}, {40.1, 0.7}};
  const auto from = refine(box<2>(world(), plate, {.subdomains = 2}));
  const auto to = refine(box<2>(world(), plate, {.subdomains = 5}));
  const auto alone = refine(box<2>(Communicator::self(), plate, {.subdomains = 1}));
  const auto bisected = [](const Mesh<2>& mesh) {
    return bisect(mesh, std::vector<int>(mesh.data().cell_count(), 1));
  };
  const Box<2> ring{plate.cells, plate.lower, plate.upper, {true, false}};
  for (const auto& path : {scratch / "u.vtu", scratch / "a&b.pvtu"}) {
    check_round_trip(from, to, path, {"P1"});
    check_round_trip(from, alone, path, {"P1", "P2"});
    check_round_trip(alone, to, path, {"CR", "P1"});
    check_round_trip(bisected(to), bisected(from), path, {"P1", "P1Mod", "CR", "P2"});
    check_round_trip(box<2>(world(), ring, {.subdomains = 4}),
                     box<2>(world(), ring, {.subdomains = 1}), path, {"P1", "P2", "CR"});
  }
}

TEST_CASE("intervals and tetrahedra come back too") {
  const RestartFolder scratch;
  const Box<3> block{{3, 2, 2}, {1e6, 0, -0.3}, {1e6 + 7, 2, 0.4}};
  const auto from = box<3>(world(), block, {.subdomains = 3});
  const auto to = box<3>(world(), block, {.subdomains = 2});
  check_round_trip(from, to, scratch / "u.vtu", {"P2", "P1"});
  check_round_trip(from, to, scratch / "u.pvtu", {"CR", "P2"});
  const auto rod = box<1>(world(), {{7}, {3}, {20}}, {.subdomains = 3});
  check_round_trip(rod, box<1>(world(), {{7}, {3}, {20}}), scratch / "u.vtu", {"P1", "P2", "CR"});

  write_vtu(scratch / "u.vtu", rod, {NamedField::vector("q", steps_along_x(1))});
  CHECK(scratch.text("u.vtu").find(R"("q" NumberOfComponents="3")") != std::string::npos);
  CHECK(values_at_centres(rod, read_vtu(rod, scratch / "u.vtu", "q")) ==
        values_at_centres(rod, steps_along_x(1)));
}

TEST_CASE("a cell is known by its corners, in any order and to rounding, and a crack stays open") {
  const RestartFolder scratch;
  const auto square = [](std::array<Index, 3> second, Point<2> last = {0, 7}) {
    MeshArrays<2> arrays{.points = {{0, 0}, {5, 0}, {5, 7}, last, {5, 7}}};
    arrays.cells = {{0, 1, 2}, second};
    const Warnings of_the_crack({.print = false});
    return make_mesh(world(), arrays, {.subdomains = 1});
  };
  check_round_trip(square({0, 2, 3}), square({3, 2, 0}, {1e-15, 7 + 1e-15}), scratch / "u.vtu",
                   {"P2", "CR", "P1Mod"});

  const FunctionSpace cracked(square({0, 4, 3}), P1{});
  std::vector<double> values(cracked.layout().size());
  std::iota(values.begin(), values.end(), 20);
  write_vtu(scratch / "u.vtu", Function<2>{cracked, {cracked.layout(), values}});
  CHECK(read_vtu(cracked, scratch / "u.vtu").values.to_host() == values);
  CHECK_FAILS(read_vtu(square({0, 2, 3}), scratch / "u.vtu"), "other cracks");
  CHECK_FAILS(read_vtu(square({0, 4, 3}, {0, 7.001}), scratch / "u.vtu"), "lacks the cell around");
}

TEST_CASE("cell fields come back, along the file's own axes") {
  const RestartFolder scratch;
  const auto mesh = box<2>(world(), {{3, 2}, {10, -4}, {40, 4}}, {.subdomains = 2});
  write_vtu(scratch / "u.pvtu", fields_of_stored_samples(mesh));
  check_fields_of_stored_samples(scratch / "u.pvtu");
  CHECK(scratch.text("u.pvtu").find(R"(type="Int32" Name="region")") != std::string::npos);

  auto data = mesh.data();
  data.traits.placement = {{0, 2, 1}, {0, 5, 0}};
  const Mesh<2> upright(data);
  write_vtu(scratch / "u.vtu", upright, {{"v", Point<2>{1, 2}}, {"A", Tensor<2>{1, 2, 3, 4}}});
  const detail::VtkDocument file(scratch / "u.vtu");
  const auto v = file.values<double>("CellData", "v", "Float64", 12, 3);
  const auto a = file.values<double>("CellData", "A", "Float64", 12, 9);
  CHECK(std::vector(v.end() - 3, v.end()) == std::vector<double>{1, 0, 2});
  CHECK(std::vector(a.end() - 9, a.end()) == std::vector<double>{1, 0, 2, 0, 0, 0, 3, 0, 4});
  CHECK(values_at_centres(upright, read_vtu(upright, scratch / "u.vtu", "A")) ==
        values_at_centres(upright, Tensor<2>{1, 2, 3, 4}));
  CHECK_FAILS(read_vtu(mesh, scratch / "u.vtu", "v"), "lies off this one");

  const FunctionSpace own(mesh, ConstantInEachCell{});
  write_vtu(scratch / "u.vtu", scrambled_function(own));
  CHECK(read_vtu(own, scratch / "u.vtu").values.to_host() ==
        scrambled_function(own).values.to_host());
  CHECK_FAILS(read_vtu(mesh, scratch / "u.vtu"), "pass its FunctionSpace");
}

TEST_CASE("fields that a file cannot hold are refused, and leave no file") {
  const RestartFolder scratch;
  const auto path = scratch / "u.vtu";
  const auto u = scrambled_function<2>({mesh_of_stored_samples(), P1{}});
  const auto other = scrambled_function<2>({mesh_of_stored_samples(), P1{}});
  CHECK_FAILS(write_vtu(path, {{"T", u}, {"T", 2.0}}), "two fields are named \"T\"");
  CHECK_FAILS(write_vtu(path, {{"T", u}, {"", u}}), "field 2 of the file needs a name");
  CHECK_FAILS(write_vtu(path, {{"subdomain", u}}), "keeps the name");
  CHECK_FAILS(write_vtu(path, {{"T", u}, {"S", other}}), "\"S\" belongs to another mesh");
  CHECK_FAILS(write_vtu(path, {{"T", u}, {"g", gradient(other)}}), "another mesh");
  CHECK_FAILS(write_vtu(path, {{"T", u}, {"v", Point<3>{1, 2, 3}}}), "has 3 components");
  CHECK_FAILS(write_vtu(path, {{"T", u}, {"q", flux(u, Problem{.diffusion = 1e308})}}), ") at (");
  CHECK_FAILS(write_vtu(path, {{"k", 2.0}}), "pass the mesh");
  MPI_Barrier(world().mpi());
  CHECK(std::filesystem::is_empty(scratch.folder));
}

TEST_CASE("files of version 1 open") {
  const auto mesh = mesh_of_stored_samples();
  // Each solved Laplace's equation with the boundary values that are checked here.
  const auto value = [](const Mesh<2>& on, const char* name, Point<2> x, const char* element) {
    const Coefficient field = read_vtu(on, stored_sample(name));
    const Function<2>& u = *field.function<2>();
    CHECK(detail::element_name<2>(u.space.data().element) == element);
    CHECK(read_vtu(u.space, stored_sample(name)).values.to_host() == u.values.to_host());
    return evaluate(u, x);
  };
  CHECK(value(mesh, "1/p1.vtu", {23, 1}, "P1") == near(300 + (2 * 23) - 5));
  CHECK(value(mesh, "1/heat.pvd", {23, 1}, "P1") == near(300 + (2 * 23) - 5, 1e-8));
  CHECK(value(mesh, "1/p2.pvtu", {23, 3}, "P2") == near(300 + (23 * 3)));
  CHECK(value(mesh, "1/cr.vtu", {25, 4}, "CR") == near(300 + (25 * 4)));
  CHECK(value(mesh_of_stored_samples(true), "1/periodic.vtu", {38, 1}, "P1") == near(295));
  CHECK_WARNS([&] { CHECK(value(mesh, "1/p1mod.vtu", {25, 4}, "P1Mod") == near(400)); }(),
              "slopes along them are estimated");
  CHECK(read_vtu_time(world(), stored_sample("1/heat.pvd")) == 2.5);
  CHECK(!read_vtu_time(world(), stored_sample("1/p1.vtu")));
  CHECK_FAILS(read_vtu(FunctionSpace(mesh, P1{}), stored_sample("1/cr.vtu")), "another element");
}

TEST_CASE("files of version 2 open") {
  check_fields_of_stored_samples(stored_sample("2/fields.vtu"));
  const FunctionSpace space(mesh_of_stored_samples(), P2{});
  CHECK(read_vtu(space, stored_sample("2/series.pvd")).values.to_host() ==
        scrambled_function(space).values.to_host());
  CHECK(read_vtu_time(world(), stored_sample("2/series_00000.pvtu")) == 0.1);
}

TEST_CASE("files of version 3 open") {
  check_fields_of_stored_samples(stored_sample("3/fields.vtu"));
  const FunctionSpace space(mesh_of_stored_samples(), P2{});
  CHECK(read_vtu(space, stored_sample("3/series.pvd")).values.to_host() ==
        scrambled_function(space).values.to_host());
  CHECK(read_vtu_time(world(), stored_sample("3/series_00000.pvtu")) == 0.1);
}

TEST_CASE("a damaged file of raw arrays is refused") {
  const RestartFolder scratch;
  const auto mesh = mesh_of_stored_samples();
  const std::string contents = read_text_file(world(), stored_sample("3/fields.vtu"));
  const auto read = [&](const std::string& changed) {
    write_text_file(world(), scratch / "u.vtu", changed);
    return read_vtu(mesh, scratch / "u.vtu", "P1");
  };
  const auto with = [&](std::string_view old, std::string_view fresh) {
    return std::string(contents).replace(contents.find(old), old.size(), fresh);
  };
  for (std::size_t size = 40; size < contents.size(); size += 397)
    CHECK_FAILS(read(contents.substr(0, size)), "u.vtu: the file ends too early");
  CHECK_FAILS(read(with(" seam_format=\"3\"", "")), "its arrays are appended");
  CHECK_FAILS(read(with("Cells=\"12", "Cells=\"18446744073709551615")), "damaged");
  CHECK_FAILS(read(with("Points=\"", "Points=\"90000000000000")), "damaged");
  CHECK_FAILS(read(with("offset=\"", "offset=\"9")), "damaged");
  CHECK_FAILS(read(with("offset=\"", "offset=\"-")), "damaged");
  CHECK_FAILS(read(with("\n_", "\n_?")), "damaged");
  CHECK_FAILS(read(with("\n_", "\r\n_")), "copy it as a binary file");
  CHECK_FAILS(read(with("LittleEndian", "BigEndian")), "damaged");
}

TEST_CASE("a file has the same bytes from any ranks, and whether or not they see one folder") {
  const RestartFolder scratch;
  // Enough cells for several batches of rows, and for blocks of points that a reader skips.
  const Box<2> plate{{70, 50}, {10, -4}, {40, 4}};
  const auto write = [&](const Communicator& comm, const std::filesystem::path& path) {
    const auto mesh = box<2>(comm, plate, {.subdomains = 7});
    const auto u = scrambled_function<2>({mesh, P1{}});
    write_vtu(path, {{"u", u}, {"region", steps_along_x(1)}, {"tensor", steps_along_x(4)}});
  };
  if (world().rank() == 0) write(Communicator::self(), scratch / "alone.vtu");
  write(world(), scratch / "direct.vtu");

  // A relative name leads each rank into a folder of its own, as on machines with their own disks.
  const auto before = std::filesystem::current_path();
  const auto own = scratch.folder / std::to_string(world().rank());
  std::filesystem::create_directory(own);
  std::filesystem::current_path(own);
  write(world(), "relayed.vtu");
  const auto mesh = box<2>(world(), plate, {.subdomains = 4});
  const Coefficient fails_last =
      Coefficient::on_host(1, [](std::span<const double> x, std::span<double> value) {
        value[0] = x[0] > 39 && x[1] > 3 ? HUGE_VAL : 1;
      });
  CHECK_FAILS(write_vtu("relayed.vtu", mesh, {{"k", fails_last}}), "\"k\" is not finite");
  std::filesystem::current_path(before);
  CHECK_FAILS(write_vtu(scratch / "direct.vtu", mesh, {{"k", fails_last}}), "is not finite");

  const std::string expected = scratch.text("alone.vtu");
  CHECK((scratch.text("direct.vtu") == expected));
  CHECK((scratch.text("0/relayed.vtu") == expected));
  CHECK(std::distance(std::filesystem::directory_iterator(own), {}) ==
        (world().rank() == 0 ? 1 : 0));
  const FunctionSpace space(mesh, P1{});
  CHECK(read_vtu(space, scratch / "direct.vtu").values.to_host() ==
        scrambled_function(space).values.to_host());
  CHECK(values_at_centres(mesh, read_vtu(mesh, scratch / "direct.vtu", "tensor")) ==
        values_at_centres(mesh, steps_along_x(4)));
}

TEST_CASE("a write that fails on one rank fails on all, and the earlier file stays") {
  const RestartFolder scratch;
  const auto path = scratch / "u.vtu";
  const auto u = scrambled_function<2>({box<2>(world(), {{9, 9}}), P1{}});
  write_text_file(world(), path, "earlier");

  // To the last rank, a limit on the size of its files is a full disk.
  rlimit usual{};
  getrlimit(RLIMIT_FSIZE, &usual);
  const rlimit small{2000, usual.rlim_max};
  const auto handler = std::signal(SIGXFSZ, SIG_IGN);
  if (world().rank() + 1 == world().size()) setrlimit(RLIMIT_FSIZE, &small);
  std::string message;
  try {
    write_vtu(path, u);
  } catch (const Error& error) {
    message = error.what();
  }
  setrlimit(RLIMIT_FSIZE, &usual);
  static_cast<void>(std::signal(SIGXFSZ, handler));

  CHECK(message == "cannot write " + path.string() + ": File too large");
  CHECK(scratch.text("u.vtu") == "earlier");
  CHECK(std::distance(std::filesystem::directory_iterator(scratch.folder), {}) == 1);
}

TEST_CASE("point numbers of 64 bits, which only a huge grid needs, come back too") {
  const RestartFolder scratch;
  const detail::VtkField field{"u", scrambled_function<2>({mesh_of_stored_samples(), P2{}}), {}};
  const Function<2>& u = *field.coefficient.function<2>();
  auto grid = detail::vtk_grid(u.space.mesh(), {&field}, true);
  grid.cells[0].type = grid.cells[1].type = detail::VtkType::int64;
  detail::SharedFile file(world(), scratch / "u.vtu");
  write_grid(file, world(), grid, "");
  file.commit();
  CHECK(read_vtu(u.space, scratch / "u.vtu").values.to_host() == u.values.to_host());
}

TEST_CASE("a file that cannot be read gives one message on all ranks") {
  const RestartFolder scratch;
  const auto mesh = mesh_of_stored_samples();
  const auto good = stored_sample("2/fields.vtu");
  CHECK_FAILS(read_vtu(mesh, good, "T"), "one of P1, P2, CR, P1Mod, subdomain, region, vector");
  CHECK_FAILS(read_vtu(refine(mesh), good, "P1"), "it has 12 cells, and this mesh has 48");
  CHECK_FAILS(read_vtu(box<3>(world(), {{2, 1, 1}}), good, "P1"), "not simplices in 3D");
  CHECK_FAILS(read_vtu(FunctionSpace(mesh, P1{}), good, "CR"), "is CR, but the space is P1");
  CHECK_FAILS(read_vtu(FunctionSpace(mesh, P1{}), good, "region"), "is cell data");
  CHECK_FAILS(read_vtu(mesh, scratch / "absent.vtu"), "cannot read");

  const std::string contents = read_text_file(world(), good);
  const auto read = [&](const std::string& changed) {
    write_text_file(world(), scratch / "u.vtu", changed);
    return read_vtu(mesh, scratch / "u.vtu", "P1");
  };
  const auto with = [&](std::string_view old, std::string_view fresh) {
    return std::string(contents).replace(contents.find(old), old.size(), fresh);
  };
  for (std::size_t size = 40; size < contents.size() - 1; size += 199)
    CHECK_FAILS(read(contents.substr(0, size)), "u.vtu: the file ends too early");
  CHECK_FAILS(read(with("seam_format=\"2\"", "seam_format=\"4\"")), "has version 4");
  CHECK_FAILS(read(with("seam_format=\"2\"", "compressor=\"vtkZLib\"")), "compressed");
  CHECK_FAILS(read(with("\"binary\"", "\"ascii\"")), "seam did not write");
  CHECK_FAILS(read(with("Cells=\"12", "Cells=\"1200000000000")), "damaged");
  CHECK_FAILS(read(with("AAAA", "")), "damaged");
  CHECK_FAILS(read("\x1F\x8B..."), "unpack it");
  CHECK_FAILS(read("$MeshFormat"), "seam did not write");
}

TEST_CASE("a continued series keeps the entries before its first time") {
  const RestartFolder scratch;
  const FunctionSpace space(mesh_of_stored_samples(), P1{});
  const auto run = [&](TimeSeries series, const std::vector<double>& times) {
    for (const double time : times) series.write(time, {{"T", interpolate(space, 300 + time)}});
  };
  run(TimeSeries::continued(scratch / "T.pvd"), {0, 0.25, std::nextafter(0.5, 0.0), 0.75, 1});
  run(TimeSeries::continued(scratch / "T.pvd", true), {0.5, 0.625});
  const auto entries = series_entries(detail::VtkDocument(scratch / "T.pvd"));
  std::string listed;
  for (const auto& [time, file] : entries) listed += detail::text(time, ' ', file, ' ');
  CHECK(listed == "0 T_00000.vtu 0.25 T_00001.vtu 0.5 T_00002.pvtu 0.625 T_00003.pvtu ");
  CHECK(read_vtu_time(world(), scratch / "T.pvd") == 0.625);
  CHECK(read_vtu_time(world(), scratch / "T_00001.vtu") == 0.25);
  CHECK(evaluate(read_vtu(space, scratch / "T.pvd", "T"), Point<2>{20, 0}) == near(300.625));
}

TEST_CASE("a history has all digits and whole rows, and can be continued") {
  const RestartFolder scratch;
  const auto path = scratch / "h.csv";
  const std::vector<std::string> columns{"u(1, 2)", "the \"hot\" side"};
  const std::string header = "time,\"u(1, 2)\",\"the \"\"hot\"\" side\"\n";
  auto history = CsvHistory::continued(world(), path, columns);
  history.write(0, {1.0 / 3, -2e-300});
  history.write(0.5, {1, 2});
  history.write(1, {3, 4});
  CHECK_FAILS(history.write(2, {5}), "a row got 1 values");
  const std::string first = "0,0.3333333333333333,-2e-300\n";
  CHECK(scratch.text("h.csv") == header + first + "0.5,1,2\n1,3,4\n");

  CHECK_FAILS(CsvHistory::continued(world(), path, {"u"}), "its header is not time,u");
  history = CsvHistory::continued(world(), path, columns);
  history.write(0.5, {5, 6});
  history.write(0.75, {7, 8});
  CHECK(scratch.text("h.csv") == header + first + "0.5,5,6\n0.75,7,8\n");

  write_text_file(world(), path, header + first + "0.5,1,2.7");
  CHECK_WARNS(CsvHistory::continued(world(), path, columns).write(1, {3, 4}), "has no end");
  CHECK(scratch.text("h.csv") == header + first + "1,3,4\n");
  write_text_file(world(), path, header + first + "total,1,2\n");
  CHECK_FAILS(CsvHistory::continued(world(), path, columns), "h.csv:3: this row");
  if (world().rank() == 0) std::filesystem::remove(path);
  CHECK_FAILS(history.write(2, {5, 6}), "has been removed");
}
