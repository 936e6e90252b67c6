"""Compiles each header alone, and the library's templates and the examples, with warnings as errors.

    type_check.py BUILD_DIR

A header is compiled after the largest of some precompiled ones that it includes anyway. So it still
fails if it lacks an include, and takes a second where it would take ten.
"""
import shutil
from functools import cache

from sources import COMPILER, INCLUDE, ROOT, WORK, course, examples, library_and_driver, of_targets, run_all, unit

BASES = ["seam/solver/solver.hpp", "seam/linear/factor/direct.hpp", "seam/fem/space.hpp", "seam/mesh/mesh.hpp",
         "seam/linear/smoother/smoother.hpp", "seam/algebra/layout.hpp", "seam/graph/dual_graph.hpp",
         "seam/comm/collective.hpp", "seam/core/detail/parallel.hpp"]
STRICT = ["-O0", "-Werror", "-Winvalid-pch"]
FLAGS = [*of_targets("host")[0].flags, *STRICT]
ALONE = WORK / "alone"


@cache
def reached(header):
    own = [name for _, name in INCLUDE.findall((ROOT / "include" / header).read_text()) if name.startswith("seam/")]
    return {header}.union(*map(reached, own))


def including(header, suffix):
    path = ALONE / f"{header}{suffix}"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#include <{header}>\n")
    return path


def check(path, flags):
    return [COMPILER, *flags, "-S", "-o", "/dev/null", path]


def check_alone(header):
    base = max((base for base in BASES if base in reached(header)), key=lambda base: len(reached(base)), default=None)
    return check(including(header, ".cpp"), FLAGS + (["-include", ALONE / f"{base}.h"] if base else []))


try:
    run_all([COMPILER, *FLAGS, "-x", "c++-header", including(base, ".h"), "-o", ALONE / f"{base}.h.gch"] for base in BASES)
    programs = [library_and_driver(), unit("examples", examples(), apart=True), course("solutions")]
    headers = sorted(str(path.relative_to(ROOT / "include")) for path in ROOT.glob("include/**/*.hpp"))
    run_all([check(path, flags + STRICT) for path, flags in programs] + [check_alone(header) for header in headers])
finally:
    shutil.rmtree(ALONE)  # the precompiled headers take gigabytes
