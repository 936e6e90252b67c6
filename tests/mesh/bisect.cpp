#include <seam/io/gmsh.hpp>
#include <seam/mesh/bisect.hpp>
#include <seam/mesh/box.hpp>
#include <seam/mesh/repartition.hpp>

#include "support/support.hpp"

using namespace seam;

namespace {

/// The measure of the facets that have a cell on one side only, which a hanging vertex would raise.
template <int D>
double open_measure(const Mesh<D>& mesh) {
  const auto beyond = detail::Adjacency<D>(mesh.data())
                          .across(std::vector<GlobalIndex>(mesh.data().cell_count(), 0));
  detail::ExactSum sum;
  for (Index k = 0; k < detail::length(beyond); ++k) {
    if (beyond[k] < 0)
      sum.add(
          detail::Simplex<D>(detail::corners(mesh.data(), k / (D + 1))).facet_measure(k % (D + 1)));
  }
  return detail::sum_over(world(), sum);
}

/// The measures of the cells and of the facets, each weighted by its label.
template <int D>
double labelled_measure(const Mesh<D>& mesh) {
  const auto& data = mesh.data();
  detail::ExactSum sum;
  for (Index c = 0; c < data.cell_count(); ++c)
    sum.add((1 + data.cell_labels[c]) * detail::Simplex<D>(detail::corners(data, c)).measure);
  for (const auto& [cell, opposite, label] : data.facets)
    sum.add((1 + label) * detail::Simplex<D>(detail::corners(data, cell)).facet_measure(opposite));
  return detail::sum_over(world(), sum);
}

template <int D>
double worst_shape(const Mesh<D>& mesh) {
  double worst = 1;
  for (Index c = 0; c < mesh.data().cell_count(); ++c) {
    const auto x = detail::corners(mesh.data(), c);
    worst = std::min(worst, detail::Simplex<D>(x).measure / std::pow(detail::diameter<D>(x), D));
  }
  return detail::min_over(world(), worst);
}

template <int D>
void check_bisection(const Mesh<D>& coarse) {
  const Point<D> focus =
      everywhere(world(), std::vector(coarse.points().begin(), coarse.points().end()))[1];
  Mesh<D> mesh = coarse;
  for (int step = 0; step < 10; ++step) {
    std::vector<int> times(mesh.data().cell_count(), 0);
    for (Index c = 0; c < detail::length(times); ++c) {
      const auto x = detail::corners(mesh.data(), c);
      const bool at_focus = std::ranges::any_of(
          x.span(), [&](const Point<D>& p) { return std::ranges::equal(p.span(), focus.span()); });
      times[c] = at_focus ? D : static_cast<int>(detail::scramble(c + (1000 * step)) % 23 == 0);
    }
    const GlobalIndex marked =
        detail::sum_over(world(), GlobalIndex{std::reduce(times.begin(), times.end())});
    const GlobalIndex before = mesh.cell_count();
    mesh = bisect(mesh, times);
    CHECK(mesh.cell_count() >= before + marked);
    if (step == 4) mesh = repartition(mesh);
  }
  CHECK(open_measure(mesh) == near(open_measure(coarse)));
  CHECK(labelled_measure(mesh) == near(labelled_measure(coarse)));
  CHECK(worst_shape(mesh) > worst_shape(coarse) / (D == 3 ? 8 : 4));
}

}  // namespace

TEST_CASE("bisection conforms across subdomains, and keeps groups and shapes") {
  check_bisection(box<1>(world(), {.cells = {7}}, {.subdomains = 3}));
  check_bisection(box<2>(world(), {.cells = {5, 4}}, {.subdomains = 6}));
  check_bisection(box<3>(world(), {.cells = {2, 2, 2}}, {.subdomains = 5}));
  check_bisection(read_gmsh<2>(world(), SEAM_SOURCE_DIR "/tests/io/meshes/ring-2.2-text.msh",
                               {.subdomains = 7}));
  check_bisection(read_gmsh<3>(world(), SEAM_SOURCE_DIR "/tests/io/meshes/wedge-4.1-text.msh",
                               {.subdomains = 3}));
}

TEST_CASE("D bisections of every cell halve every edge, and shapes then repeat") {
  auto mesh = read_gmsh<3>(world(), SEAM_SOURCE_DIR "/tests/io/meshes/wedge-4.1-text.msh",
                           {.subdomains = 3});
  std::vector<double> shapes;
  for (int level = 0; level < 3; ++level) {
    const auto halved = refine(mesh);
    mesh = bisect(mesh, std::vector<int>(mesh.data().cell_count(), 3));
    CHECK(mesh.cell_count() == halved.cell_count());
    CHECK(mesh.vertex_count() == halved.vertex_count());
    shapes.push_back(worst_shape(mesh));
  }
  CHECK(shapes[2] == near(shapes[1], 1e-9));
}

TEST_CASE("bisection refuses what it cannot do") {
  const auto mesh = box<1>(world(), {.cells = {8}});
  const auto each = [&](int count) { return std::vector<int>(mesh.data().cell_count(), count); };
  CHECK_FAILS(bisect(mesh, each(-1)), "cannot be bisected -1 times");
  CHECK_FAILS(bisect(mesh, each(60)), "memory");
  CHECK_FAILS(bisect(mesh, {}), "counts for");
  CHECK_FAILS(bisect(box<1>(world(), {.cells = {8}, .periodic = {true}}), each(1)), "periodic");
}
