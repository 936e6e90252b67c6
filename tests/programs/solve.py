"""Runs seam-solve as a user would, and reads its files with other programs.

    solve.py build/bin/seam-solve [unittest options]
"""
import json
import unittest
from xml.etree import ElementTree

import meshio
import numpy
import scipy.io
import scipy.sparse.linalg

from running import CHIP, LINEAR, Case


class FieldCase(Case):
    def check_linear_field(self, path):
        grid = meshio.read(path)
        x, y = grid.points[:, 0], grid.points[:, 1]
        numpy.testing.assert_allclose(grid.point_data["u"], 1 + x - 2 * y, atol=1e-8)
        corners = grid.points[grid.cells[0].data[:, :4]]
        volumes = numpy.linalg.det(corners[:, 1:] - corners[:, :1]) / 6
        self.assertGreater(volumes.min(), 0)
        return grid, volumes.sum()


class Results(FieldCase):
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


class Choices(FieldCase):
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


class Methods(Case):
    def test_ranks_without_cells_change_nothing_in_any_method(self):
        square = ["mesh.box={cells = [6, 6]}", "mesh.refine=1", "equation={source = 1, reaction = 1}",
                  'boundary=[{on = "left", dirichlet = 1}]', "partition.subdomains=2"]
        methods = ["direct", "bicgstab", "schur", "dirichlet-neumann", "averaged-dirichlet-neumann", "uzawa", "feti",
                   "feti-dp", "bank-holst"]
        preconditioners = ["amg", "gmg", "bpx", "upwind-amg", "ilu", "ssor", "multiplicative-schwarz"]
        for settings in [
            *[[f"solver.method={name}"] for name in methods],
            *[[f"solver.preconditioner={name}"] for name in preconditioners],
            ["solver.method=pfem", "equation.element=CR", "equation.nonlinear=u^3"],
            ["equation.obstacle=0.98", "equation.source=-1"],
            ["adapt.unknowns=900", "equation.convection=[90, 20]", "equation.stabilization=supg"],
            ["adapt.unknowns=900", "solver.method=bank-holst"],
            ["adapt.unknowns=900", "solver.method=bank-holst", "adapt.graded=true", "adapt.layers=2"],
            ["partition.weights=['stiffness', 'error']", "partition.method=spectral"],
            ["time={equation = 'wave', end = 1, steps = 3, initial = 'x'}"],
        ]:
            with self.subTest(settings):
                one, three = (self.solve(self.linear, *square, *settings, ranks=n) for n in (1, 3))
                self.assertEqual([one["iterations"], one["solution"]], [three["iterations"], three["solution"]])

    def test_adapting_keeps_the_weights_and_suits_geometric_multigrid(self):
        peak = [self.linear, "mesh.box={cells = [24, 24]}", "equation={source = 'exp(-30 * (x + y))'}",
                "boundary=[{on = '*', dirichlet = 2}]", "adapt.unknowns=4000", "partition.subdomains=8"]
        plain = self.solve(*peak, "solver.preconditioner=gmg", ranks=2)
        self.assertLessEqual(plain["iterations"], 10)
        self.assertLess(plain["partition"]["balance"], 1.15)
        # Where the cells weigh a fifth as much, a subdomain gets far more of them.
        weighted = self.solve(*peak, "partition.weights=flow", "partition.flow=x < y ? 1 : 5", "partition.exponent=1", ranks=2)
        self.assertGreater(weighted["partition"]["balance"], 1.5)
        self.assertEqual(weighted["warnings"], [])

    def test_averaged_dirichlet_neumann_takes_its_four_shares(self):
        halves = [self.linear, "mesh.box={cells = [16]}", "equation={source = 5}", "partition.subdomains=2",
                  "boundary=[{on = '*', dirichlet = 'x'}]", "solver.method=averaged-dirichlet-neumann"]
        for shares, rate in (("[0.5, 0.5, 0.5, 0.5]", 0.5), ("[0.8, 0.2, 0.2, 0.8]", 0.68)):
            report = self.solve(*halves, f"solver.theta={shares}", ranks=2)
            self.assertAlmostEqual(report["iterations"], numpy.log(1e-8) / numpy.log(rate), delta=4)
        self.refused("four shares", *halves, "solver.theta=0.5")

    def test_the_tcp_transport_gives_the_same_bits(self):
        tcp = {"OMPI_MCA_pml": "ob1", "OMPI_MCA_btl": "tcp,self", "OMPI_MCA_btl_tcp_if_include": "lo"}
        reports = [self.solve(CHIP, "mesh.refine=1", ranks=3, **transport) for transport in ({}, tcp)]
        self.assertEqual(reports[0]["solution"], reports[1]["solution"])

    def test_strong_convection_draws_a_warning_until_it_is_stabilised(self):
        flow = [CHIP, "mesh.refine=0", "equation.convection=[500, 0]"]
        self.assertIn("Peclet", self.launch(*flow).stderr)
        self.assertNotIn("Peclet", self.launch(*flow, "equation.stabilization=supg").stderr)

    def test_the_steps_before_a_failure_stay_readable(self):
        self.refused("source is not finite", self.linear, "time={equation = 'heat', end = 1, steps = 4}",
                     "equation.source=sqrt(0.6 - t)", "output.vtu=u.vtu", ranks=2)
        steps = list(ElementTree.parse(self.folder / "u.pvd").iter("DataSet"))
        self.assertEqual([float(step.get("timestep")) for step in steps], [0, 0.25, 0.5])
        self.assertEqual(meshio.read(self.folder / steps[-1].get("file")).point_data["u"].size, 120)


class Verdicts(Case):
    def test_the_report_lists_the_warnings_of_standard_error(self):
        outcome = self.launch(CHIP, "mesh.refine=0", "equation.convection=[500, 0]", ranks=3)
        printed = [line.removeprefix("seam: warning: ") for line in outcome.stderr.splitlines() if "warning" in line]
        self.assertEqual(self.report()["warnings"], printed)
        self.assertIn("Peclet", printed[0])
        self.assertEqual(self.solve(CHIP, "mesh.refine=0")["warnings"], [])

    def test_a_stiff_wall_hides_nothing_from_any_method(self):
        wall = [self.linear, "mesh.box={cells = [16, 16]}", "equation={source = 8}", "partition.subdomains=4",
                "boundary=[{on = ['left', 'right'], robin = {coefficient = 1e8, value = 3e10}}]"]
        for method in (["solver.method=auto"], ["solver.method=feti-dp"], ["solver={method = 'gmres', preconditioner = 'ilu'}"],
                       ["equation.nonlinear=0*u"], ["solver.method=pfem", "equation.element=CR"]):
            with self.subTest(method):
                report = self.solve(*wall, *method, ranks=2)
                self.assertAlmostEqual(report["solution"]["min"], 300, delta=5e-3)
                self.assertAlmostEqual(report["solution"]["max"], 301, delta=5e-3)
                self.assertLessEqual(report["scaled_residual"], 1e-8)

    def test_a_level_that_rounding_cannot_hold_is_not_called_converged(self):
        outcome = self.launch(self.linear, "mesh.box={cells = [32, 32]}", "solver.method=direct",
                              "equation={diffusion = 'x < 0.1 || abs(x - 0.5) < 0.2 ? 1e13 * (1 + y) : 1'}",
                              "boundary=[{on = 'left', dirichlet = 300}]")
        self.assertEqual(outcome.returncode, 3, outcome.stderr)

    def test_the_heat_equation_damps_its_start_unless_told_not_to(self):
        wall = [self.linear, "mesh.box={cells = [100]}", "equation={}", "boundary=[{on = 'left', dirichlet = 100}]",
                "time={equation = 'heat', end = 10, steps = 20}"]
        self.assertAlmostEqual(self.solve(*wall)["solution"]["min"], 100, delta=1e-3)
        self.assertLess(self.solve(*wall, "time.damped_steps=0")["solution"]["min"], 90)


class Failures(Case):
    def test_a_piece_that_one_rank_cannot_write_stops_all(self):
        (self.folder / "u_1.vtu").mkdir()
        self.refused("u_1.vtu", self.linear, "output.vtu=u.pvtu", ranks=3)
        self.assertEqual({path.name for path in self.folder.iterdir()}, {"linear.toml", "u_1.vtu"})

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
            ("adapt.unknowns=2000000000", "memory"),
            ("partition.weights=convection", "zero everywhere"),
            ("equation.nonlinear=-u^3", "not monotone"),
            ("equation.obstacle=600", "above the boundary value"),
            ("time={equation = 'heat', end = 0, steps = 1}", "must be positive"),
            ("solver.method=pfem", "unknowns on facets"),
            ("output.vtu=absent/u.vtu", "absent/u.vtu"),
            ("output.vtu=/dev/full", "No space left"),
        ]:
            with self.subTest(setting):
                self.refused(words, CHIP, "mesh.refine=0", setting, ranks=2)
                self.assertEqual([path.name for path in self.folder.iterdir()], ["linear.toml"])

    def test_a_message_names_the_line(self):
        self.linear.write_text(LINEAR.replace("exact", "exakt"))
        self.assertIn("linear.toml:6: equation.exakt", self.launch(self.linear).stderr)


if __name__ == "__main__":
    unittest.main()
