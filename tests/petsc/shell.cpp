// A PETSc program, which starts neither Kokkos nor a seam::Environment.

#define DOCTEST_CONFIG_IMPLEMENT
#include <doctest/doctest.h>

#include <limits>
#include <memory>
#include <seam/petsc.hpp>
#include <string>

using namespace seam;

#define PETSC(call) REQUIRE((call) == 0)

namespace {

/// A grid of conductances, each of whose nodes may also be linked to the ground.
struct Network {
  PetscInt side = 24;
  double scale = 3e5;
  double ground = 0.01;
  double wind = 0;
  bool has_shortcut = false;  // between two nodes of the last rank
  bool skips_first_rank = false;
};

/// A KSP, and a system whose solution is known.
class Host {
 public:
  explicit Host(KSPType type, const Network& network = {}, MPI_Comm ranks = PETSC_COMM_WORLD)
      : ranks_(ranks) {
    PETSC(KSPCreate(ranks, &ksp));
    PETSC(KSPSetType(ksp, type));
    PETSC(KSPSetTolerances(ksp, 1e-12, 0, PETSC_DEFAULT, 500));
    create(network);
  }
  Host(const Host&) = delete;
  Host(Host&&) = delete;
  Host& operator=(const Host&) = delete;
  Host& operator=(Host&&) = delete;
  ~Host() {
    CHECK(KSPDestroy(&ksp) == 0);
    CHECK(MatDestroy(&a) == 0);
  }

  void create(const Network& network) {
    int rank = 0;
    int size = 0;
    MPI_Comm_rank(ranks_, &rank);
    MPI_Comm_size(ranks_, &size);
    const int skipped = network.skips_first_rank && size > 1 ? 1 : 0;
    const auto bound = [&](int r) {
      return network.side * network.side * std::max(r - skipped, 0) / (size - skipped);
    };
    const PetscInt rows = bound(rank + 1) - bound(rank);
    PETSC(MatDestroy(&a));
    PETSC(MatCreateAIJ(ranks_, rows, rows, PETSC_DETERMINE, PETSC_DETERMINE, 6, nullptr, 6, nullptr,
                       &a));
    PETSC(MatSetOption(a, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
    fill(network);
    PETSC(KSPSetOperators(ksp, a, a));
  }

  void fill(const Network& network) const {
    const PetscInt n = network.side;
    PetscInt begin = 0;
    PetscInt end = 0;
    PETSC(MatGetOwnershipRange(a, &begin, &end));
    PETSC(MatZeroEntries(a));
    for (PetscInt i = begin; i < end; ++i) {
      const auto link = [&](PetscInt j, double strength) {
        PETSC(MatSetValue(a, i, j, -network.scale * strength, ADD_VALUES));
        PETSC(MatSetValue(a, i, i, network.scale * strength, ADD_VALUES));
      };
      PETSC(MatSetValue(a, i, i, network.scale * network.ground, ADD_VALUES));
      if (i % n > 0) link(i - 1, 1 + network.wind);
      if (i % n + 1 < n) link(i + 1, 1);
      if (i >= n) link(i - n, 2);
      if (i + n < n * n) link(i + n, 2);
      if (network.has_shortcut && i == (n * n) - 1) link(i - 5, 9);
      if (network.has_shortcut && i == (n * n) - 6) link(i + 5, 9);
    }
    PETSC(MatAssemblyBegin(a, MAT_FINAL_ASSEMBLY));
    PETSC(MatAssemblyEnd(a, MAT_FINAL_ASSEMBLY));
  }

  /// Checks the solution, which has zero mean, and returns the number of iterations.
  [[nodiscard]] PetscInt solve(bool transposed = false) const {
    Vec wanted = nullptr;
    Vec b = nullptr;
    Vec x = nullptr;
    PETSC(MatCreateVecs(a, &wanted, &b));
    PETSC(VecDuplicate(b, &x));
    PetscInt size = 0;
    double sum = 0;
    PETSC(VecSetRandom(wanted, nullptr));
    PETSC(VecGetSize(wanted, &size));
    PETSC(VecSum(wanted, &sum));
    PETSC(VecShift(wanted, -sum / size));
    PETSC(MatMult(a, wanted, b));
    PETSC(transposed ? KSPSolveTranspose(ksp, b, x) : KSPSolve(ksp, b, x));
    double error = 0;
    PETSC(VecAXPY(x, -1, wanted));
    PETSC(VecNorm(x, NORM_INFINITY, &error));
    CHECK(error < 1e-6);
    for (Vec* vector : {&wanted, &b, &x}) PETSC(VecDestroy(vector));
    KSPConvergedReason reason{};
    PetscInt iterations = 0;
    PETSC(KSPGetConvergedReason(ksp, &reason));
    PETSC(KSPGetIterationNumber(ksp, &iterations));
    CHECK(reason > 0);
    return iterations;
  }

  [[nodiscard]] PC pc() const {
    PC found = nullptr;
    PETSC(KSPGetPC(ksp, &found));
    return found;
  }

  /// The message of the error with which PETSc's `apply` returns on this rank.
  [[nodiscard]] std::string failure(PetscErrorCode (*apply)(PC, Vec, Vec) = PCApply) const {
    Vec r = nullptr;
    Vec w = nullptr;
    PETSC(MatCreateVecs(a, &w, &r));
    std::string message;
    const auto keep = [](MPI_Comm, int, const char*, const char*, PetscErrorCode code,
                         PetscErrorType type, const char* text, void* kept) {
      if (type == PETSC_ERROR_INITIAL) *static_cast<std::string*>(kept) = text;
      return code;
    };
    PETSC(PetscPushErrorHandler(keep, &message));
    CHECK(apply(pc(), r, w) == PETSC_ERR_LIB);
    PETSC(PetscPopErrorHandler());
    for (Vec* vector : {&r, &w}) PETSC(VecDestroy(vector));
    return message;
  }

  KSP ksp = nullptr;
  Mat a = nullptr;

 private:
  MPI_Comm ranks_;
};

#define CHECK_SAYS(failure, words)                                    \
  do {                                                                \
    const std::string message = failure;                              \
    CHECK_MESSAGE(message.find(words) != std::string::npos, message); \
  } while (false)

/// An exact solve that tells what was done with it. Each living copy shares the tally.
struct Tallied {
  struct Tally {
    int builds = 0;
    int updates = 0;
  };
  struct Built {
    std::shared_ptr<Tally> tally;
    decltype(Direct::build(std::declval<Matrix<>>())) exact;

    void apply(const Vector<Distributed>& r, Vector<Accumulated>& w) { exact.apply(r, w); }
    void update(const Matrix<>& a) {
      ++tally->updates;
      exact.update(a);
    }
  };

  std::shared_ptr<Tally> tally = std::make_shared<Tally>();

  [[nodiscard]] Built build(const Matrix<>& a) const {
    ++tally->builds;
    return {tally, Direct::build(a)};
  }
};

}  // namespace

TEST_CASE("seam's preconditioners serve PETSc's CG, also where a rank has no rows") {
  for (const bool skips : {false, true}) {
    const Host host(KSPCG, {.skips_first_rank = skips});
    PETSC(PCSetType(host.pc(), PCJACOBI));
    const PetscInt by_petsc = host.solve();
    PETSC(set_petsc_preconditioner(host.ksp, Jacobi{}));
    CHECK(std::abs(host.solve() - by_petsc) <= 1);
    PETSC(set_petsc_preconditioner(host.ksp, AMG{}));
    CHECK(host.solve() < by_petsc / 5);
    CHECK(host.solve(true) < by_petsc / 5);
    PETSC(set_petsc_preconditioner(host.pc(), Schwarz<Cholesky, Cholesky>{},
                                   {.subdomains = 6, .partitioner = Metis{}}));
    CHECK(host.solve() < by_petsc / 3);
  }
}

TEST_CASE("they serve unsymmetric, negative, singular and block matrices, and a rank alone") {
  const Host windy(KSPFGMRES, {.wind = 30});
  PETSC(set_petsc_preconditioner(windy.ksp, Multigrid{}));
  CHECK(windy.solve() < 25);
  CHECK_SAYS(windy.failure(PCApplyTranspose), "transposed");

  const Host negative(KSPCG, {.scale = -1e-4}, PETSC_COMM_SELF);
  PETSC(set_petsc_preconditioner(negative.ksp, AMG{}));
  CHECK(negative.solve() < 25);

  const Host floating(KSPCG, {.ground = 0});
  MatNullSpace constants = nullptr;
  PETSC(MatNullSpaceCreate(PETSC_COMM_WORLD, PETSC_TRUE, 0, nullptr, &constants));
  PETSC(MatSetNullSpace(floating.a, constants));
  PETSC(MatNullSpaceDestroy(&constants));
  PETSC(set_petsc_preconditioner(floating.ksp, AMG{}));
  CHECK(floating.solve() < 25);

  Host blocks(KSPCG);
  PETSC(MatConvert(blocks.a, MATBAIJ, MAT_INPLACE_MATRIX, &blocks.a));
  PETSC(set_petsc_preconditioner(blocks.ksp, AMG{}));
  CHECK(blocks.solve() < 25);
}

TEST_CASE("new values reuse the pattern, a new pattern is rebuilt, and the PC frees all") {
  const Tallied exact;
  {
    Host host(KSPPREONLY);  // which is right only if the factors are those of the present matrix
    const auto solves_after = [&](int builds, int updates) {
      return host.solve() == 1 && exact.tally->builds == builds && exact.tally->updates == updates;
    };
    PETSC(set_petsc_preconditioner(host.ksp, exact));
    CHECK(solves_after(1, 0));
    CHECK(solves_after(1, 0));
    host.fill({.scale = 7, .wind = 2});
    CHECK(solves_after(1, 1));
    host.create({.ground = 5});
    CHECK(solves_after(1, 2));
    host.fill({.has_shortcut = true});
    CHECK(solves_after(2, 2));
    PETSC(KSPReset(host.ksp));
    host.create({.side = 9, .skips_first_rank = true});
    CHECK(solves_after(3, 2));

    PETSC(set_petsc_preconditioner(host.ksp, Jacobi{}));
    CHECK(exact.tally.use_count() == 1);
    PETSC(set_petsc_preconditioner(host.ksp, exact));
    CHECK(solves_after(4, 2));
  }
  CHECK(exact.tally.use_count() == 1);
}

TEST_CASE("seam's errors are PETSc's on every rank, and the PC recovers") {
  Host host(KSPCG);
  PETSC(set_petsc_preconditioner(host.ksp, AMG{}));
  const PetscInt iterations = host.solve();
  const auto spoil = [&](double corner) {
    PETSC(MatSetValue(host.a, 0, 0, corner, INSERT_VALUES));
    PETSC(MatAssemblyBegin(host.a, MAT_FINAL_ASSEMBLY));
    PETSC(MatAssemblyEnd(host.a, MAT_FINAL_ASSEMBLY));
  };
  spoil(std::numeric_limits<double>::infinity());
  CHECK_SAYS(host.failure(), "not finite");
  CHECK_SAYS(host.failure(), "last set-up failed");
  spoil(0);
  CHECK_SAYS(host.failure(), "seam: multigrid needs a positive diagonal");
  host.fill({});
  CHECK(host.solve() == iterations);

  PETSC(MatConvert(host.a, MATDENSE, MAT_INPLACE_MATRIX, &host.a));
  PETSC(set_petsc_preconditioner(host.ksp, AMG{}));
  CHECK_SAYS(host.failure(), "AIJ or BAIJ");
}

int main(int argc, char** argv) {  // NOLINT(bugprone-exception-escape): doctest catches the tests'
  PetscCall(PetscInitializeNoArguments());
  int rank = 0;
  MPI_Comm_rank(PETSC_COMM_WORLD, &rank);
  doctest::Context context(argc, argv);
  context.setOption("minimal", rank != 0);
  const int failed = context.run();
  PetscCall(PetscFinalize());
  return failed;
}
