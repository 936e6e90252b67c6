"""PFEM's iterations, and its time against Newton's method on Maubach's problem (5)."""
from running import HERE, print_header, print_row, work_of

SIZES = (16, 32, 64, 128)


def main(runner):
    def square(n):
        return {"mesh.box.cells": [n, n]}

    pfem = {"solver.method": "pfem"}
    print_header("Element", "ε", *(f"n = {n}" for n in SIZES))
    for element, epsilon in [("CR", 1), ("P1mod", 1), ("P1mod", 1e-2), ("P1mod", 1e-4), ("P1mod", 1e-6)]:
        flow = {"equation.element": element, "equation.diffusion": epsilon, "equation.convection": [1, 0.5],
                "equation.reaction": 1, "equation.stabilization": "supg"}
        print_row(f"`{element}`", f"{epsilon:g}", *(runner.solve(HERE / "poisson.toml", pfem | flow | square(n))["iterations"] for n in SIZES))

    print()
    print_header("n", "PFEM steps", "PFEM (s)", "Newton steps", "Newton (s)")
    problem = {"equation.element": "CR", "equation.reaction": 1, "equation.nonlinear": "exp(u)", "equation.source": 20}
    for n in SIZES:
        reports = [runner.best(HERE / "poisson.toml", problem | square(n) | method, ranks=1) for method in (pfem, {})]
        print_row(n, *(cell for r in reports for cell in (r["iterations"], f"{work_of(r):.3f}")))
