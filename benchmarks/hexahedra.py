"""Assembly on hexahedra against DOLFINx: numbering, pattern, matrix and load, with the same quadrature."""
import json
import sys

from running import HERE, print_header, print_row


def main(runner):
    def peer(degree, cells):
        return json.loads(runner.run(sys.executable, HERE / "dolfinx_hexahedra.py", degree, cells).splitlines()[-1])

    print_header("Element", "Hexahedra", "Unknowns", "seam (s)", "DOLFINx (s)", "Ratio")
    for degree, cells in ((1, 100), (2, 40)):
        peer(degree, 2)  # compiles its forms
        settings = {"mesh.box.cells": [cells] * 3, "mesh.box.shape": "tensor", "equation.element": f"P{degree}",
                    "solver.method": "cg", "solver.preconditioner": "jacobi", "solver.max_iterations": 1}
        reports = [runner.solve(HERE / "poisson.toml", settings) for _ in range(runner.repeats)]
        own = min(report["assemble"] for report in reports)
        theirs = min(peer(degree, cells) for _ in range(runner.repeats))
        print_row(f"`P{degree}`", f"{cells**3:,}", f"{reports[0]['unknowns']:,}", own, theirs, theirs / own)
