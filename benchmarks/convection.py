"""The automatic solver on convection, beside Poisson's equation on the same mesh."""
from running import HERE, print_header, print_row, work_of

SPEEDS = (1e1, 1e3, 1e5, 1e8)


def main(runner):
    print_header("Mesh", "Stabilisation", "Flow", *(f"{speed:.0e}" for speed in SPEEDS))
    for name, dimension, size in (("plate", 2, 0.004), ("block", 3, 0.025)):
        mesh = {"mesh.file": runner.mesh(name, dimension, size)}
        poisson = work_of(runner.best(HERE / "poisson.toml", mesh))
        for stabilization in ("scharfetter-gummel", "supg"):
            for flow, field in {"straight": ["0.6", "-0.8", "0"], "closed": ["0.5 - y", "x - 1", "0"]}.items():
                reports = [runner.best(HERE / "poisson.toml", mesh | {
                    "equation.stabilization": stabilization,
                    "equation.convection": [f"{speed} * ({part})" for part in field[:dimension]]}) for speed in SPEEDS]
                print_row(name, stabilization, flow, *(f"{work_of(r) / poisson:.1f} ({r['iterations']})" for r in reports))
