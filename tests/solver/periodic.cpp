#include <seam/seam.hpp>

#include "support/orders.hpp"

using namespace seam;

namespace {

/// A periodic function that no mirror maps to itself, so that zero fluxes would be wrong.
template <int D>
struct Ripple {
  double factor;
  KOKKOS_INLINE_FUNCTION double operator()(Point<D> x) const {
    double value = factor;
    for (int k = 0; k < D; ++k) value *= std::sin((2 * pi * x[k]) + 0.3 + k);
    return value;
  }
};

template <class E, int D>
double periodic_order(const Mesh<D>& mesh) {
  const auto problem =
      Problem{.source = Ripple<D>{4 * D * pi * pi}, .compatibility_tolerance = 0.1}.dirichlet(
          "*", Ripple<D>{1});
  const auto error = [&](const Mesh<D>& one) {
    return l2_error(Solver<E>{}.solve(one, problem), Ripple<D>{1});
  };
  return std::log2(error(mesh) / error(refine(mesh)));
}

}  // namespace

TEST_CASE("periodic boxes converge for each element, on one subdomain or many") {
  for (const Index subdomains : {1, 5}) {
    const MeshOptions options{.subdomains = subdomains, .refine = 2};
    CHECK(periodic_order<P1>(box<1>(world(), {.cells = {3}, .periodic = {true}}, options)) > 1.8);
    const auto band = box<2>(world(), {.cells = {4, 3}, .periodic = {false, true}}, options);
    const auto torus =
        box<2>(world(), {.cells = {3, 4}, .periodic = {true, true}}, {subdomains, Metis{}, 2});
    for (const auto& mesh : {band, torus}) {
      CHECK(periodic_order<P1>(mesh) > 1.8);
      CHECK(periodic_order<P2>(mesh) > 2.8);
      CHECK(periodic_order<CrouzeixRaviart>(mesh) > 1.8);
    }
  }
}

TEST_CASE("a periodic cube has each unknown once") {
  const auto cube =
      box<3>(world(), {.cells = {3, 3, 4}, .periodic = {true, true, true}}, {7, Metis{}, 1});
  CHECK(FunctionSpace(cube, P1{}).layout().global_size() == 288);
  CHECK(FunctionSpace(cube, P2{}).layout().global_size() == 8 * 288);
  CHECK(FunctionSpace(cube, CrouzeixRaviart{}).layout().global_size() == 12 * 288);
  CHECK(periodic_order<P2>(cube) > 2.7);
  CHECK_FAILS(Solver<>{}.solve(cube, {.source = 1.0}), "incompatible");
  CHECK_FAILS(Solver<>{}.solve(cube, Problem{}.dirichlet("top", 0.0)), "no facet group");
  CHECK_FAILS(box<1>(world(), {.cells = {2}, .periodic = {true}}), "three cells");
}

TEST_CASE("a paired side of a user's mesh takes no condition") {
  const MeshArrays<1> ring{.points = {{0}, {1}, {2}, {3}},
                           .cells = {{0, 1}, {1, 2}, {2, 3}},
                           .facet_groups = {{"end", 1, {{3}}}},
                           .periodic = {{0, 3}}};
  CHECK_FAILS(Solver<>{}.solve(make_mesh(world(), ring), Problem{}.neumann("end", 1.0)),
              "periodic side");
}

TEST_CASE("a Gmsh file's periodic section is used if it is asked for") {
  const std::string folder = SEAM_SOURCE_DIR "/tests/io/meshes/";
  for (const char* name : {"ring-2.2-text.msh", "ring-4.1-binary.msh"}) {
    const auto mesh =
        read_gmsh<2>(world(), folder + name, {.subdomains = 3, .refine = 2, .periodic = true});
    CHECK(FunctionSpace(mesh, P1{}).layout().global_size() == mesh.vertex_count() - 17);
    CHECK(periodic_order<P2>(mesh) > 2.8);
  }
  CHECK_FAILS(read_any_gmsh(world(), folder + "wedge-2.2-text.msh", {.periodic = true}),
              "pairs no nodes");
}
