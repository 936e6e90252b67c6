"""The whole job on a box, from mesh to solution, against DOLFINx with BoomerAMG."""
import json
import sys

from running import HERE, print_header, print_row, work_of


def main(runner):
    def peer(cells):
        return json.loads(runner.run(sys.executable, HERE / "dolfinx_poisson.py", *cells).splitlines()[-1])

    print_header("Unknowns", "Program", "Mesh", "Assemble", "Set-up", "Solve", "Total (s)", "Memory (GB)")
    for cells in ([1400] * 2, [112] * 3):
        peer([4] * len(cells))  # compiles its forms
        reports = {"seam": runner.best(HERE / "poisson.toml", {"mesh.box.cells": cells}), "DOLFINx": peer(cells)}
        for name, r in reports.items():
            print_row(f"{reports['seam']['unknowns']:,} in {len(cells)}D", name, r["mesh"], r["assemble"], r["setup"],
                      r["solve"], work_of(r), r["peak_memory_bytes"] / 1e9)
