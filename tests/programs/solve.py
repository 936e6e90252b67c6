"""Runs seam-solve as a user would, and reads its files with other programs.

    solve.py build/bin/seam-solve [unittest options]
"""
import json
import os
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path
from xml.etree import ElementTree

import meshio
import numpy
import scipy.io
import scipy.sparse.linalg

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

    def launch(self, problem, *settings, ranks=1):
        command = [os.environ.get("MPIEXEC", "mpirun"), "-n", str(ranks), PROGRAM, problem, "--report", "report.json"]
        for setting in settings:
            command += ["--set", setting]
        return subprocess.run(command, cwd=self.folder, capture_output=True, text=True, timeout=120,
                              stdin=subprocess.DEVNULL)

    def report(self):
        return json.loads((self.folder / "report.json").read_text())

    def solve(self, *arguments, **options):
        outcome = self.launch(*arguments, **options)
        self.assertEqual(outcome.returncode, 0, outcome.stderr)
        return self.report()

    def check_linear_field(self, path):
        grid = meshio.read(path)
        x, y = grid.points[:, 0], grid.points[:, 1]
        numpy.testing.assert_allclose(grid.point_data["u"], 1 + x - 2 * y, atol=1e-8)
        corners = grid.points[grid.cells[0].data[:, :4]]
        volumes = numpy.linalg.det(corners[:, 1:] - corners[:, :1]) / 6
        self.assertGreater(volumes.min(), 0)
        return grid, volumes.sum()


class Results(Case):
    def test_a_linear_solution_is_exact_and_its_file_reads_back(self):
        report = self.solve(self.linear, "solver.tolerance=1e-12", "output.vtu=u.vtu", "partition.subdomains=5", ranks=3)
        self.assertLess(report["error"]["h1"], 1e-8)
        grid, volume = self.check_linear_field(self.folder / "u.vtu")
        self.assertAlmostEqual(volume, 2)
        self.assertEqual(len(grid.points), report["mesh"]["vertices"])
        self.assertEqual(set(grid.cell_data["subdomain"][0].ravel()), set(range(5)))

    def test_pieces_cover_the_mesh_when_a_rank_has_none(self):
        self.solve(self.linear, "solver.tolerance=1e-12", "output.vtu=a&b.pvtu", "partition.subdomains=2", ranks=3)
        pieces = [piece.get("Source") for piece in ElementTree.parse(self.folder / "a&b.pvtu").iter("Piece")]
        self.assertAlmostEqual(sum(self.check_linear_field(self.folder / name)[1] for name in pieces), 2)

    def test_the_exported_system_has_the_same_solution(self):
        report = self.solve(CHIP, "mesh.refine=0", "output.system=s", "partition.subdomains=7", "solver.tolerance=1e-11", ranks=2)
        a, b = scipy.io.mmread(self.folder / "s_A.mtx").tocsc(), scipy.io.mmread(self.folder / "s_b.mtx")
        self.assertAlmostEqual(scipy.sparse.linalg.spsolve(a, b).min(), report["solution"]["min"], places=6)

    def test_the_optimised_build_gives_the_same_bits_on_any_ranks(self):
        reports = [self.solve(CHIP, "mesh.refine=2", "partition.subdomains=11", ranks=n) for n in (1, 2, 3, 4)]
        self.assertEqual(len({json.dumps([r["relative_residual"], r["solution"]]) for r in reports}), 1)


class Choices(Case):
    def test_every_policy_gives_the_same_solution(self):
        wanted = self.solve(CHIP, "mesh.refine=0", "solver.method=direct")["solution"]["integral"]
        for choice in [
            'method = "flexible-cg", preconditioner = "ssor", omega = 1.2, ordering = "multicolour"',
            'method = "gmres", preconditioner = "sor", backward = true, restart = 400',
            'method = "bicgstab", preconditioner = "ilu", fill = 2, distribution = "accumulated"',
            'preconditioner = "ras", local = "amg", overlap = 3, communication = "blocking"',
            'preconditioner = "symmetric-schwarz", coarse = "geneo", communication = "neighborhood"',
        ]:
            with self.subTest(choice):
                report = self.solve(CHIP, "mesh.refine=0", "partition.subdomains=5",
                                    f"solver={{ tolerance = 1e-11, {choice} }}", ranks=2)
                self.assertAlmostEqual(report["solution"]["integral"] / wanted, 1, places=8)

    def test_higher_and_nonconforming_elements_write_their_values(self):
        for element in ("P2", "CR"):
            with self.subTest(element):
                self.solve(self.linear, f"equation.element={element}", "solver.tolerance=1e-12", "output.vtu=u.vtu", ranks=2)
                self.assertAlmostEqual(self.check_linear_field(self.folder / "u.vtu")[1], 2)


class Failures(Case):
    def test_a_solve_that_does_not_converge_exits_3_with_a_report(self):
        outcome = self.launch(CHIP, "mesh.refine=0", "solver.max_iterations=2", ranks=2)
        self.assertEqual(outcome.returncode, 3)
        self.assertIn("did not converge", outcome.stderr)
        self.assertEqual(self.report()["reason"], "max_iterations")

    def test_bad_input_gives_one_message_and_no_files(self):
        for setting, words in [
            ("mesh.file=absent.msh", "absent.msh"),
            ("solver.tolerence=1", 'Did you mean "tolerance"'),
            ("solver.preconditioner=agm", 'Did you mean "amg"'),
            ("equation.source=x > 1.9 ? sqrt(-1) : 0", "source is not finite"),
            ("equation.source=1,5", "decimals take a point"),
            ("equation.reaction=x = 1", "=="),
            ("equation.diffusion=x - 0.1", "diffusion must be positive"),
            ('boundary=[{on = "Bass", dirichlet = 0}]', 'Did you mean "base"'),
            ("solver.overlap=2", "does not apply"),
            ('solver={method = "cg", preconditioner = "ras"}', "symmetric preconditioner"),
            ("mesh.refine=25", "memory"),
            ("output.vtu=absent/u.vtu", "absent/u.vtu"),
            ("output.vtu=/dev/full", "No space left"),
        ]:
            with self.subTest(setting):
                outcome = self.launch(CHIP, "mesh.refine=0", setting, ranks=2)
                self.assertEqual(outcome.returncode, 2)
                self.assertEqual(outcome.stderr.count("seam-solve: "), 1, outcome.stderr)
                self.assertIn(words, outcome.stderr)
                self.assertEqual([path.name for path in self.folder.iterdir()], ["linear.toml"])

    def test_a_message_names_the_line(self):
        self.linear.write_text(LINEAR.replace("exact", "exakt"))
        self.assertIn("linear.toml:6: equation.exakt", self.launch(self.linear).stderr)


if __name__ == "__main__":
    unittest.main()
