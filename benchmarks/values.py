"""New values on a pattern, in a RowSystem and in PETSc's shell, for a million unknowns. Times are in milliseconds."""
from running import print_header


def main(runner):
    print_header("Grid", "A new `RowSystem`", "Its `update`", "A new solver", "Its `update`", "Solve",
                 "First `PCSetUp`", "Later `PCSetUp`", "`KSPSolve`")
    for dimension, side in ((2, 1000), (3, 100)):
        print(runner.run(runner.build / "bin/new-values", dimension, side), end="", flush=True)
