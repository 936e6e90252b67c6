"""PFEM's iterations, Newton's steps to an obstacle, and the two methods' times on Maubach's problems (5) and (6)."""
from running import HERE, print_header, print_row, work_of

SIZES = (16, 32, 64, 128)
PFEM = {"solver.method": "pfem"}
REACTION = {"equation.reaction": 1, "equation.nonlinear": "exp(u)", "equation.source": 20}
OBSTACLE = {"equation.source": 1, "equation.obstacle": "0.11 - (x - 0.5)^2 - (y - 0.5)^2"}


def square(n):
    return {"mesh.box.cells": [n, n]}


def print_steps(runner, label, settings, sizes):
    print_row(*label, *(runner.solve(HERE / "poisson.toml", settings | square(n))["iterations"] for n in sizes))


def newton_steps(runner):
    sizes = (32, 128, 512)
    print_header("Problem", *(f"n = {n}" for n in sizes))
    for label, change in [
            ("As above", {}),
            ("With `CR`", {"equation.element": "CR"}),
            ("With b = (10, 5)", {"equation.convection": [10, 5]}),
            ("With g(u) = exp(20 u)", {"equation.nonlinear": "exp(20 * u)"}),
            ("A minimal surface, with f = 0", {"equation.diffusivity": "1 / sqrt(1 + s)", "equation.source": 0}),
            ("Large contact: f = −100 over the floor u = −0.1", {"equation.source": -100, "equation.obstacle": -0.1}),
            ("No contact: f = 1 over that floor", {"equation.obstacle": -0.1})]:
        print_steps(runner, [label], OBSTACLE | change, sizes)


def pfem_steps(runner):
    print_header("Element", "ε", *(f"n = {n}" for n in SIZES))
    for element, epsilon in [("CR", 1), ("P1mod", 1), ("P1mod", 1e-2), ("P1mod", 1e-4), ("P1mod", 1e-6)]:
        flow = {"equation.element": element, "equation.diffusion": epsilon, "equation.convection": [1, 0.5],
                "equation.reaction": 1, "equation.stabilization": "supg"}
        print_steps(runner, [f"`{element}`", f"{epsilon:g}"], PFEM | flow, SIZES)


def race(runner):
    print_header("Problem", "n", "PFEM steps", "PFEM (s)", "Newton steps", "Newton (s)")
    for label, problem in [("Reaction", REACTION), ("Obstacle", OBSTACLE)]:
        for n in SIZES:
            settings = problem | square(n) | {"equation.element": "CR"}
            reports = [runner.best(HERE / "poisson.toml", settings | method, ranks=1) for method in (PFEM, {})]
            print_row(label, n, *(cell for r in reports for cell in (r["iterations"], f"{work_of(r):.3f}")))


def main(runner):
    for table in (newton_steps, pfem_steps, race):
        table(runner)
        print()
