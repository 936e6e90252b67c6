#pragma once

// How seam calls PETSc, and how PETSc calls seam: errors are codes there and exceptions here.

#include <petscpc.h>

#include <exception>
#include <seam/comm/collective.hpp>
#include <seam/core/detail/function_ref.hpp>
#include <span>
#include <type_traits>
#include <vector>

namespace seam::detail {

static_assert(std::is_same_v<PetscScalar, double>, "seam needs a PETSc with real, double scalars.");

/// An error that PETSc has raised, on its way back to PETSc. Like any of PETSc's, it may be on one
/// rank only.
struct PetscFailure {
  PetscErrorCode code;
};

inline void check_petsc(PetscErrorCode code) {
  if (code != PetscErrorCode{}) throw PetscFailure{code};
}

/// Runs work for PETSc, through whose C frames no exception may pass. Each rank raises the error
/// as its own, since PETSc's default handler ends all ranks but the first for a shared one.
inline PetscErrorCode as_petsc_call(FunctionRef<void()> work) {
  try {
    work();
  } catch (const PetscFailure& failure) {
    PetscCall(failure.code);
  } catch (const std::exception& error) {
    SETERRQ(PETSC_COMM_SELF, PETSC_ERR_LIB, "seam: %s", error.what());
  } catch (...) {
    SETERRQ(PETSC_COMM_SELF, PETSC_ERR_LIB, "seam: a policy threw an unknown exception");
  }
  return PetscErrorCode{};
}

/// The entries that a rank has of a Vec, borrowed to be read if T is const and else to be written.
template <class T>
  requires std::same_as<std::remove_const_t<T>, double>
class PetscEntries {
 public:
  explicit PetscEntries(Vec vector) : vector_(vector) {
    check_petsc(VecGetLocalSize(vector, &size_));
    if constexpr (std::is_const_v<T>) {
      check_petsc(VecGetArrayRead(vector, &data_));
    } else {
      check_petsc(VecGetArrayWrite(vector, &data_));
    }
  }

  PetscEntries(const PetscEntries&) = delete;
  PetscEntries(PetscEntries&&) = delete;
  PetscEntries& operator=(const PetscEntries&) = delete;
  PetscEntries& operator=(PetscEntries&&) = delete;

  ~PetscEntries() {
    if constexpr (std::is_const_v<T>) {
      PetscCallVoid(VecRestoreArrayRead(vector_, &data_));
    } else {
      PetscCallVoid(VecRestoreArrayWrite(vector_, &data_));
    }
  }

  [[nodiscard]] std::span<T> span() const { return {data_, static_cast<std::size_t>(size_)}; }

 private:
  Vec vector_;
  T* data_ = nullptr;
  PetscInt size_ = 0;
};

/// A rank's rows of a Mat, as RowSystem takes them.
struct PetscRows {
  struct Pattern {
    std::vector<PetscInt> starts{0};
    std::vector<PetscInt> columns{};

    bool operator==(const Pattern&) const = default;
  };

  Pattern pattern{};
  Buffer<double> values{};

  /// Collective.
  template <OnUse Use = void>
  static PetscRows of(const Communicator& comm, Mat matrix) {
    // Other types have no rows to give, or give only their upper triangle.
    PetscBool has_rows = PETSC_FALSE;
    MatType type = nullptr;
    check_petsc(MatGetType(matrix, &type));
    check_petsc(PetscObjectBaseTypeCompareAny(reinterpret_cast<PetscObject>(matrix), &has_rows,
                                              MATSEQAIJ, MATMPIAIJ, MATSEQBAIJ, MATMPIBAIJ, ""));
    if (has_rows == PETSC_FALSE) {
      fail("a preconditioner is built from an AIJ or BAIJ matrix, not from one of type ",
           type != nullptr ? type : "none", "; give one as the last argument of KSPSetOperators");
    }
    PetscInt height = 0;
    PetscInt width = 0;
    check_petsc(MatGetLocalSize(matrix, &height, &width));
    collectively(comm, [&] {
      if (height != width) {
        fail("the matrix must be square on each rank, but rank ", comm.rank(), " has ", height,
             " rows and ", width, " columns");
      }
    });

    PetscInt first = 0;
    MatInfo info{};
    check_petsc(MatGetOwnershipRange(matrix, &first, nullptr));
    check_petsc(MatGetInfo(matrix, MAT_LOCAL, &info));
    PetscRows rows;
    auto& [starts, columns] = rows.pattern;
    collectively(comm, [&] {
      starts.reserve(std::size_t{1} + height);
      columns.reserve(static_cast<std::size_t>(info.nz_used));
      rows.values.reserve(columns.capacity());
    });
    for (PetscInt i = first; i < first + height; ++i) {
      PetscInt count = 0;
      const PetscInt* indices = nullptr;
      const PetscScalar* values = nullptr;
      check_petsc(MatGetRow(matrix, i, &count, &indices, &values));
      for (PetscInt k = 0; k < count; ++k) {
        columns.push_back(indices[k]);
        rows.values.push_back(values[k]);
      }
      starts.push_back(starts.back() + count);
      check_petsc(MatRestoreRow(matrix, i, &count, &indices, &values));
    }
    return rows;
  }
};

}  // namespace seam::detail
