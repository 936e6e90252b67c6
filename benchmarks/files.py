"""From a Gmsh file to a written result, against DOLFINx; memory by ranks; and a Matrix Market file."""
import json
import sys

from running import HERE, print_header, print_row

MESHES = (("plate", 2, 0.002), ("block", 3, 0.016))
PHASES = ("mesh", "assemble", "setup", "solve")


def to_result(runner):
    def ours(mesh):
        return runner.solve(HERE / "poisson.toml", mesh | {"output.vtu": runner.work / "u.vtu"})

    def peer(*arguments):
        return json.loads(runner.run(sys.executable, HERE / "dolfinx_poisson.py", *arguments).splitlines()[-1])

    print_header("Mesh", "Program", "Read and partition", "Assemble", "Set-up", "Solve", "Results", "Total (s)", "Memory (GB)")
    for name, dimension, size in MESHES:
        path = runner.mesh(name, dimension, size)
        peer(*[4] * dimension)  # compiles its forms
        best = min((ours({"mesh.file": path}) for _ in range(runner.repeats)), key=lambda report: report["total"])
        for program, r in (("seam", best), ("DOLFINx", peer(path, runner.work / "u.xdmf"))):
            print_row(f"{name}, {dimension}D", program, *(r[phase] for phase in PHASES),
                      r["total"] - sum(r[phase] for phase in PHASES), r["total"], r["peak_memory_bytes"] / 1e9)


def memory_by_ranks(runner):
    def largest_peak(ranks, settings):
        """In megabytes. Each rank runs under GNU time, which adds its line to one file."""
        peaks = runner.work / "peaks.txt"
        peaks.write_text("")
        timed = ["/usr/bin/time", "-a", "-o", peaks, "-f", "%M", runner.build / "bin/seam-solve"]
        runner.solve(HERE / "poisson.toml", settings, program=timed, ranks=ranks)
        return max(map(int, peaks.read_text().split())) * 1024 / 1e6

    idle = largest_peak(8, {"mesh.box.cells": [4, 4]})
    block = {"mesh.file": runner.mesh(*MESHES[1])}
    peaks = {ranks: largest_peak(ranks, block) - idle for ranks in (1, 2, 4, 8)}
    print_header("Ranks", "Largest peak of a rank (MB)", "Of one rank's")
    for ranks, peak in peaks.items():
        print_row(ranks, round(peak), peak / peaks[1])


def matrix_market(runner):
    system, problem = runner.work / "system", runner.work / "system.toml"
    runner.solve(HERE / "poisson.toml", {"mesh.file": runner.mesh(*MESHES[1]), "output.system": system})
    problem.write_text('[system]\nmatrix = "system_A.mtx"\nrhs = "system_b.mtx"\n')
    print_header("Ranks", "File (MB)", "Read and partition (s)", "Set-up and solve (s)")
    for ranks in (1, runner.ranks):
        r = runner.best(problem, {}, ranks=ranks)
        print_row(ranks, round((runner.work / "system_A.mtx").stat().st_size / 1e6), r["mesh"] + r["assemble"], r["setup"] + r["solve"])


def main(runner):
    for table in (to_result, memory_by_ranks, matrix_market):
        table(runner)
        print()
