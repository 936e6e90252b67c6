"""What the benchmarks share: their options, their meshes, and running seam-solve."""
import json
import os
import subprocess
from pathlib import Path

HERE = Path(__file__).resolve().parent


def pyplot():
    import matplotlib.pyplot
    matplotlib.use("agg")
    return matplotlib.pyplot


def print_row(*cells):
    print("|", " | ".join(f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in cells), "|", flush=True)


def print_header(*names):
    print_row(*names)
    print("|---" * len(names) + "|")


def work_of(report, phases=("mesh", "assemble", "setup", "solve")):
    return sum(report[phase] for phase in phases)


class Runner:
    def __init__(self, build, ranks=2, repeats=3):
        self.build, self.ranks, self.repeats = build, ranks, repeats
        self.work = build / "results"
        self.work.mkdir(exist_ok=True)

    def run(self, *command, ranks=None, threads=1, accept=(0,)):
        """Returns the standard output of a program under mpirun."""
        launch = ["mpirun", "-n", ranks or self.ranks, *(["--bind-to", "none"] if threads > 1 else [])]
        settings = {"OMP_NUM_THREADS": str(threads), "OPENBLAS_NUM_THREADS": "1", "OMP_PROC_BIND": "spread"}
        outcome = subprocess.run([str(word) for word in (*launch, *command)], env=os.environ | settings,
                                 capture_output=True, text=True)
        if outcome.returncode not in accept:
            raise SystemExit(f"{command} failed:\n{outcome.stderr}")
        return outcome.stdout

    def solve(self, problem, settings, program=None, **options):
        """Returns the report, with its times at the top level."""
        path = self.work / "report.json"
        words = [word for key, value in settings.items() for word in ("--set", f"{key}={json.dumps(value, default=str)}")]
        self.run(*(program or [self.build / "bin/seam-solve"]), problem, "--report", path, *words, accept=(0, 3), **options)
        report = json.loads(path.read_text())
        return report | report["seconds"]

    def best(self, *arguments, **options):
        """The report of the fastest of several solves."""
        return min((self.solve(*arguments, **options) for _ in range(self.repeats)), key=work_of)

    def mesh(self, name, dimension, size):
        path = self.work / f"{name}-{size}.msh"
        if not path.exists():
            partial = self.work / "partial.msh"
            algorithm = ["-algo", "hxt"] if dimension == 3 else []
            subprocess.run(["gmsh", f"-{dimension}", HERE / f"{name}.geo", "-setnumber", "h", str(size), "-bin",
                            *algorithm, "-o", partial], check=True, stdout=subprocess.DEVNULL)
            partial.rename(path)
        return path
