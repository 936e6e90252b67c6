// What new values on a pattern cost, beside a new RowSystem and beside the solve, for the Laplacian
// on a grid of SIDE points along each of DIMENSION axes. Prints a row of a table, in milliseconds.
//   mpirun -n 2 new-values DIMENSION SIDE

#include <cmath>
#include <functional>
#include <iostream>
#include <optional>
#include <seam/petsc.hpp>
#include <string>
#include <vector>

namespace {

struct Laplacian {
  std::vector<PetscInt> starts{0};
  std::vector<PetscInt> columns;
  std::vector<double> values;

  Laplacian(const seam::Communicator& comm, int dimension, int side) {
    const auto size = static_cast<PetscInt>(std::pow(side, dimension));
    const auto bound = [&](long rank) { return static_cast<PetscInt>(size * rank / comm.size()); };
    const auto add = [&](PetscInt column, double value) {
      columns.push_back(column);
      values.push_back(value);
    };
    for (PetscInt i = bound(comm.rank()); i < bound(comm.rank() + 1); ++i) {
      for (PetscInt stride = size / side; stride > 0; stride /= side) {
        if (i / stride % side > 0) add(i - stride, -1);
      }
      add(i, 2.0 * dimension);
      for (PetscInt stride = 1; stride < size; stride *= side) {
        if (i / stride % side + 1 < side) add(i + stride, -1);
      }
      starts.push_back(static_cast<PetscInt>(columns.size()));
    }
  }

  [[nodiscard]] PetscInt rows() const { return static_cast<PetscInt>(starts.size()) - 1; }
};

/// Prints the shortest of three runs.
void print_time(const seam::Communicator& comm, const std::function<void()>& work) {
  double shortest = HUGE_VAL;
  for (int run = 0; run < 3; ++run) {
    comm.mpi().barrier();
    const double start = MPI_Wtime();
    work();
    shortest = std::min(shortest, seam::max_over_ranks(comm, MPI_Wtime() - start));
  }
  if (comm.rank() == 0) std::cout << " " << std::lround(1000 * shortest) << " |";
}

void time_seam(const seam::Communicator& comm, const Laplacian& a) {
  using namespace seam;
  std::optional<RowSystem> made;
  print_time(comm, [&] { made.emplace(comm, a.starts, a.columns, a.values); });
  RowSystem system(comm, a.starts, a.columns, a.values);
  print_time(comm, [&] { system.update(a.values); });
  print_time(comm, [&] { static_cast<void>(LinearSolver<>{}.prepare(system.matrix())); });
  auto solver = LinearSolver<>{}.prepare(system.matrix());
  print_time(comm, [&] { solver.update(system.matrix()); });
  const auto b = system.to_vector(std::vector(a.rows(), 1.0));
  print_time(comm, [&] {
    Vector<Accumulated> x(b.layout());
    if (!solver.solve(b, x).converged()) throw Error("seam's CG did not converge");
  });
}

void time_petsc(const seam::Communicator& comm, const Laplacian& rows) {
  const auto call = [](PetscErrorCode code) {
    if (code != 0) throw seam::Error("PETSc failed");
  };
  Mat a = nullptr;
  Vec b = nullptr;
  Vec x = nullptr;
  KSP ksp = nullptr;
  call(MatCreateMPIAIJWithArrays(PETSC_COMM_WORLD, rows.rows(), rows.rows(), PETSC_DETERMINE,
                                 PETSC_DETERMINE, rows.starts.data(), rows.columns.data(),
                                 rows.values.data(), &a));
  call(MatCreateVecs(a, &x, &b));
  call(VecSet(b, 1));
  call(KSPCreate(PETSC_COMM_WORLD, &ksp));
  call(KSPSetType(ksp, KSPCG));
  call(KSPSetNormType(ksp, KSP_NORM_UNPRECONDITIONED));
  call(KSPSetTolerances(ksp, seam::Control{}.tolerance, 0, PETSC_DEFAULT, PETSC_DEFAULT));
  call(KSPSetErrorIfNotConverged(ksp, PETSC_TRUE));
  call(KSPSetOperators(ksp, a, a));
  PC pc = nullptr;
  call(KSPGetPC(ksp, &pc));
  print_time(comm, [&] {
    call(seam::set_petsc_preconditioner(pc, seam::AMG{}));
    call(PCSetUp(pc));
  });
  print_time(comm, [&] {
    call(MatScale(a, 2));
    call(PCSetUp(pc));
  });
  print_time(comm, [&] { call(KSPSolve(ksp, b, x)); });
  call(KSPDestroy(&ksp));
  call(MatDestroy(&a));
  call(VecDestroy(&b));
  call(VecDestroy(&x));
}

}  // namespace

int main(int argc, char** argv) try {
  const seam::Environment environment(argc, argv);
  if (argc != 3 || std::stoi(argv[2]) < 2) throw seam::Error("usage: new-values DIMENSION SIDE");
  const seam::Communicator& comm = environment.world();
  const Laplacian a(comm, std::stoi(argv[1]), std::stoi(argv[2]));
  PetscCall(PetscInitializeNoArguments());
  if (comm.rank() == 0) std::cout << "| " << argv[1] << "D |";
  time_seam(comm, a);
  time_petsc(comm, a);
  if (comm.rank() == 0) std::cout << '\n';
  return PetscFinalize();
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
