// Water is pressed through layered rock, whose permeability comes from a file, and carries a
// tracer. The sample in rock.txt is synthetic: rock_data.py makes it. docs/tutorial-rock.md
// explains.
//   mpirun -n 2 ./tutorial-rock [output folder]

#include <cmath>
#include <filesystem>
#include <iostream>
#include <seam/seam.hpp>

int main(int argc, char** argv) try {
  using namespace seam;
  const Environment environment(argc, argv);
  const Communicator& world = environment.world();
  const std::filesystem::path data = TUTORIAL_DATA;
  const std::filesystem::path output = argc > 1 ? argv[1] : ".";

  // A vertical slice, so volumes and flows are per metre of its thickness.
  const double length = 120;  // m
  const double height = 48;   // m
  const auto mesh =
      box<2>(world, {.cells = {180, 72}, .upper = {length, height}}, {.subdomains = 4});
  const DataGrid grid{.cells = {60, 24}, .lower = {0, 0}, .upper = {length, height}};
  const Coefficient permeability = grid_data(mesh, grid, read_values(world, data / "rock.txt"));

  // Darcy's law: the velocity is −(k / μ) ∇p, and has no divergence.
  const double per_millidarcy = 9.869e-16 / 1e-3;  // m² in a millidarcy, over water's μ in Pa s
  const double drop = 2e6;                         // Pa
  const auto mobility = Coefficient::of(
      permeability, KOKKOS_LAMBDA(Point<2>, Sample<2> k) { return per_millidarcy * k.value; });
  const auto darcy = Problem{.diffusion = mobility}.dirichlet("left", drop).dirichlet("right", 0.0);
  const auto pressure = Solver<>{}.solve(mesh, darcy);
  const Coefficient velocity = flux(pressure, darcy);
  const auto flows = inflows(pressure, darcy, {"left", "right"});

  // A uniform rock that passes this flow lies between the harmonic and the arithmetic mean.
  const double effective = flows[0] / height * length / drop / per_millidarcy;
  const auto resistance =
      Coefficient::of(permeability, KOKKOS_LAMBDA(Point<2>, Sample<2> k) { return 1 / k.value; });
  const double harmonic = 1 / mean(mesh, resistance);
  const double arithmetic = mean(mesh, permeability);

  // The tracer enters until the water that came with it would fill a quarter of the pores.
  const double porosity = 0.2;
  const double filled = 0.25;
  const double duration = filled * porosity * mesh.measure() / flows[0];
  const int steps = 50;
  const auto transport = Problem{.diffusion = 1e-7,  // dispersion, in m²/s
                                 .convection = velocity,
                                 .stabilization = Stabilization::scharfetter_gummel,
                                 .capacity = porosity}
                             .dirichlet("left", 1.0);
  const ThetaScheme<> scheme{.step = duration / steps, .theta = 1, .lumped = true};
  auto tracer = scheme.start(mesh, transport, 0.0);
  bool converged = pressure.report.converged();
  for (int step = 0; step < steps && converged; ++step) converged = tracer.advance().converged();
  const Function<2>& c = tracer.solution();
  const double stored = mean(c, "*");
  const ValueRange range = value_range(c);

  collectively(world, [&] {
    if (world.rank() == 0) std::filesystem::create_directories(output);
  });
  write_vtu(output / "rock.vtu",
            {{"p", pressure}, {"c", c}, {"k", permeability}, {"velocity", velocity}});
  write_picture(output / "rock.png", c);
  if (world.rank() == 0) {
    const double day = 86400;  // s
    std::cout << "in " << flows[0] * day << " and out " << -flows[1] * day << " m^2 a day\n"
              << "effective permeability " << effective << " mD, between " << harmonic << " and "
              << arithmetic << "\n"
              << "after " << tracer.time() / day << " days the tracer fills " << stored
              << " of the pores\n";
  }
  const bool balances = std::abs(flows[0] + flows[1]) < 1e-5 * flows[0];
  const bool is_between = harmonic < effective && effective < arithmetic;
  const bool is_kept = std::abs(stored - filled) < 0.05 * filled;
  const bool is_bounded = range.min > -1e-6 && range.max < 1 + 1e-6;
  return converged && balances && is_between && is_kept && is_bounded ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
