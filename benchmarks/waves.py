"""Newmark steps with one-level Schwarz on one rank and on several, at 230,400 unknowns."""
from running import HERE, print_header, print_row, work_of


def main(runner):
    wave = {"mesh.box.cells": [479, 479], "partition.subdomains": 8, "equation.source": 0,
            "time.equation": "wave", "time.end": 100 / 479, "time.steps": 100,
            "time.initial": "exp(-200 * ((x - 0.4)^2 + (y - 0.3)^2))",
            "solver.method": "cg", "solver.preconditioner": "schwarz", "solver.coarse": "none", "solver.local": "ic"}
    one, many = (work_of(runner.best(HERE / "poisson.toml", wave, ranks=n)) for n in (1, runner.ranks))
    print_header("One rank (s)", f"{runner.ranks} ranks (s)", "Speed-up")
    print_row(one, many, one / many)
