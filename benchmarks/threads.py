"""Threads of one rank against as many ranks: assembly, set-up and solve. It needs a Kokkos with OpenMP."""
from running import HERE, print_header, print_row, work_of


def main(runner):
    if "-fopenmp" not in (runner.build / "compile_commands.json").read_text():
        print("Skipped: this build's Kokkos has no OpenMP. Set Kokkos_ROOT and SEAM_BUILD_DIR.")
        return
    cases = {"plate": (HERE / "jump.toml", {"mesh.file": runner.mesh("plate", 2, 0.002)}),
             "block": (HERE / "jump.toml", {"mesh.file": runner.mesh("block", 3, 0.016)}),
             "box 112³": (HERE / "poisson.toml", {"mesh.box.cells": [112] * 3})}
    print_header("Mesh", "Ranks (s)", "Threads (s)", "Ratio", "Threads on one subdomain (s)", "Ratio")
    for name, (problem, mesh) in cases.items():
        def seconds(subdomains, **options):
            runs = [runner.solve(problem, mesh | {"partition.subdomains": subdomains}, **options) for _ in range(runner.repeats)]
            return min(work_of(report, ("assemble", "setup", "solve")) for report in runs)

        ranks = seconds(runner.ranks)
        same, single = (seconds(subdomains, ranks=1, threads=runner.ranks) for subdomains in (runner.ranks, 1))
        print_row(name, ranks, same, same / ranks, single, single / ranks)
