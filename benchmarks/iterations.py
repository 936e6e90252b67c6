"""Prints the iteration counts of docs/policies.md."""
from running import HERE, print_header, print_row

PLATE = HERE / "jump.toml"
PRECONDITIONERS = [
    {"preconditioner": name} for name in ("none", "jacobi", "chebyshev", "ssor")
] + [
    {"preconditioner": "ssor", "ordering": "multicolour"}, {"preconditioner": "ssor", "omega": 1.6},
    {"preconditioner": "ic"}, {"preconditioner": "ilu"}, {"preconditioner": "iul"},
    {"preconditioner": "iul", "modified": True}, {"preconditioner": "iul", "fill": 2},
    {"preconditioner": "iul", "fill": 8},
    {"preconditioner": "schwarz", "coarse": "none"}, {"preconditioner": "schwarz", "correction": "additive"},
    {"preconditioner": "schwarz"}, {"preconditioner": "schwarz", "overlap": 4},
    {"preconditioner": "schwarz", "local": "iul"}, {"preconditioner": "schwarz", "local": "iul", "coarse": "nicolaides"},
    {"preconditioner": "schwarz", "local": "amg"},
    {"preconditioner": "schwarz", "coarse": "geneo"}, {"preconditioner": "symmetric-schwarz"},
    {"preconditioner": "ras"}, {"preconditioner": "multiplicative-schwarz"}, {"preconditioner": "amg"}]


def main(runner):
    plate = {"mesh.file": runner.mesh("plate", 2, 0.01)}
    columns = {f"Plate, {n}": (PLATE, plate | {"partition.subdomains": n}) for n in (4, 64)}
    columns["Channels, 64"] = (HERE / "channels.toml", {"partition.subdomains": 64, "partition.method": "metis"})
    print_header("Preconditioner", *columns)
    for choice in PRECONDITIONERS:
        name, *options = [f"{key} = {value}".lower() for key, value in choice.items()]
        solver = {f"solver.{key}": value for key, value in choice.items()} | {"solver.max_iterations": 3000}
        reports = [runner.solve(problem, settings | solver) for problem, settings in columns.values()]
        counts = [str(r["iterations"]) if r["converged"] else "> 3000" for r in reports]
        print_row(", ".join([f"`{name.split()[-1]}`", *options]), *counts)
