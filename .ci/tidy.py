"""Runs clang-tidy on every source of a build.

    tidy.py BUILD_DIR

A finding in a test or a program is reported in its copy under BUILD_DIR/lint, where the last #line
before it names the source.
"""
from sources import ROOT, SOURCES, finish, of_targets, start, unit


def units():
    """clang-tidy spends minutes on seam's headers in each unit that has them all, so only two do.

    The course's starters and solutions define the same names, and go into different ones.
    """
    library = of_targets("seam_shared", "seam-solve", "seam_solve_input", "course-solutions")
    starters = of_targets("course-starters")
    # These define what MPI and the standard library declare, which a namespace would not allow.
    failing_mpi = of_targets("failing-mpi")
    allocations = [source for source in SOURCES if source.files[0].name in ("allocations.cpp", "messages.cpp")]
    # Of the stand-in device only the header is new; its program is among the others.
    stand_in = of_targets("solvers-on-stand-in")
    programs = [source for source in SOURCES if source not in library + starters + failing_mpi + allocations + stand_in]

    path, _ = unit("stand-in", failing_mpi, first=["seam/algebra/vector_operations.hpp"])
    return [unit("library", library), unit("programs", starters, apart=programs), (path, stand_in[0].flags),
            *((source.files[0], source.flags) for source in allocations)]


def commands():
    """Version 22 passes over the dependencies' headers, on which earlier ones spend three quarters of their time."""
    return [["clang-tidy-22", "--quiet", f"--config-file={ROOT}/.clang-tidy", "--checks=-bugprone-suspicious-include", path, "--", *flags]
            for path, flags in units()]


if __name__ == "__main__":
    finish(start(commands()))
