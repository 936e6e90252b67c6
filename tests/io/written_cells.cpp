// Files and pictures of quadrilaterals, hexahedra, prisms and curved cells.
#include <map>
#include <numbers>
#include <numeric>
#include <seam/fem/point_values.hpp>
#include <seam/io/deformed_picture.hpp>
#include <seam/io/gmsh.hpp>
#include <seam/io/picture.hpp>
#include <seam/io/time_series.hpp>

#include "support/cells.hpp"
#include "support/stored.hpp"

namespace written_cells {
namespace {

using namespace seam;
using namespace stored_results;

/// Of the quarter ring 10 < r < 20.
constexpr double elbow_area = 75 * std::numbers::pi;

/// Of its corners' polygon, which has four chords on each arc.
double area_within_chords() { return 4 * 150 * std::sin(std::numbers::pi / 8); }

template <int D>
Mesh<D> elbow(const MeshOptions& options, const char* name = D == 2 ? "2d" : "3d") {
  const auto folder = std::filesystem::path(SEAM_SOURCE_DIR) / "tests/io/meshes";
  return read_gmsh<D>(world(), folder / detail::text("elbow-", name, ".msh"), options);
}

double tilted(std::span<const double> x) {
  return 300 + (2 * x[0]) - (5 * x[1]) + (x.size() == 3 ? 7 * x[2] : 0);
}

Coefficient tilted_field() {
  return Coefficient::on_host(
      1, [](std::span<const double> x, std::span<double> value) { value[0] = tilted(x); });
}

/// A whole .vtu file, with its point array "u".
struct Contents {
  detail::Buffer<std::uint8_t> types;
  detail::Buffer<std::int32_t> ends, numbers;
  detail::Buffer<double> points, u;

  explicit Contents(const std::filesystem::path& path) {
    const detail::VtkDocument file(path);
    const auto piece = file.all("UnstructuredGrid", "Piece")[0];
    const auto cells = std::stoul(piece["NumberOfCells"]);
    const auto count = std::stoul(piece["NumberOfPoints"]);
    types = file.values<std::uint8_t>("Cells", "types", "UInt8", cells, 1);
    ends = file.values<std::int32_t>("Cells", "offsets", "Int32", cells, 1);
    numbers = file.values<std::int32_t>("Cells", "connectivity", "Int32", ends.back(), 1);
    points = file.values<double>("Points", "", "Float64", count, 3);
    u = file.values<double>("PointData", "u", "Float64", count, 1);
    MPI_Barrier(world().mpi());
  }

  [[nodiscard]] Point<3> point(Index k) const { return detail::unflatten<3>(points.data(), k); }

  [[nodiscard]] std::map<int, int> count_by_type() const {
    std::map<int, int> counts;
    for (const int type : types) ++counts[type];
    return counts;
  }

  [[nodiscard]] int count_at_radius(double r) const {
    int count = 0;
    for (Index k = 0; k < detail::length(u); ++k)
      count += std::abs(std::hypot(point(k)[0], point(k)[1]) - r) < 1e-9 ? 1 : 0;
    return count;
  }

  /// The greatest difference between u and tilted().
  [[nodiscard]] double error() const {
    double most = 0;
    for (Index k = 0; k < detail::length(u); ++k)
      most = std::max(most, std::abs(u[k] - tilted(point(k).span())));
    return most;
  }

  /// Whether the normal of each solid's first three points leads where VTK expects it.
  [[nodiscard]] bool has_positive_volumes() const {
    const std::map<int, int> point_above{{10, 3}, {24, 3}, {12, 4}, {29, 4}, {13, 3}, {32, 3}};
    constexpr int linear_wedge = 13;
    for (std::size_t cell = 0; cell < types.size(); ++cell) {
      const std::int32_t* own = &numbers[cell == 0 ? 0 : ends[cell - 1]];
      const detail::Simplex<3> corner(
          {point(own[0]), point(own[1]), point(own[2]), point(own[point_above.at(types[cell])])});
      if ((corner.determinant < 0) != (types[cell] == linear_wedge)) return false;
    }
    return true;
  }
};

/// The area that a picture shows of a mesh, once it is known to show tilted() there.
double area_in_picture(const detail::Raster& raster) {
  double area = 0;
  double error = 0;
  for (int j = 0; j < raster.y.pixels; ++j) {
    for (int i = 0; i < raster.x.pixels; ++i) {
      if (raster.subdomains[raster.place(i, j)] < 0) continue;
      const std::array x{raster.x.value(i), raster.y.value(j), raster.z};
      const double expected = tilted(std::span(x).first(raster.dimension));
      error = std::max(error, std::abs(raster.values[raster.place(i, j)] - expected));
      area += (raster.x.value(1) - raster.x.value(0)) * (raster.y.value(1) - raster.y.value(0));
    }
  }
  CHECK(error < 1e-8);
  return area;
}

/// The area of the triangles that stand for a body's surface.
template <int D>
double tiled_area(const FunctionSpace<D>& space) {
  const auto sites = detail::surface_sites(space.data());
  double area = 0;
  for (Index k = 0; k < sites.size(); k += 3) {
    const Point<D> a = detail::difference(sites.point(k + 1), sites.point(k));
    const Point<D> b = detail::difference(sites.point(k + 2), sites.point(k));
    area += std::sqrt((dot(a, a) * dot(b, b)) - (dot(a, b) * dot(a, b))) / 2;
  }
  const auto areas = everywhere(world(), std::vector{area});
  return std::reduce(areas.begin(), areas.end());
}

}  // namespace

TEST_CASE("a file has each kind of cell in VTK's form, with P2's nodes on the curve") {
  const RestartFolder scratch;
  const auto written = [&](const auto& mesh, const char* element) {
    write_vtu(scratch / "u.vtu", interpolate(space_named(mesh, element), tilted_field()));
    Contents contents(scratch / "u.vtu");
    CHECK(contents.error() < 1e-10);
    return contents;
  };
  const auto flat = elbow<2>({.subdomains = 3});
  const Contents linear = written(flat, "P1");
  CHECK(linear.count_by_type() == std::map<int, int>{{5, 8}, {9, 4}});
  CHECK(linear.ends.back() == (8 * 3) + (4 * 4));
  CHECK(linear.u.size() == 5 * 3);
  const Contents curved = written(flat, "P2");
  CHECK(curved.count_by_type() == std::map<int, int>{{22, 8}, {28, 4}});
  CHECK(curved.u.size() == 9 * 5);
  CHECK(curved.count_at_radius(20) == 9);
  CHECK(written(flat, "CR").u.size() == (8 * 3) + (4 * 4));

  const auto solid = elbow<3>({.subdomains = 5});
  const Contents corners = written(solid, "P1");
  CHECK(corners.count_by_type() == std::map<int, int>{{10, 16}, {12, 4}, {13, 8}});
  CHECK(corners.has_positive_volumes());
  const Contents nodes = written(solid, "P2");
  CHECK(nodes.count_by_type() == std::map<int, int>{{24, 16}, {29, 4}, {32, 8}});
  CHECK(nodes.has_positive_volumes());

  const auto mirrored =
      moved(zigzag_box<3>(2), [](Point<3> x) { return Point<3>{-30 * x[0], x[1], x[2]}; });
  for (const char* element : {"P1", "P2"}) CHECK(written(mirrored, element).has_positive_volumes());
}

TEST_CASE("the rotated element is drawn by its values, also in quadratic cells") {
  const RestartFolder scratch;
  const auto mesh = tensor_box<2>(1, 1);
  const auto u = scrambled_function(space_named(mesh, "CR"));
  write_vtu(scratch / "u.vtu", {{"u", u}, {"v", scrambled_function(space_named(mesh, "P2"))}});
  const Contents file(scratch / "u.vtu");
  for (Index k = 0; k < 9; ++k)
    CHECK(file.u[k] == near(evaluate(u, Point<2>{file.point(k)[0], file.point(k)[1]})));
}

TEST_CASE("every element comes back bit for bit on mixed and curved cells") {
  const RestartFolder scratch;
  // Enough cells for a batch of rows to end inside one.
  const auto from = elbow<2>({.subdomains = 7, .refine = 3});
  const auto to = elbow<2>({.subdomains = 2, .refine = 3});
  const auto solid = elbow<3>({.subdomains = 3});
  const auto other_solid = elbow<3>({.subdomains = 6});
  for (const auto& path : {scratch / "u.vtu", scratch / "u.pvtu"}) {
    check_round_trip(from, to, path, {"P2", "P1"});
    check_round_trip(to, from, path, {"P1", "CR", "P2"});
    check_round_trip(from, to, path, {"CR"});
    check_round_trip(solid, other_solid, path, {"P1"});
    check_round_trip(other_solid, solid, path, {"P1", "P2"});
  }
  check_round_trip(elbow<2>({.subdomains = 3}, "triangles"), elbow<2>({}, "triangles"),
                   scratch / "u.vtu", {"P1Mod", "P2"});

  TimeSeries series(scratch / "u.pvd", true);
  const auto u = scrambled_function(space_named(solid, "P2"));
  series.write(0.5, {{"u", VectorFunction<3>{{u, u, u}}}, {"k", steps_along_x(9)}});
  const auto space = space_named(other_solid, "P2");
  CHECK(read_vtu(space, scratch / "u.pvd", "u[2]").values.to_host() ==
        scrambled_function(space).values.to_host());
}

TEST_CASE("tensor cells come back in any orientation, and with periodic sides") {
  const RestartFolder scratch;
  const auto turned =
      moved(tensor_box<3>(2, 2), [](Point<3> x) { return Point<3>{x[1], 1 - x[2], x[0]}; });
  check_round_trip(tensor_box<3>(2), turned, scratch / "u.vtu", {"P1", "P2", "CR"});
  check_round_trip(turned, tensor_box<3>(2), scratch / "u.vtu", {"CR"});
  const auto flipped =
      moved(tensor_box<2>(3, 2), [](Point<2> x) { return Point<2>{1 - x[0], x[1]}; });
  check_round_trip(flipped, tensor_box<2>(3), scratch / "u.vtu", {"P1", "P2", "CR"});
  const Box<2> ring{{5, 3}, {10.1, -4}, {40.1, 0.7}, {true, false}, BoxShape::tensor};
  check_round_trip(box<2>(world(), ring, {.subdomains = 4}),
                   box<2>(world(), ring, {.subdomains = 1}), scratch / "u.pvtu",
                   {"P1", "P2", "CR"});
  CHECK_FAILS(read_vtu(box<2>(world(), {{5, 3}}), scratch / "u.pvtu", "P1"), "are not simplices");
  CHECK_FAILS(read_vtu(tensor_box<2>(2), stored_sample("3/fields.vtu"), "P1"),
              "are not quadrilaterals");
}

TEST_CASE("cell data are taken at the centres of the cells that the file has") {
  const RestartFolder scratch;
  const auto mesh = elbow<3>({.subdomains = 3});
  const auto other = elbow<3>({.subdomains = 2});
  const auto check = [&](detail::Geometry geometry) {
    const auto stored = values_at_centres(other, read_vtu(other, scratch / "k.vtu", "k"));
    for (Index cell = 0; cell < other.data().cell_count(); ++cell)
      CHECK(stored[cell] == near(tilted(other.data().maps(geometry)(cell).centre().span())));
  };
  write_vtu(scratch / "k.vtu", mesh, {{"k", tilted_field()}});
  check(detail::Geometry::curved);
  write_vtu(scratch / "k.vtu",
            {{"k", tilted_field()}, {"u", scrambled_function(space_named(mesh, "P1"))}});
  check(detail::Geometry::corners);
}

TEST_CASE("stored files of mixed cells open, and damaged offsets are refused") {
  const RestartFolder scratch;
  const auto mesh = elbow<2>({.subdomains = 2});
  for (const char* name : {"P1", "P2", "CR"}) {
    const auto space = space_named(mesh, name);
    CHECK(read_vtu(space, stored_sample("3/mixed-2d.vtu"), name).values.to_host() ==
          scrambled_function(space).values.to_host());
  }
  const auto space = space_named(elbow<3>({.subdomains = 2}), "P2");
  CHECK(read_vtu(space, stored_sample("3/mixed-3d.vtu"), "P2").values.to_host() ==
        scrambled_function(space).values.to_host());

  std::string contents = read_text_file(world(), stored_sample("3/mixed-2d.vtu"));
  contents[contents.find("\x1C\x1C")] = '\x16';  // a quadrilateral's type becomes a triangle's
  write_text_file(world(), scratch / "u.vtu", contents);
  CHECK_FAILS(read_vtu(mesh, scratch / "u.vtu", "P1"), "offsets do not suit");
}

TEST_CASE("files with straight cells open on the curved mesh that they were written for") {
  // Each holds tilted() at the nodes of the straight cells.
  const auto check = [](const Function<2>& u, const detail::MeshData<2>& straight) {
    const auto& space = u.space.data();
    const auto values = u.values.to_host();
    for (Index cell = 0; cell < straight.cell_count(); ++cell) {
      for (Index i = 0; const Index unknown : space.of_cell(cell)) {
        const Point<2> x =
            straight.maps(detail::Geometry::corners)(cell).point(space.element.centre<2>(i++));
        CHECK(values[unknown] == near(tilted(x.span()), 1e-10));
      }
    }
  };
  const auto mesh = elbow<2>({.subdomains = 3}, "triangles");
  CHECK(mesh.is_curved());
  check(read_vtu(space_named(mesh, "P2"), stored_sample("3/straight.vtu")), mesh.data());

  const auto fine = elbow<2>({.subdomains = 3, .refine = 2}, "triangles");
  CHECK_WARNS(check(read_vtu(space_named(fine, "P1"), stored_sample("3/straight-refined.vtu")),
                    detail::straightened(fine.data())),
              "refined with straight cells");
  CHECK_FAILS(read_vtu(fine, stored_sample("3/straight.vtu")), "it has 16 cells");
}

TEST_CASE("a picture shows the cells as the element sees them") {
  const auto area = [](const auto& mesh, const char* element) {
    return area_in_picture(
        detail::rasterise(interpolate(space_named(mesh, element), tilted_field())));
  };
  const auto flat = elbow<2>({.subdomains = 4});
  CHECK(area(flat, "P2") == near(elbow_area, 2e-3));
  CHECK(area(flat, "P1") == near(area_within_chords(), 2e-3));
  CHECK(area(elbow<3>({.subdomains = 4}), "P1") == near(area_within_chords(), 2e-3));
}

TEST_CASE("the surface of a deformed shape is covered once, and follows the curves") {
  const auto flat = elbow<2>({.subdomains = 3});
  CHECK(tiled_area(space_named(flat, "P1")) == near(area_within_chords(), 1e-9));
  CHECK(tiled_area(space_named(flat, "P2")) == near(elbow_area, 2e-4));
  const double walls = (2 * 12 * 10) + ((6 + 12) * 30 * std::numbers::pi / 4);
  CHECK(tiled_area(space_named(elbow<3>({.subdomains = 3}), "P2")) ==
        near((2 * elbow_area) + walls, 2e-4));
}

}  // namespace written_cells
