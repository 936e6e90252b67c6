"""Time and memory for ten times the unknowns: the whole job on a box."""
from running import HERE, print_header, print_row, work_of


def main(runner):
    print_header("Unknowns", "Seconds", "Ratio", "Memory (GB)", "Ratio")
    for dimension, sides in ((2, (999, 3161)), (3, (79, 171))):
        small, large = (runner.best(HERE / "poisson.toml", {"mesh.box.cells": [n] * dimension}) for n in sides)
        times, memories = [work_of(r) for r in (small, large)], [r["peak_memory_bytes"] / 1e9 for r in (small, large)]
        print_row(f"{small['unknowns']:,} to {large['unknowns']:,} in {dimension}D", f"{times[0]:.2f} to {times[1]:.2f}",
                  times[1] / times[0], f"{memories[0]:.2f} to {memories[1]:.2f}", memories[1] / memories[0])
