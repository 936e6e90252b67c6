"""Compiles each header alone, and the library's templates and the examples, with warnings as errors.

    type_check.py BUILD_DIR

A header fails if it lacks an include, as long as nothing comes before it but what it includes anyway.
That saves much time in two ways. Each unit starts from a precompiled header, and then takes a chain
of headers, of which each includes those before it.
"""
import shutil
from functools import cache

from sources import COMPILER, INCLUDE, ROOT, WORK, examples, finish, of_targets, start, unit

BASES = ["seam/solver/solver.hpp", "seam/linear/factor/direct.hpp", "seam/fem/space.hpp", "seam/mesh/mesh.hpp",
         "seam/linear/smoother/smoother.hpp", "seam/algebra/layout.hpp", "seam/graph/dual_graph.hpp",
         "seam/comm/collective.hpp", "seam/core/detail/parallel.hpp"]
STRICT = ["-O0", "-Werror", "-Winvalid-pch"]
FLAGS = of_targets("host")[0].flags
PETSC_FLAGS = of_targets("new-values")[0].flags
ALONE = WORK / "alone"


@cache
def reached(header):
    own = [name for _, name in INCLUDE.findall((ROOT / "include" / header).read_text()) if name.startswith("seam/")]
    return {header}.union(*map(reached, own))


def including(headers, suffix):
    path = ALONE / f"{headers[-1]}{suffix}"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("".join(f"#include <{header}>\n" for header in headers))
    return path


def base_of(headers):
    """The flags for the largest precompiled header among these."""
    bases = [base for base in BASES if base in headers]
    return ["-include", str(ALONE / max(bases, key=lambda base: len(reached(base)))) + ".h"] if bases else []


def chains():
    found = []
    headers = [str(path.relative_to(ROOT / "include")) for path in ROOT.glob("include/**/*.hpp")]
    headers.remove("seam/petsc.hpp")
    for header in sorted(headers, key=lambda header: (-len(reached(header)), header)):
        fitting = [chain for chain in found if header in reached(chain[0]) and base_of(reached(header)) == base_of(reached(chain[0]))]
        if fitting:
            fitting[-1].insert(0, header)
        else:
            found.append([header])
    return found


def compiled(path, flags):
    return [COMPILER, *flags, *STRICT, "-S", "-o", "/dev/null", path]


def with_own_includes(path, flags):
    """The build gives a program all of seam. Whoever copies it gets only what it includes."""
    included = set().union(*(reached(name) for _, name in INCLUDE.findall(path.read_text()) if name.startswith("seam/")))
    return [COMPILER, *flags, *STRICT, *base_of(included), "-fsyntax-only", path]


def alone(chain):
    flags = PETSC_FLAGS if any(header.startswith("seam/petsc") for header in chain) else FLAGS
    return compiled(including(chain, ".cpp"), flags + base_of(reached(chain[0])))


def check():
    try:
        bases = start([COMPILER, *FLAGS, *STRICT, "-x", "c++-header", including([base], ".h"), "-o", ALONE / f"{base}.h.gch"] for base in BASES)
        # PETSc turns MPI's calls into macros, and in a user's program it comes before all of seam.
        jobs = start([compiled(*unit("templates", of_targets("seam_shared"))),
                      compiled(including(["seam/petsc.hpp"], ".cpp"), PETSC_FLAGS)])
        finish(bases)
        finish(jobs + start([with_own_includes(*unit("driver", of_targets("seam-solve", "seam_solve_input"), first=[])),
                             with_own_includes(*unit("solutions", of_targets("course-solutions", "course_main"), first=[])),
                             *(with_own_includes(source.files[0], source.flags) for source in examples()),
                             *map(alone, chains())]))
    finally:
        shutil.rmtree(ALONE)  # the precompiled headers take gigabytes


if __name__ == "__main__":
    check()
