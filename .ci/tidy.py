"""Runs clang-tidy on every source of a build.

    tidy.py BUILD_DIR

A finding in a test or a program is reported in its copy under BUILD_DIR/lint, where the last #line
before it names the source.
"""
from sources import ROOT, SOURCES, course, examples, library_and_driver, of_targets, run_all, unit

tests = [source for source in of_targets("seam-tests") if source.files[0].parent.name != "support"]
programs = examples() + of_targets("solvers-on-host", "host", "fuzz-readers", "petsc-solve", "bandwidth", "weak-scaling")
units = [library_and_driver(), unit("tests", tests, apart=True), unit("programs", programs, apart=True),
         course("solutions"), course("starters")]

# Of the stand-in device only the header is new; its program is among the others.
path, _ = unit("stand-in", [], first=["seam/algebra/vector_operations.hpp"])
units.append((path, of_targets("solvers-on-stand-in")[0].flags))

joined = {path for source in SOURCES for path in source.files if any(f'"{path}"' in file.read_text() for file, _ in units)}
units += [(path, source.flags) for source in SOURCES for path in source.files if path not in joined]

run_all(["clang-tidy-19", "--quiet", f"--config-file={ROOT}/.clang-tidy", "--checks=-bugprone-suspicious-include", path, "--", *flags]
        for path, flags in units)
