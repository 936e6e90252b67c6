"""Runs the benchmarks and prints the tables of the manual. Nothing else should run on the machine."""
import argparse
import importlib
from pathlib import Path

from running import Runner

PARTS = ["files", "race", "hard", "elastic", "job", "hexahedra", "exact", "kernels", "threads", "growth", "scale",
         "iterations", "schwarz", "substructuring", "convection", "partitioners", "elementwise", "waves", "values", "builds"]

parser = argparse.ArgumentParser(description=__doc__, prog="benchmarks/run")
parser.add_argument("build", type=Path, help=argparse.SUPPRESS)
parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)} (all)")
parser.add_argument("--ranks", type=int, default=2)
parser.add_argument("--repeats", type=int, default=3)
options = parser.parse_args()
if unknown := set(options.parts) - set(PARTS):
    parser.error(f"there is no part {unknown.pop()}; there are {', '.join(PARTS)}")
for part in options.parts or PARTS:
    print(f"\n## {part}\n", flush=True)
    importlib.import_module(part).main(Runner(options.build, options.ranks, options.repeats))
