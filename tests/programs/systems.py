"""Gives seam-solve elastic bodies, modes and Stokes flow.

    systems.py build/bin/seam-solve [unittest options]
"""
import unittest
from math import pi, sqrt
from pathlib import Path

import meshio
import numpy
from numpy.testing import assert_allclose
from scipy.io import mmread

from running import Case

VERIFICATION = Path(__file__).resolve().parents[2] / "examples/verification"
BAR = """
[mesh]
box = { cells = [6, 2, 2], upper = [0.3, 0.02, 0.05] }
[equation]
kind = "elasticity"
young = 2e11
poisson = 0.25
[[boundary]]
on = "left"
displacement = { x = 0 }
[[boundary]]
on = "bottom"
displacement = { y = 0 }
[[boundary]]
on = "front"
displacement = { z = 0 }
[[boundary]]
on = "right"
traction = [3e7, 0, 0]
pressure = -1e7
[solver]
tolerance = 1e-12
"""


class Bodies(Case):
    def setUp(self):
        super().setUp()
        self.bar = self.folder / "bar.toml"
        self.bar.write_text(BAR)

    def test_a_pulled_bar_in_the_report_and_the_files(self):
        report = self.solve(self.bar, 'output.forces=["left", "right"]', "output.probes=[[0.3, 0.02, 0.01]]",
                            "output.vtu=bar.vtu", "output.picture=bar.png", "output.system=bar", ranks=3)
        self.assertEqual(report["unknowns"], 3 * 63)
        assert_allclose(report["probes"], [[6e-5, -1e-6, -5e-7]], rtol=1e-8)
        assert_allclose(report["stresses"][0], numpy.diag([4e7, 0, 0]), atol=1)
        assert_allclose(report["forces"]["left"], [-4e4, 0, 0], atol=1e-3)
        assert_allclose(report["solution"]["energy"], 4e4 * 6e-5 / 2, rtol=1e-8)
        grid = meshio.read(self.folder / "bar.vtu")
        assert_allclose(grid.point_data["u"], grid.points * [2e-4, -5e-5, -5e-5], atol=1e-13)
        assert_allclose(grid.point_data["reaction"].sum(axis=0), [-4e4, 0, 0], atol=1e-3)
        assert_allclose(grid.cell_data["von_mises"][0], 4e7, rtol=1e-8)
        self.assertEqual((self.folder / "bar.png").read_bytes()[1:4], b"PNG")

        own = self.folder / "own.toml"
        own.write_text('[system]\nmatrix = "bar_A.mtx"\nrhs = "bar_b.mtx"\ncoordinates = "bar_X.mtx"\n')
        assert_allclose(self.solve(own, ranks=2)["solution"]["max"], 6e-5, rtol=1e-6)

    def test_another_file_heats_the_body(self):
        (self.folder / "warm.toml").write_text('[[boundary]]\non = "left"\ndirichlet = 370\n')
        report = self.solve(self.bar, 'fields.temp={solve = "warm.toml"}', "equation.expansion=1e-5",
                            'equation.heating="temp - 290"', "output.probes=[[0.3, 0, 0]]", ranks=2)
        assert_allclose(report["probes"][0][0], 6e-5 + 0.3 * 8e-4, rtol=1e-6)

    def test_the_whole_table_mesh_can_be_set(self):
        self.assertEqual(self.solve(self.bar, "mesh={box = {cells = [1, 1, 1]}}")["unknowns"], 24)

    def test_a_free_bodys_matrix_is_written_singular(self):
        self.solve(self.bar, 'boundary=[{on = "*", pressure = 1e6}]', "output.system=free")
        spectrum = numpy.linalg.eigvalsh(mmread(self.folder / "free_A.mtx").toarray())
        self.assertEqual(sum(spectrum < 1e-12 * spectrum[-1]), 6)

    def test_a_thin_plates_modes_turn_to_an_exact_preconditioner(self):
        report = self.solve(self.bar, "mesh.box={cells = [4, 4, 1], upper = [1, 1, 0.002]}", "equation.element=P2", "solver={}",
                            "equation.density=7850", 'boundary=[{on = "left", displacement = 0}]', "modes.count=2")
        self.assertLess(report["iterations"] - 80, 40)  # those after the turn
        self.assertIn("second try", report["warnings"][0])

    def test_stokes_flow_in_a_channel(self):
        report = self.solve(VERIFICATION.parent / "stokes/channel.toml", "output.vtu=flow.vtu", ranks=2)
        grid = meshio.read(self.folder / "flow.vtu")
        assert_allclose(grid.point_data["velocity"][:, 0].max(), report["solution"]["max"], rtol=0.2)
        self.assertGreater(grid.cell_data["pressure"][0].max(), 0)

    def test_a_free_body_falls(self):
        report = self.solve(self.bar, "boundary=[]", "equation.density=8000", 'equation.force=[0, 0, "-8e4 + 0 * t"]',
                            'time={equation = "wave", end = 1e-3, steps = 4, velocity = [2, 0, 0]}',
                            "output.probes=[[0.1, 0, 0]]", "output.csv=fall.csv", "output.vtu=fall.vtu", ranks=2)
        assert_allclose(report["probes"][0], [2e-3, 0, -5e-6], atol=1e-11)
        assert_allclose(numpy.loadtxt(self.folder / "fall.csv", delimiter=",", skiprows=1)[2], [5e-4, 1e-3, 0, -1.25e-6], atol=1e-11)
        assert_allclose(meshio.read(self.folder / "fall.vtu").point_data["u_t"][:, 2], -1e-2, rtol=1e-5)

    def test_faults_are_refused(self):
        for words, *settings in (
                ("translation along x", 'boundary=[{on = "right", pressure = 1}]'),
                ("poisson", "equation.poisson=0.5"), ("young", "equation.young=-1"), ("Korn", "equation.element=CR"),
                ("list of 3", "equation.force=[1, 2]"), ("list of 3", 'boundary=[{on = "left", displacement = [0, 0]}]'),
                ("flat mesh", "equation.plane=stress"), ("diffusion", "equation.diffusion=2"),
                ("scalar equations", "adapt.unknowns=900"), ("lfet", 'output.forces=["lfet"]')):
            with self.subTest(settings):
                self.refused(words, self.bar, *settings, ranks=2)
        self.refused("elasticity", self.linear, "equation.young=1")
        self.assertIn("locking", self.solve(self.bar, "equation.poisson=0.495")["warnings"][0])

    def test_nafems_le1(self):
        report = self.solve(VERIFICATION / "nafems-le1.toml", ranks=2)
        assert_allclose(report["stresses"][0][1][1], 92.7e6, rtol=3e-3)
        assert_allclose([report["forces"]["left"][0], report["forces"]["bottom"][1]], [-27.5e6, -32.5e6], rtol=1e-6)

    def test_a_cantilevers_frequencies(self):
        found = numpy.sqrt(self.solve(VERIFICATION / "cantilever.toml", ranks=2)["eigenvalues"]) / (2 * pi)
        by_beam = sorted(root**2 * height * sqrt(210e9 / 7850 / 12) / (2 * pi)
                         for root in (1.875104, 4.694091, 7.854757) for height in (0.02, 0.03))
        assert_allclose(found, by_beam[:5], rtol=5e-3)


if __name__ == "__main__":
    unittest.main()
