"""Substructuring against one-core CG with IC, and against AMG: set-up and solve for the channel of
Grimm-Strele's first case, 400 by 400 nodes and periodic in y."""
from running import HERE, print_header, print_row, work_of

SOLVERS = [  # the ranks are 1, or all
    ("CG with IC(0)", 1, 1, {"method": "cg", "preconditioner": "ic"}),
    ("CG with IC(8)", 1, 1, {"method": "cg", "preconditioner": "ic", "fill": 8}),
    ("CG with AMG", 1, 1, {"method": "cg", "preconditioner": "amg"}),
    ("CG with AMG", None, 2, {"method": "cg", "preconditioner": "amg"}),
    ("Schur, CG with IC(8) inside, as in the thesis", None, 2, {"method": "schur", "preconditioner": "none", "local": "ic", "fill": 8}),
    ("Schur", None, 2, {"method": "schur", "preconditioner": "none"}),
    ("Schur with Dryja", None, 2, {"method": "schur", "preconditioner": "dryja"}),
    ("Schur with Neumann-Neumann", None, 256, {"method": "schur", "preconditioner": "neumann-neumann"}),
    ("Schur with BDDC", 1, 256, {"method": "schur"}),
    ("Schur with BDDC", None, 256, {"method": "schur"}),
    ("FETI", None, 256, {"method": "feti"}),
    ("FETI-DP", None, 256, {"method": "feti-dp"})]


def main(runner):
    print_header("Solver", "Cores", "Subdomains", "Iterations", "Set-up (s)", "Solve (s)", "Total (s)", "Memory (MB)")
    for name, ranks, subdomains, options in SOLVERS:
        settings = {f"solver.{key}": value for key, value in options.items()} | {"partition.subdomains": subdomains}
        r = runner.best(HERE / "channel.toml", settings, ranks=ranks)
        print_row(name, r["ranks"], subdomains, r["iterations"], r["setup"], r["solve"],
                  work_of(r, ("setup", "solve")), round(r["peak_memory_bytes"] / 1e6))
