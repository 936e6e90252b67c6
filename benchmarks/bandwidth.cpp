// The bandwidth of the sparse kernels beside a triad's, on a mesh too large for the caches.
//   mpirun -n 2 bandwidth MESH.msh REFINEMENTS
// A kernel is credited with the bytes of its stored matrix, and with each vector once.

#include <iomanip>
#include <iostream>
#include <seam/comm/environment.hpp>
#include <seam/core/timer.hpp>
#include <seam/fem/discretization.hpp>
#include <seam/fem/p1.hpp>
#include <seam/io/gmsh.hpp>
#include <seam/linear/factor/incomplete.hpp>
#include <seam/linear/smoother/detail/scaled_matrix.hpp>
#include <seam/solver/pfem/pfem.hpp>

namespace {

using namespace seam;

class Table {
 public:
  explicit Table(Communicator comm) : comm_(std::move(comm)) {}

  /// The first row is the one that the others are compared with.
  template <std::invocable Kernel>
  void row(const char* name, std::size_t bytes, const Kernel& kernel) {
    double best = HUGE_VAL;
    for (int repeat = 0; repeat < 20; ++repeat) {
      comm_.mpi().barrier();
      const Timer timer;
      kernel();
      Kokkos::fence();
      best = std::min(best, detail::max_over(comm_, timer.seconds()));
    }
    const auto total =
        static_cast<double>(detail::sum_over(comm_, static_cast<GlobalIndex>(bytes)));
    triad_ = triad_ > 0 ? triad_ : total / best;
    if (comm_.rank() != 0) return;
    std::cout << std::fixed << std::setprecision(1) << "| " << name << " | " << total / 1e6 << " | "
              << best * 1e3 << " | " << total / best / 1e9 << " | " << 100 * total / best / triad_
              << "% |\n";
  }

 private:
  Communicator comm_;
  double triad_ = 0;
};

void measure(Table& table, const Matrix<>& a) {
  const Layout& layout = a.layout();
  const std::size_t n = layout.size();
  const std::size_t entries = a.csr().values.size();

  const auto p = detail::filled<double>("p", entries, 1);
  const auto q = detail::filled<double>("q", entries, 1);
  const auto s = detail::filled<double>("s", entries, 1);
  const auto triad = KOKKOS_LAMBDA(Index i) { p(i) = q(i) + (3 * s(i)); };
  table.row("Triad", 24 * p.size(), [&] { detail::for_each("triad", detail::length(p), triad); });

  const auto x = detail::noise<double>(layout);
  auto y = distribute(x);
  const SellMatrix<> sell(a.csr());
  table.row("`Sell` product", sell.bytes() + (16 * n), [&] { sell.multiply(x.view(), y.view()); });
  table.row("`Csr` product", (12 * entries) + (20 * n), [&] { multiply(a, x, y); });

  const auto rows = detail::on_host(a.csr());
  const detail::ScaledMatrix<float> scaled(layout, rows,
                                           detail::to_scale(detail::whole_diagonal(layout, rows)));
  const auto in = detail::noise<float>(layout).view();
  const auto b = detail::noise<float>(layout).view();
  const auto out = detail::noise<float>(layout).view();
  const auto update = KOKKOS_LAMBDA(Index i, float product) { out(i) = b(i) - product; };
  table.row("Smoother sweep in `float`", scaled.bytes() + (12 * n),
            [&] { scaled.sweep(in, update); });

  const auto factors = IUL{}.build(a);
  auto w = x;
  table.row("`IUL` solve", (12 * entries) + (60 * n), [&] { factors.apply(y, w); });
}

/// Both colours' block solves, each of which reads and writes the vector.
void measure_pfem(Table& table, const Mesh<2>& mesh, const Problem& problem) {
  const detail::RedBlackSolver<2> solver(detail::WeakForm<2>(mesh, CrouzeixRaviart{}), problem,
                                         PFEM<>{.partitioner = {}}.options());
  const auto z = detail::noise<double>(solver.layout()).view();
  const auto& colours = solver.reflections();
  table.row("`PFEM` sweep", colours[0].bytes() + colours[1].bytes() + (32 * z.size()), [&] {
    for (const auto& colour : colours) colour.apply(z);
  });
}

}  // namespace

int main(int argc, char** argv) try {
  const Environment environment(argc, argv);
  if (argc != 3) throw Error("usage: bandwidth MESH.msh REFINEMENTS");
  const auto any = read_any_gmsh(environment.world(), argv[1], {.refine = std::stoi(argv[2])});
  const auto problem = Problem{}.dirichlet("*", 0.0);
  Table table(environment.world());
  measure(table,
          std::visit([&](const auto& mesh) { return Discretization(mesh, problem, P1{}).matrix(); },
                     any));
  if (const auto* plane = std::get_if<Mesh<2>>(&any)) measure_pfem(table, *plane, problem);
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
