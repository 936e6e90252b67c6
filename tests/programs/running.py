"""Runs the seam-solve that the first argument names, in a folder of its own."""
import json
import os
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

PROGRAM = Path(sys.argv.pop(1)).resolve()
CHIP = Path(__file__).resolve().parents[2] / "examples/heat/chip.toml"
LINEAR = """
[mesh]
box = { cells = [5, 4, 3], upper = [2, 1, 1] }
[equation]
diffusion = [[2, 1, 0], [1, "2 + 0*x", 0], [0, 0, 1]]
exact = "1 + x - 2*y"
[[boundary]]
on = "*"
dirichlet = "1 + x - 2*y"
[[boundary]]
on = ["top"]
robin = { coefficient = 2, value = "-3 + 2*(x - 1)" }
"""


class Case(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
        self.linear = self.folder / "linear.toml"
        self.linear.write_text(LINEAR)

    def launch(self, problem, *settings, ranks=1, **environment):
        command = [os.environ.get("MPIEXEC", "mpirun"), "-n", str(ranks), PROGRAM, problem, "--report", "report.json"]
        for setting in settings:
            command += ["--set", setting]
        return subprocess.run(command, cwd=self.folder, capture_output=True, text=True, timeout=120,
                              stdin=subprocess.DEVNULL, env=os.environ | environment)

    def report(self):
        return json.loads((self.folder / "report.json").read_text())

    def solve(self, *arguments, **options):
        outcome = self.launch(*arguments, **options)
        self.assertEqual(outcome.returncode, 0, outcome.stderr)
        return self.report()

    def refused(self, words, *arguments, **options):
        outcome = self.launch(*arguments, **options)
        self.assertEqual(outcome.returncode, 2, outcome.stderr)
        self.assertEqual(outcome.stderr.count("seam-solve: "), 1, outcome.stderr)
        self.assertIn(words, outcome.stderr)
        return outcome
