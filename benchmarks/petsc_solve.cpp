// Times PETSc (and, through it, hypre) on a Matrix Market system.
//   petsc_solve A.mtx b.mtx [PETSc options]
// Prints one JSON line. Reading the files is not timed. Rows are split evenly over the ranks in
// file order, so the file should list each subdomain's unknowns together. For elasticity,
// -coordinates X.mtx names an array with a row for each node, whose rigid motions the
// preconditioner gets.
#include <petscksp.h>

#include <algorithm>
#include <array>
#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <sstream>
#include <string>
#include <vector>

namespace {

struct Entry {
  PetscInt row, column;
  double value;
};

// Leaves the stream after the size line, which it returns.
std::string open_market(std::ifstream& in, const char* path, std::string& banner) {
  in.open(path);
  if (!std::getline(in, banner)) {
    std::fprintf(stderr, "cannot read %s\n", path);
    MPI_Abort(MPI_COMM_WORLD, 2);
  }
  std::string line;
  while (std::getline(in, line) && (line.empty() || line[0] == '%')) {
  }
  return line;
}

PetscErrorCode read_matrix(const char* path, PetscInt block, Mat* matrix) {
  std::ifstream in;
  std::string banner;
  PetscInt size = std::stoi(open_market(in, path, banner));
  const bool symmetric = banner.find("symmetric") != std::string::npos;
  PetscInt local = PETSC_DECIDE;
  PetscInt end = 0;
  PetscCall(PetscSplitOwnershipBlock(PETSC_COMM_WORLD, block, &local, &size));
  PetscCallMPI(MPI_Scan(&local, &end, 1, MPIU_INT, MPI_SUM, PETSC_COMM_WORLD));
  const PetscInt begin = end - local;

  std::vector<Entry> entries;
  for (std::string line; std::getline(in, line);) {
    char* at = line.data();
    const auto row = static_cast<PetscInt>(std::strtol(at, &at, 10) - 1);
    const auto column = static_cast<PetscInt>(std::strtol(at, &at, 10) - 1);
    const double value = std::strtod(at, &at);
    if (value == 0.0 && block == 1) continue;
    if (row >= begin && row < end) entries.push_back({row, column, value});
    if (symmetric && row != column && column >= begin && column < end)
      entries.push_back({column, row, value});
  }
  std::sort(entries.begin(), entries.end(), [](const Entry& a, const Entry& b) {
    return a.row != b.row ? a.row < b.row : a.column < b.column;
  });
  std::vector<PetscInt> offsets(local + 1);
  std::vector<PetscInt> columns;
  std::vector<double> values;
  for (const Entry& e : entries) {
    ++offsets[e.row - begin + 1];
    columns.push_back(e.column);
    values.push_back(e.value);
  }
  for (PetscInt i = 0; i < local; ++i) offsets[i + 1] += offsets[i];
  PetscCall(MatCreate(PETSC_COMM_WORLD, matrix));
  PetscCall(MatSetSizes(*matrix, local, local, size, size));
  PetscCall(MatSetBlockSize(*matrix, block));
  PetscCall(MatSetType(*matrix, MATAIJ));
  PetscCall(MatSeqAIJSetPreallocationCSR(*matrix, offsets.data(), columns.data(), values.data()));
  PetscCall(MatMPIAIJSetPreallocationCSR(*matrix, offsets.data(), columns.data(), values.data()));
  return 0;
}

PetscErrorCode read_vector(const char* path, Vec vector) {
  std::ifstream in;
  std::string banner;
  open_market(in, path, banner);
  PetscInt begin = 0;
  PetscInt end = 0;
  double* values = nullptr;
  PetscCall(VecGetOwnershipRange(vector, &begin, &end));
  PetscCall(VecGetArray(vector, &values));
  std::string line;
  for (PetscInt i = 0; i < end && std::getline(in, line); ++i)
    if (i >= begin) values[i - begin] = std::strtod(line.c_str(), nullptr);
  PetscCall(VecRestoreArray(vector, &values));
  return 0;
}

struct Nodes {
  PetscInt dimension = 1;
  std::vector<double> coordinates;  // node by node, where the file has them axis by axis
};

Nodes read_nodes(const char* path) {
  std::ifstream in;
  std::string banner;
  std::size_t count = 0;
  Nodes nodes;
  std::istringstream(open_market(in, path, banner)) >> count >> nodes.dimension;
  nodes.coordinates.resize(count * nodes.dimension);
  for (std::size_t k = 0; k < nodes.coordinates.size(); ++k)
    in >> nodes.coordinates[(k % count * nodes.dimension) + (k / count)];
  return nodes;
}

PetscErrorCode give_rigid_motions(Mat matrix, const Nodes& nodes) {
  PetscInt begin = 0;
  PetscInt end = 0;
  PetscCall(MatGetOwnershipRange(matrix, &begin, &end));
  Vec own = nullptr;
  PetscCall(VecCreateMPIWithArray(PETSC_COMM_WORLD, nodes.dimension, end - begin, PETSC_DECIDE,
                                  nodes.coordinates.data() + begin, &own));
  MatNullSpace motions = nullptr;
  PetscCall(MatNullSpaceCreateRigidBody(own, &motions));
  PetscCall(MatSetNearNullSpace(matrix, motions));
  PetscCall(MatNullSpaceDestroy(&motions));
  return VecDestroy(&own);
}

double now() {
  MPI_Barrier(PETSC_COMM_WORLD);
  return MPI_Wtime();
}

}  // namespace

int main(int argc, char** argv) {
  if (argc < 3) {
    std::fprintf(stderr, "usage: petsc_solve A.mtx b.mtx [PETSc options]\n");
    return 2;
  }
  PetscCall(PetscInitialize(&argc, &argv, nullptr, nullptr));
  Mat a = nullptr;
  Vec b = nullptr;
  Vec x = nullptr;
  Vec r = nullptr;
  KSP solver = nullptr;
  std::array<char, PETSC_MAX_PATH_LEN> path{};
  PetscBool is_elastic = PETSC_FALSE;
  PetscCall(PetscOptionsGetString(nullptr, nullptr, "-coordinates", path.data(), path.size(),
                                  &is_elastic));
  const Nodes nodes = is_elastic == PETSC_TRUE ? read_nodes(path.data()) : Nodes{};
  PetscCall(read_matrix(argv[1], nodes.dimension, &a));
  if (is_elastic == PETSC_TRUE) PetscCall(give_rigid_motions(a, nodes));
  PetscCall(MatCreateVecs(a, &x, &b));
  PetscCall(VecDuplicate(b, &r));
  PetscCall(read_vector(argv[2], b));

  PetscCall(KSPCreate(PETSC_COMM_WORLD, &solver));
  PetscCall(KSPSetOperators(solver, a, a));
  PetscCall(KSPSetType(solver, KSPCG));
  PetscCall(KSPSetNormType(solver, KSP_NORM_UNPRECONDITIONED));
  PetscCall(KSPSetTolerances(solver, 1e-8, 0.0, PETSC_DEFAULT, 2000));
  PetscCall(KSPSetFromOptions(solver));

  const double start = now();
  PetscCall(KSPSetUp(solver));
  PetscCall(KSPSetUpOnBlocks(solver));
  const double ready = now();
  PetscCall(KSPSolve(solver, b, x));
  const double done = now();

  PetscInt iterations = 0;
  PetscInt size = 0;
  double residual = 0;
  double rhs = 0;
  PetscCall(KSPGetIterationNumber(solver, &iterations));
  PetscCall(VecGetSize(b, &size));
  PetscCall(MatResidual(a, b, x, r));
  PetscCall(VecNorm(r, NORM_2, &residual));
  PetscCall(VecNorm(b, NORM_2, &rhs));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD,
                        "{\"unknowns\": %d, \"iterations\": %d, \"relative_residual\": %.3e, "
                        "\"setup\": %.4f, \"solve\": %.4f}\n",
                        static_cast<int>(size), static_cast<int>(iterations), residual / rhs,
                        ready - start, done - ready));
  PetscCall(KSPDestroy(&solver));
  PetscCall(MatDestroy(&a));
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&r));
  return PetscFinalize();
}
