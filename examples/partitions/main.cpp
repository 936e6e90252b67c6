// Six of Deotte's experiments: how much a partition that knows the equation speeds up Bank and
// Holst's iteration. Each run cuts a coarse mesh, lets every part refine to the same size, and
// measures the rate at which the steps shrink. A factor of 0.5 means half as many iterations.
//   mpirun -n 2 partition-experiments FOLDER [CELLS [PARTS [UNKNOWNS_PER_PART]]]
// The partitions are drawn into FOLDER. A last experiment takes eight times the parts.
#include <filesystem>
#include <iomanip>
#include <iostream>
#include <seam/comm/environment.hpp>
#include <seam/fem/weights.hpp>
#include <seam/io/picture.hpp>
#include <seam/mesh/arrays.hpp>
#include <seam/mesh/box.hpp>
#include <seam/solver/bank_holst_paradigm.hpp>

namespace {

using namespace seam;

/// A grid with its inner vertices shaken, so that no edges line up with the flow.
Mesh<2> shaken(const Communicator& comm, std::array<Index, 2> cells, Index parts,
               Point<2> (*place)(Point<2>)) {
  MeshArrays<2> arrays{.facet_groups = {{.name = "ends"}}};
  const auto vertex = [&](Index i, Index j) { return (j * (cells[0] + 1)) + i; };
  for (Index k = 0; k <= vertex(cells[0], cells[1]); ++k) {
    const std::array at{k % (cells[0] + 1), k / (cells[0] + 1)};
    Point<2> x{};
    for (int axis = 0; axis < 2; ++axis)
      x[axis] =
          (at[axis] + (at[axis] % cells[axis] == 0 ? 0 : 0.2 * std::sin((axis + 1.0) * k * k))) /
          cells[axis];
    arrays.points.push_back(place(x));
    if (at[1] == cells[1]) continue;
    if (at[0] % cells[0] == 0)
      arrays.facet_groups[0].facets.push_back({k, vertex(at[0], at[1] + 1)});
    if (at[0] == cells[0]) continue;
    std::array corners{k, k + 1, vertex(at[0] + 1, at[1] + 1), vertex(at[0], at[1] + 1)};
    if (std::sin(3.0 * k * k) > 0) std::ranges::rotate(corners, corners.begin() + 1);
    arrays.cells.push_back({corners[0], corners[1], corners[2]});
    arrays.cells.push_back({corners[0], corners[2], corners[3]});
  }
  return make_mesh(comm, arrays, {.subdomains = parts});
}

/// The mean factor by which the steps of u += B (f − A u) shrink, from the second step on.
double convergence_rate(const Mesh<2>& mesh, const Problem& problem) {
  const Discretization<2> system(mesh, problem, P1{});
  auto method = BankHolst<>{}.build(system.matrix());
  Vector<Accumulated> u(system.matrix().layout());
  Vector<Accumulated> step = u;
  std::vector<double> sizes;
  while (sizes.size() < 4 || (sizes.size() < 25 && sizes.back() > 1e-9 * sizes[0])) {
    method.apply(residual(system.matrix(), u, system.rhs()), step);
    axpy(1, step, u);
    sizes.push_back(norm(step));
  }
  return std::pow(sizes.back() / sizes[1], 1.0 / static_cast<double>(sizes.size() - 2));
}

struct Variant {
  std::string name;
  PartitionWeights weights;
  double published;
};

struct Laboratory {
  std::filesystem::path folder;
  GlobalIndex unknowns_per_part;

  void run(int number, const Mesh<2>& coarse, const Problem& problem,
           const std::vector<Variant>& variants) const {
    const auto rate = [&](const std::string& name, const PartitionWeights& weights) {
      const Mesh<2> parts = repartition(coarse, {.weights = weights});
      write_picture(folder / (std::to_string(number) + "-" +
                              std::to_string(parts.subdomain_count()) + "-" + name + ".png"),
                    parts);
      return convergence_rate(refine_parts(parts, unknowns_per_part * parts.subdomain_count()),
                              problem);
    };
    const double plain = rate("none", {});
    for (const auto& [name, weights, published] : variants) {
      const double weighted = rate(name, weights);
      if (!(std::max(plain, weighted) < 1))
        throw Error("the iteration diverges in experiment " + std::to_string(number));
      if (coarse.communicator().rank() != 0) continue;
      std::cout << std::fixed << std::setprecision(2) << "| " << number << " | "
                << coarse.subdomain_count() << " | " << name << " | " << plain << " | " << weighted
                << " | " << std::log(plain) / std::log(weighted) << " | " << published << " |\n"
                << std::flush;
    }
  }
};

void run_all(const Communicator& world, const Laboratory& lab, Index cells, Index parts) {
  const auto flow = [](const Coefficient& b) {
    return Problem{
        .convection = b, .source = 1.0, .stabilization = Stabilization::scharfetter_gummel};
  };
  const Problem layer = flow(Point<2>{-1e6, 0}).dirichlet("ends", 0.0);
  const Problem enclosed = flow(Point<2>{-1e5, 0}).dirichlet("*", 0.0);
  const Problem anisotropic =
      Problem{.diffusion = Tensor<2>{{{100, 0}, {0, 1}}}, .source = -1.0}.dirichlet("*", 0.0);
  const auto swirl = KOKKOS_LAMBDA(Point<2> x) {
    return Point<2>{-1e4 * x[1] / std::hypot(x[0], x[1]), 1e4 * x[0] / std::hypot(x[0], x[1])};
  };
  const Problem turning = flow(swirl).dirichlet("*", 0.0);

  const auto same = [](Point<2> x) { return x; };
  const Mesh<2> square = shaken(world, {cells, cells}, parts, same);
  const Mesh<2> many = shaken(world, {cells, cells}, 8 * parts, same);
  const Mesh<2> arc = shaken(world, {5 * cells / 2, 2 * cells / 5}, parts, [](Point<2> x) {
    return Point<2>{(1 + x[1]) / 2 * std::cos(4.7 * x[0]), (1 + x[1]) / 2 * std::sin(4.7 * x[0])};
  });
  const auto along = [&](double s) { return convection_weights(square, enclosed, s); };
  const auto upstream = [&](double s) { return flow_weights(square, enclosed, s); };
  const Discretization<2> system(square, layer, P1{});
  Vector<Accumulated> x(system.matrix().layout());
  Direct::build(system.matrix()).apply(system.rhs(), x);
  const Function<2> rough = system.to_function(x);

  if (world.rank() == 0)
    std::cout << "| Experiment | Parts | Weights | Rate without | Rate with | Factor | Published "
                 "|\n|---|---|---|---|---|---|---|\n";
  lab.run(1, square, layer,
          {{"convection", along(2), 0.64},
           {"gradient", gradient_weights(rough), 0.64},
           {"stiffness", stiffness_weights(square, layer), 0.64}});
  lab.run(3, square, enclosed,
          {{"convection-1", along(1), 0.85},
           {"convection-2", along(2), 0.78},
           {"convection-4", along(4), 0.80},
           {"stiffness", stiffness_weights(square, enclosed), 0.76}});
  lab.run(8, square, anisotropic, {{"stiffness", stiffness_weights(square, anisotropic), 0.74}});
  lab.run(12, arc, turning,
          {{"convection-3", convection_weights(arc, turning, 3), 0.45},
           {"stiffness", stiffness_weights(arc, turning), 0.45}});
  lab.run(14, square, layer,
          {{"error", error_weights(estimate_error(rough)), 0.51}, {"flow-2", upstream(2), 0.51}});
  lab.run(19, square, enclosed,
          {{"flow-1", upstream(1), 0.67},
           {"flow-2", upstream(2), 0.45},
           {"convection-2-flow-1", along(2) * upstream(1), 0.61}});
  lab.run(3, many, enclosed, {{"convection-3", convection_weights(many, enclosed, 3), 0.45}});
}

}  // namespace

int main(int argc, char** argv) try {
  const Environment environment(argc, argv);
  if (argc < 2)
    throw Error("usage: partition-experiments FOLDER [CELLS [PARTS [UNKNOWNS_PER_PART]]]");
  const auto argument = [&](int k, int otherwise) {
    return k < argc ? std::stoi(argv[k]) : otherwise;
  };
  std::filesystem::create_directories(argv[1]);
  run_all(environment.world(), {argv[1], argument(4, 1500)}, std::max(argument(2, 64), 5),
          argument(3, 64));
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
