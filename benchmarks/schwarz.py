"""Prints the tables of docs/schwarz.md: SchwarzPCG<CrouzeixRaviart, Accumulated, IUL> and its relatives."""
from running import HERE, print_header, print_row, work_of

CARD = {"solver.method": "cg", "solver.preconditioner": "schwarz", "solver.local": "iul", "solver.distribution": "accumulated"}
RELATIVES = {"`SchwarzPCG<CrouzeixRaviart, Accumulated, IUL>`": CARD,
             "The same with `.coarse = Nicolaides{}`": CARD | {"solver.coarse": "nicolaides"},
             "`Solver<CrouzeixRaviart, CG<>, IUL>`": {"solver.method": "cg", "solver.preconditioner": "iul"}}
# The geometry, its dimension, the mesh size, and the subdomain counts.
MESHES = [("plate", 2, 0.01, (2, 256)), ("plate", 2, 0.003, (2, 256, 4096)), ("block", 3, 0.04, (2, 64, 512))]


def seconds(report):
    return work_of(report, ("setup", "solve"))


def main(runner):
    def solve(name, dimension, size, subdomains, solver):
        problem = {"mesh.file": runner.mesh(name, dimension, size), "equation.element": "CR", "partition.subdomains": subdomains}
        return min((runner.solve(HERE / "jump.toml", problem | solver) for _ in range(runner.repeats)), key=seconds)

    print_header("Mesh", "Unknowns", "Subdomains", "Iterations", "Seconds", "Default solver (s)", "Ratio")
    for *mesh, counts in MESHES:
        for subdomains in counts:
            ours, default = (solve(*mesh, subdomains, solver) for solver in (CARD, {}))
            print_row(f"{mesh[0].title()}, {mesh[1]}D", f"{ours['unknowns']:,}", subdomains, ours["iterations"], seconds(ours),
                      seconds(default), f"{seconds(ours) / seconds(default):.1f}")

    print()
    print_header("Solver", "Iterations", "Seconds")
    for name, solver in RELATIVES.items():
        report = solve("plate", 2, 0.01, 8, solver)
        print_row(name, report["iterations"], seconds(report))
