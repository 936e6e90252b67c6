// Runs the main solvers, and prints a line for each: its name, its iterations and the solution's
// norm. It is built for the host and for the stand-in device, and compare.py compares the two.

#include <iomanip>
#include <iostream>
#include <seam/seam.hpp>

using namespace seam;

namespace {

void print(const char* name, const Function<2>& u, const SolveReport& report) {
  const double size = l2_norm(u);
  if (u.space.mesh().communicator().rank() != 0) return;
  std::cout << name << ' ' << report.converged() << ' ' << report.iterations << ' '
            << std::setprecision(15) << size << '\n'
            << std::flush;
}

void print(const char* name, const Solution<2>& u) { print(name, u, u.report); }

/// Its convection and reaction are zero, and so have no samples at all.
Problem heated() { return Problem{.diffusion = KOKKOS_LAMBDA(Point<2> x){return 40 + (300 * x[0]); }
, .source = KOKKOS_LAMBDA(Point<2> x) { return 5e3 * x[1]; }
}  // namespace
.dirichlet("left", 300.0).robin("top", 25.0, 25.0 * 280);
}

void solve_linear(const Mesh<2>& mesh) {
  using Any = Solver<P1, CG<>, AnySmoother<>, AnyStorage<>>;
  const std::vector<std::pair<const char*, AnySmoother<>>> preconditioners{
      {"amg", AMG{}},
      {"gmg", GMG<>{}},
      {"w-cycle", GMG<>{.cycle = Cycle::w}},
      {"jacobi", Jacobi{}},
      {"ssor", SSOR{.ordering = Ordering::multicolour}},
      {"ilu", ILU{}},
      {"direct", Direct{}}};
  for (const auto& [name, preconditioner] : preconditioners)
    print(name, Any{.preconditioner = preconditioner}.solve(mesh, heated()));
  print("schwarz", SchwarzPCG<CrouzeixRaviart, Accumulated, IUL>{}.solve(mesh, heated()));
  print("bddc", SchurPCG<P2>{}.solve(mesh, heated()));
  print("feti-dp", Solver<P1, FETIDP<Cholesky, Cholesky>>{}.solve(mesh, heated()));
  print("floating", Any{}.solve(mesh, Problem{.source = 3.0}.neumann("left", -6.0)));
}

void solve_others(const Mesh<2>& mesh) {
  Problem carried = heated();
  carried.convection = Point<2>{3e4, 0};
  carried.stabilization = Stabilization::supg;
  print("convection", Newton<>{}.solve(mesh, carried));

  Problem radiating = heated();
  radiating.nonlinear = [](double u) { return 5.7e-8 * u * u * u * std::abs(u); };
  radiating.obstacle = 299.0;
  print("newton", Newton<>{}.solve(mesh, radiating));

  print("pfem", PFEM<>{.tolerance = 1e-6}.solve(mesh, heated()));
  print("nonlinear-pfem", PFEM<>{.tolerance = 1e-6}.solve(mesh, radiating));

  auto heat = ThetaScheme<>{.step = 1e-3}.start(mesh, heated(), 280.0);
  SolveReport last;
  for (int step = 0; step < 3; ++step) last = heat.advance();
  print("heat", heat.solution(), last);
}

void solve_systems(const Mesh<2>& mesh) {
  const Warnings of_the_free_body({.print = false});
  const Coefficient heating = interpolate(FunctionSpace(mesh, P1{}), 70.0);
  const auto free =
      Elasticity{.young = 2e11, .poisson = 0.3, .expansion = 1e-5, .heating = heating};
  const auto held = free.clamp("left").displacement("bottom", 1, 1e-4).pressure("top", 3e7);
  for (const auto& [name, body] : {std::pair("elasticity", held), {"free-body", free}}) {
    const auto u =
        Solver<P1, CG<>, AnySmoother<>, AnyStorage<>>{.preconditioner = AMG{}}.solve(mesh, body);
    print(name, u[0], u.report);
  }
  const auto modes = Modes<>{.count = 2}.solve(mesh, held);
  print("modes", modes.shapes[0][0], modes.report);
  auto ringing = Newmark<>{.step = 1e-6}.start(mesh, held);
  const SolveReport step = ringing.advance();
  print("ringing", ringing.velocity()[1], step);
  print("stress", interpolate(FunctionSpace(mesh, P1{}), von_mises(ringing.solution(), held)),
        step);
  print("reactions", reactions(ringing.solution(), held)[1], step);
  const auto flow =
      solve_stokes(mesh, StokesProblem<2>{}.velocity("*", {0.0, 0.0}).velocity("top", {3.0, 0.0}));
  print("stokes", flow.velocity[0], flow.report);
  if (of_the_free_body.list().size() != 1) throw Error("a method has given way to another");
}

void solve_on_other_cells(const Communicator& comm) {
  const auto mesh = box<2>(comm, {.cells = {4, 2}, .upper = {2, 1}, .shape = BoxShape::tensor},
                           {.subdomains = 2, .refine = 1});
  Problem carried = heated();
  carried.convection = Point<2>{3e4, 0};
  carried.stabilization = Stabilization::supg;
  print("quadrilaterals", Newton<>{}.solve(mesh, carried));
  const auto rotated = SchwarzPCG<CrouzeixRaviart, Accumulated, IUL>{}.solve(mesh, heated());
  print("rotated", rotated);
  const auto body =
      Elasticity{.young = 2e11, .poisson = 0.3, .expansion = 1e-5, .heating = rotated};
  const auto u = Solver<P1, CG<>, AnySmoother<>, AnyStorage<>>{.preconditioner = AMG{}}.solve(
      mesh, body.clamp("left").pressure("top", 3e7));
  print("elastic-quadrilaterals", u[0], u.report);
}

}  // namespace

int main(int argc, char** argv) {  // NOLINT(bugprone-exception-escape): that fails the test too
  const Environment environment(argc, argv);
  const auto mesh = box<2>(environment.world(), {.cells = {8, 4}, .upper = {2, 1}},
                           {.subdomains = 4, .refine = 2});
  if (argc > 1 && std::string_view(argv[1]) == "touch")
    return static_cast<int>(Vector<Accumulated>(mesh.vertex_layout()).view().data()[0]);
  solve_linear(mesh);
  solve_others(mesh);
  solve_systems(mesh);
  solve_on_other_cells(environment.world());
  return 0;
}
