"""Gives seam-solve fields, heat physics and results to report, and runs the verification cases.

    fields.py build/bin/seam-solve [unittest options]
"""
import json
import unittest
from math import log, pi
from pathlib import Path

import meshio
import numpy
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import brentq

from running import CHIP, Case

VERIFICATION = Path(__file__).resolve().parents[2] / "examples/verification"
STEFAN_BOLTZMANN = 5.670374419e-8
SLAB = """
[mesh]
box = { cells = [8, 3], upper = [4, 0.5] }
[[boundary]]
on = "left"
dirichlet = 300
[[boundary]]
on = "right"
dirichlet = 340
[solver]
tolerance = 1e-12
"""
LAYERS = numpy.array([5, 0.02, 70, 1.5, 300, 0.4])


def strip(in_plane=lambda along, across: (along, across, 0)):
    """A Gmsh strip of 3 by 1 with a layer for each two triangles, which are listed backwards. Its
    view `Perm` holds LAYERS, and `level` is 7 + 2 * along at the nodes."""
    nodes = [(2 * i + j + 1, i / 2, j) for i in range(len(LAYERS) + 1) for j in (0, 1)]
    cells = list(reversed(range(2 * len(LAYERS))))

    def view(name, rows):
        return ["1", f'"{name}"', "1", "0", "3", "0", "1", len(rows), *rows]

    sections = {
        "MeshFormat": ["2.2 0 8"],
        "PhysicalNames": [4, '2 5 "near"', '2 6 "far"', '1 2 "left"', '1 3 "right"'],
        "Nodes": [len(nodes), *(" ".join(map(str, (tag, *in_plane(a, b)))) for tag, a, b in nodes)],
        "Elements": [len(cells) + 2, "1 1 2 2 2 1 2", "2 1 2 3 3 13 14",
                     *(f"{c + 10} 2 2 {5 if c < 4 else 6} 1 {c + 1} {c + 2} {c + 3}" for c in cells)],
        "ElementData": view("Perm", [f"{c + 10} {LAYERS[c // 2]}" for c in sorted(cells)]),
        "NodeData": view("level", [f"{tag} {7 + 2 * along}" for tag, along, _ in nodes]),
    }
    return "".join("\n".join(map(str, [f"${name}", *lines, f"$End{name}\n"])) for name, lines in sections.items())


class SlabCase(Case):
    def setUp(self):
        super().setUp()
        self.slab = self.file("slab.toml", SLAB)

    def file(self, name, text):
        (self.folder / name).write_text(text)
        return self.folder / name

    def history(self, name):
        heading, *rows = (self.folder / name).read_text().splitlines()
        return heading.split(","), numpy.array([row.split(",") for row in rows], dtype=float)


class Verification(Case):
    def case(self, name, *settings, ranks=2):
        return self.solve(VERIFICATION / f"{name}.toml", *settings, ranks=ranks)

    def test_nafems_t2(self):
        end = brentq(lambda u: 556 * (1000 - u) - 0.98 * STEFAN_BOLTZMANN * (u**4 - 300**4), 300, 1000)
        report = self.case("nafems-t2")
        self.assertAlmostEqual(report["probes"][0], 927, delta=0.05)
        self.assertAlmostEqual(report["probes"][0], end, delta=1e-4)
        assert_allclose([report["inflows"]["left"], -report["inflows"]["right"]], 556 * (1000 - end), rtol=1e-6)

    def test_nafems_t3_converges_to_its_series_at_second_order(self):
        rate, n = pi / 40, numpy.arange(1, 20000)
        decay = 35 / (7200 * 440.5) * (n * pi / 0.1)**2
        response = (decay * numpy.cos(32 * rate) + rate * numpy.sin(32 * rate) - decay * numpy.exp(-32 * decay)) / (decay**2 + rate**2)
        exact = 80 * numpy.sin(32 * rate) + numpy.sum(200 * rate * (-1.0)**n / (n * pi) * response * numpy.sin(0.8 * n * pi))
        coarse, fine = (self.case("nafems-t3", *more)["probes"][0] for more in (["mesh.box.cells=[50]", "time.steps=80"], []))
        self.assertAlmostEqual(fine, 36.6, delta=0.05)
        self.assertAlmostEqual((coarse - exact) / (fine - exact), 4, delta=0.3)

    def test_closed_forms_converge_at_second_order(self):
        for name, inflow, tolerance in [("kirchhoff", 10500, 1e-6), ("pipe-wall", 0.32 * pi / log(3), 2e-4), ("joule-heat", -500, 1e-6)]:
            with self.subTest(name):
                coarse, fine = self.case(name, ranks=1), self.case(name, "mesh.refine=1")
                self.assertAlmostEqual(coarse["error"]["l2"] / fine["error"]["l2"], 4, delta=0.1)
                assert_allclose(list(fine["inflows"].values()), inflow, rtol=tolerance)

    def test_a_point_source_gives_the_fundamental_solution(self):
        report = self.case("point-source", "mesh.refine=2", ranks=3)
        self.assertAlmostEqual(report["inflows"]["*"], -50, delta=1e-4)
        self.assertAlmostEqual(report["probes"][0], 20 - 50 / (12 * pi) * log(2.5), delta=1e-3)


class Data(SlabCase):
    def setUp(self):
        super().setUp()
        self.file("strip.msh", strip())
        self.layered = self.slab, "mesh={file = 'strip.msh'}", "equation.diffusion=k", "output.inflows=right", "partition.subdomains=3"
        self.flow = 40 / numpy.sum(0.5 / LAYERS)

    def test_each_kind_of_data_follows_its_cells(self):
        numpy.savetxt(self.folder / "cells.txt", LAYERS[::-1].repeat(2))
        numpy.save(self.folder / "grid.npy", LAYERS)
        numpy.savetxt(self.folder / "tensors.txt", [[k, 0, 0, 9] for k in LAYERS[::-1].repeat(2)])
        for field, more in [
            ("view = 'Perm'", ["mesh.refine=1"]),
            ("view = 'Perm'", ["mesh.refine=1", "partition.weights=['stiffness', 'gradient']"]),
            ("view = 'Perm'", ["adapt.unknowns=80"]),
            ("file = 'cells.txt', on = 'cells'", ["adapt.unknowns=80", "solver.method=bank-holst"]),
            ("file = 'cells.txt', on = 'cells'", ["equation.diffusion=[['exp(ln(K))', 0], [0, 'k + k_x']]", "equation.element=P2"]),
            ("view = 'Perm'", ["equation.element=CR", "solver.method=pfem", "solver.tolerance=1e-10"]),
            ("file = 'tensors.txt', on = 'cells', components = 4", []),
            ("file = 'grid.npy', grid = {cells = [6, 1], lower = [0, 0], upper = [3, 1]}", ["mesh.refine=1"]),
        ]:
            with self.subTest(field=field, more=more):
                report = self.solve(*self.layered, f"fields.k={{{field}}}", *more, ranks=2)
                assert_allclose(report["inflows"]["right"], self.flow, rtol=1e-7)

    def test_gradients_points_and_the_flux_have_the_axes_of_the_file(self):
        self.file("strip.msh", strip(lambda along, across: (5, across, along)))
        report = self.solve(self.slab, "mesh={file = 'strip.msh'}", "fields.h={view = 'level'}", "equation.exact=h",
                            "equation.diffusion=3", "output.vtu=u.vtu", "output.probes=[[5, 0.3, 2], [0.3, 1]]",
                            "boundary=[{on = 'left', dirichlet = 'h'}, {on = 'right', neumann = '3*h_z + 10*h_x + 100*h_y'}]", ranks=2)
        self.assertLess(report["error"]["h1"], 1e-8)
        assert_allclose(report["probes"], [11, 9])
        assert_allclose(meshio.read(self.folder / "u.vtu").cell_data["flux"][0], [[0, 0, -6]] * 12, atol=1e-8)

    def test_the_vtu_holds_the_regions_and_every_field(self):
        numpy.savetxt(self.folder / "nodes.txt", numpy.arange(14) // 2)
        self.file("layered.toml", SLAB + "[fields]\nK = {view = 'Perm'}\nflux = {file = 'nodes.txt', on = 'nodes'}\np = {solve = 'slab.toml'}")
        self.solve("layered.toml", *self.layered[1:], "output.vtu=u.vtu", ranks=2)
        grid = meshio.read(self.folder / "u.vtu")
        x = grid.points[:, 0]
        centres = x[grid.cells[0].data].mean(axis=1)
        assert_array_equal(grid.cell_data["K"][0].ravel(), LAYERS[(2 * centres).astype(int)])
        assert_array_equal(grid.cell_data["region"][0].ravel(), numpy.where(centres < 1, 5, 6))
        assert_allclose(grid.cell_data["flux"][0][:, 0], -self.flow, rtol=1e-6)
        assert_allclose(grid.point_data["p"].ravel(), 300 + 40 * x / 3)
        assert_allclose(grid.cell_data["fields.flux"][0].ravel(), 2 * centres)

    def test_a_field_serves_as_an_obstacle_and_in_a_region(self):
        report = self.solve(self.slab, "mesh={file = 'strip.msh'}", "fields.h={view = 'level'}", "boundary=[]",
                            "equation={obstacle = 'h', reaction = 1, source = -100}", "output.means=['near', 'far', 'right']")
        assert_allclose(list(report["means"].values()), [8, 11, 13])
        report = self.solve(*self.layered, "fields.k={view = 'Perm'}", "equation.diffusion=2", "region=[{on = 'near', diffusion = '3*k'}]")
        assert_allclose(report["inflows"]["right"], 40 / (numpy.sum(0.5 / (3 * LAYERS[:2])) + 1))


class OtherSolutions(SlabCase):
    def test_a_darcy_velocity_carries_a_tracer_on_any_ranks(self):
        # The velocity is 0.5 along x, so u = 300 + 10 x takes the source 5.
        tracer = [self.slab, "fields.p={solve = 'slab.toml'}", "mesh.refine=1", "partition={subdomains = 3, method = 'metis'}",
                  "equation={convection = ['p_x / 20', 'p_y / 20'], source = 5, exact = 'p', stabilization = 'supg', diffusion = 0.01}"]
        one, four = (self.solve(*tracer, ranks=ranks) for ranks in (1, 4))
        self.assertLess(one["error"]["h1"], 1e-7)
        self.assertEqual(one["solution"], four["solution"])

    def test_it_is_solved_again_on_each_adapted_mesh(self):
        for more in ([], ["solver.method=bank-holst"]):
            report = self.solve(VERIFICATION / "joule-heat.toml", "adapt.unknowns=400", *more, ranks=2)
            self.assertGreater(report["unknowns"], 300)
            assert_allclose(report["inflows"]["left+right"], -500, rtol=1e-5)

    def test_it_may_be_nested_and_transient_and_writes_nothing(self):
        (self.folder / "inner").mkdir()
        self.file("inner/warm.toml", """
            fields.p = { solve = "../slab.toml" }
            equation = { capacity = 4, source = "p_x * t", element = "CR" }
            time = { equation = "heat", start = 1, end = 3, steps = 2, initial = 7, damped_steps = 0 }
            output = { vtu = "warm.vtu", probes = [[99, 99]] }""")
        report = self.solve(self.slab, "fields.w={solve = 'inner/warm.toml'}", "boundary=[]", "equation={reaction = 1, source = 'w'}", ranks=2)
        assert_allclose([report["solution"]["min"], report["solution"]["max"]], 17, rtol=1e-6)
        self.assertEqual([path.name for path in (self.folder / "inner").iterdir()], ["warm.toml"])

    def test_one_that_does_not_converge_ends_the_run(self):
        self.file("short.toml", SLAB + "max_iterations = 1\npreconditioner = 'none'")
        outcome = self.launch(self.slab, "fields.p={solve = 'short.toml'}", "output.vtu=u.vtu", ranks=2)
        self.assertEqual(outcome.returncode, 3)
        self.assertEqual(outcome.stderr.count("short.toml did not converge"), 1, outcome.stderr)
        self.assertFalse(self.report()["converged"])
        self.assertFalse((self.folder / "u.vtu").exists())

    def test_a_cycle_names_its_files(self):
        self.file("a.toml", SLAB + "[fields]\nb = {solve = 'b.toml'}")
        self.file("b.toml", SLAB + "[fields]\na = {solve = 'a.toml'}")
        self.refused("cycle: b.toml needs a.toml needs b.toml", "a.toml", ranks=3)


class Heat(SlabCase):
    def test_each_key_that_takes_u_selects_newton(self):
        # With the left end at 300, each of these holds the right end at 340.
        for settings in (["equation.source=(u - 300 - 10*x)^3 * -1"], ["equation.diffusion=[['1 + (u - 300 - 10*x)^2 / 1e4', 0], [0, 1]]"],
                         ["boundary=[{on = 'left', dirichlet = 300}, {on = 'right', neumann = '11 - (u / 340)^2'}]"],
                         ["boundary=[{on = 'left', dirichlet = 300}, {on = 'right', robin = {coefficient = 'u / 340', value = 350}}]"]):
            with self.subTest(settings):
                report = self.solve(self.slab, *settings, "equation.exact=300 + 10*x", ranks=2)
                self.assertLess(report["error"]["l2"], 1e-7)
                self.assertIn("inner_iterations", report)

    def test_a_capacity_that_depends_on_u_stores_its_integral(self):
        # u u_t / 50 = 30 takes u from 100 to 200 in ten seconds.
        report = self.solve(self.slab, "boundary=[]", "equation={capacity = 'u / 50', source = 30}", "solver.tolerance=1e-10",
                            "time={equation = 'heat', end = 10, steps = 40, initial = 100}", ranks=2)
        self.assertAlmostEqual(report["solution"]["max"], 200, delta=0.05)

    def test_radiation_adds_to_its_own_entry_and_a_later_entry_wins_whole(self):
        radiation, robin = "radiation = {emissivity = 0.5, ambient = 400}", "robin = {coefficient = 2, value = 500}"

        def glow(u):
            return 0.5 * STEFAN_BOLTZMANN * (400**4 - u**4)

        for entries, flux in [([f"{radiation}, {robin}"], lambda u: glow(u) + 500 - 2 * u),
                              ([f"{radiation}, neumann = 70"], lambda u: glow(u) + 70),
                              ([robin, radiation], glow), ([radiation, radiation], glow), (["dirichlet = 5", radiation], glow),
                              ([radiation, robin], lambda u: 500 - 2 * u)]:
            with self.subTest(entries):
                right = ", ".join(f"{{on = 'right', {entry}}}" for entry in entries)
                report = self.solve(self.slab, f"boundary=[{{on = 'left', dirichlet = 300}}, {right}]", "equation.diffusion=20",
                                    "output.means=right")
                self.assertAlmostEqual(report["means"]["right"], brentq(lambda u: flux(u) - 5 * (u - 300), 0, 999), places=6)

    def test_a_lumped_mass_keeps_the_bounds_that_the_full_one_breaks(self):
        shock = self.slab, "time={equation = 'heat', end = 1e-3, steps = 1, theta = 1, initial = 300}"
        self.assertLess(self.solve(*shock, "boundary=[{on = 'left', neumann = 1e3}]")["solution"]["min"], 299.9)
        self.assertGreater(self.solve(*shock, "boundary=[{on = 'left', neumann = 1e3}]", "time.lumped=true")["solution"]["min"], 300 - 1e-9)

    def test_a_capacity_without_time_draws_a_warning(self):
        self.assertIn("capacity has no effect", self.solve(self.slab, "equation.capacity=u")["warnings"][0])


class InTime(SlabCase):
    def test_the_history_has_every_step_and_balances_the_heat(self):
        report = self.solve(self.slab, "equation.capacity=6", "boundary=[{on = 'left', dirichlet = '300 + 5*t'}]",
                            "point=[{at = [1.3, 0.2], source = '2*t'}]", "output={inflows = ['left'], means = ['*'], probes = [[0, 0.1]]}",
                            "time={equation = 'heat', start = 2, end = 5, steps = 6, theta = 1, initial = 310}", ranks=3)
        heading, rows = self.history("report_history.csv")
        self.assertEqual(heading[1:], ["inflow left", "mean *", "probe 1"])
        time, inflow, mean, probe = rows.T
        assert_allclose(time, numpy.linspace(2, 5, 7))
        assert_allclose(probe, 300 + 5 * time)
        assert_allclose(6 * 2 * numpy.diff(mean) / 0.5, (inflow + 2 * time)[1:], rtol=1e-7)
        self.assertEqual([report["inflows"]["left"], report["means"]["*"], *report["probes"]], list(rows[-1, 1:]))

    def test_the_history_lies_beside_the_vtu_unless_it_is_named(self):
        run = self.slab, "time={equation = 'heat', end = 1, steps = 4}", "output={vtu = 'u.pvd', every = 4, means = 'top'}"
        self.solve(*run)
        self.solve(*run, "output.csv=top.csv")
        self.assertEqual({path.name for path in self.folder.glob("*.csv")}, {"u_history.csv", "top.csv"})
        self.assertEqual(len(self.history("top.csv")[1]), 5)
        self.assertLessEqual({"flux", "region"}, set(meshio.read(self.folder / "u_00001.vtu").cell_data))

    def test_a_restart_continues_on_another_partition(self):
        for equation, element, half, more in [("heat", "P2", "half.vtu", ["time.theta=1"]), ("heat", "CR", "half.pvtu", ["time.theta=1"]),
                                              ("wave", "P1", "half.vtu", [])]:
            with self.subTest(equation=equation, element=element):
                run = [self.slab, "mesh.refine=1", f"equation={{element = '{element}', source = '9 * t * x'}}",
                       f"time={{equation = '{equation}', end = 2, steps = 4, initial = '300 + 10*x'}}", *more]
                whole = self.solve(*run)
                self.solve(*run, "time.end=1", "time.steps=2", f"output.vtu={half}", ranks=3)
                rest = ["time.start=1", "time.steps=2", "time.initial=before", f"fields.before={{file = '{half}'}}"]
                if equation == "wave":
                    rest += ["time.velocity=v", f"fields.v={{file = '{half}', array = 'u_t'}}"]
                assert_allclose(*(list(r["solution"].values()) for r in (self.solve(*run, *rest, ranks=2), whole)), rtol=1e-9)

    def test_a_restart_adds_to_the_series_and_the_history(self):
        run = self.slab, "time={equation = 'heat', end = 1, steps = 2}", "output={vtu = 'u.pvd', means = '*'}"
        self.solve(*run)
        self.solve(*run, "fields.before={file = 'u.pvd'}", "time.initial=before", "time.start=1", "time.end=3", ranks=2)
        assert_array_equal(self.history("u_history.csv")[1][:, 0], [0, 0.5, 1, 2, 3])
        self.assertEqual((self.folder / "u.pvd").read_text().count("<DataSet"), 5)

    def test_a_restart_at_another_time_is_warned_of(self):
        run = self.slab, "time={equation = 'heat', end = 1, steps = 2}"
        self.solve(*run, "output.vtu=u.pvd")
        report = self.solve(*run, "fields.before={file = 'u.pvd'}", "time.initial=before", "time.start=0.5", ranks=2)
        self.assertIn("was stored at t = 1, but time.start is 0.5", report["warnings"][0])

    def test_a_refused_inflow_leaves_the_old_history(self):
        run = CHIP, "mesh.refine=0", "time={equation = 'heat', end = 1, steps = 2}", "output={csv = 'h.csv', inflows = 'base'}"
        self.solve(*run)
        self.refused("in a time step", *run, "output.inflows=copper")
        self.assertEqual(len(self.history("h.csv")[1]), 3)

    def test_a_stored_flux_is_a_velocity_under_weights_and_refinement(self):
        self.solve(self.slab, "mesh.refine=1", "output.vtu=flow.vtu", ranks=3)
        report = self.solve(self.slab, "mesh.refine=1", "fields.q={file = 'flow.vtu', array = 'flux'}", "partition.weights=convection",
                            "equation={convection = 'q', source = -100, diffusion = 5, exact = '300 + 10*x'}", ranks=2)
        self.assertLess(report["error"]["h1"], 1e-7)


class Reports(SlabCase):
    def test_inflows_balance_and_have_the_same_bits_on_any_ranks(self):
        chip = CHIP, "mesh.refine=0", "partition.subdomains=5", "solver.tolerance=1e-12", "output={inflows = ['base', 'air'], means = ['copper', 'air']}"
        one, three = (self.solve(*chip, ranks=ranks) for ranks in (1, 3))
        self.assertEqual(*(json.dumps([r["inflows"], r["means"]]) for r in (one, three)))
        assert_allclose(one["inflows"]["base"], -one["inflows"]["air"], rtol=1e-7)

    def test_the_progress_lines_show_the_results(self):
        lines = self.launch(self.slab, "output={inflows = 'right', means = 'top', probes = [[1, 0.25]]}").stdout
        for words in ("5 through right", "320 on top", "310 at (1, 0.25)"):
            self.assertIn(words, lines)


class BadInput(SlabCase):
    def test_each_fault_gives_one_message_before_the_solve(self):
        self.file("few.txt", "1\n2\n3\n")
        self.file("nan.txt", "1\n" * 47 + "nan\n")
        self.file("pairs.txt", "1 2\n" * 48)
        self.file("typo.toml", "[equation]\nsource = 'q'")
        self.solve(self.slab, "output.vtu=coarse.vtu")
        solved, pairs = "fields.p={solve = 'slab.toml'}", "fields.v={file = 'pairs.txt', on = 'cells', components = 2}"
        for words, *settings in [
            ("48", "fields.k={file = 'few.txt', on = 'cells'}"),
            ("nan.txt", "fields.k={file = 'nan.txt', on = 'cells'}"),
            ("fields.k needs on", "fields.k={file = 'few.txt'}"),
            ("exactly one of view, file and solve", "fields.k={view = 'a', solve = 'b'}"),
            ("fields.k.array is not a known key", "fields.k={file = 'few.txt', on = 'cells', array = 'u'}"),
            ("fields.k is wrong", "fields.k={view = 'perm'}"),
            ("fields.k is wrong", "fields.k={file = 'coarse.vtu'}", "mesh.refine=1"),
            ("remove the table adapt", "fields.k={file = 'coarse.vtu'}", "adapt.unknowns=99"),
            ("absent.toml", "fields.k={solve = 'absent.toml'}"),
            ("typo.toml:2: equation.source", "fields.k={solve = 'typo.toml'}"),
            ("t is the time", "fields.T={view = 'a'}"),
            ("sin is a function", "fields.sin={view = 'a'}"),
            ("derivative of the field p", solved, "fields.p_y={view = 'a'}"),
            ("starts with a letter", "fields.2k={view = 'a'}"),
            ("the variables x, y, z, t, u, p, p_x, p_y, p_z", solved, "equation.source=q"),
            ("the variables x, y, z, t\n", "equation.reaction=u"),
            ("x, y, z, t, u, and no field", solved, "equation.nonlinear=p * u"),
            ("source cannot be evaluated", pairs, "equation.source=2 * v"),
            ("source must be a single value", pairs, "equation.source=v"),
            ("does not go with adapt.graded", pairs, "adapt={unknowns = 80, graded = true}", "solver.method=bank-holst"),
            ("does not go with pfem", solved, "equation={source = 'p', element = 'CR'}", "solver.method=pfem"),
            ("set it in both", solved, "equation.axisymmetric=true"),
            ("needs a mesh in 2D", "equation.axisymmetric=true", "mesh.box={cells = [4]}"),
            ("equation.axisymmetric is wrong", "equation.axisymmetric=true", "mesh.box.lower=[-1, 0]"),
            ("only radiation may be added", "boundary=[{on = 'left', dirichlet = 1, radiation = {emissivity = 1, ambient = 1}}]"),
            ("both emissivity and ambient", "boundary=[{on = 'left', radiation = {emissivity = 1}}]"),
            ("point.at is wrong: the point (5, 0)", "point=[{at = [5, 0], source = 1}]"),
            ("output.probes is wrong: the point (1, 0.6)", "output.probes=[[1, 0.5], [1, 0.6]]"),
            ("on which z = 0", "output.probes=[[1, 0.5, 2]]"),
            ("list of points", "output.probes=[1, 0.5]"),
            ('Did you mean "right"', "output.inflows=['rigth']"),
            ("output.means is wrong", "output.means=['nowhere']"),
            ("output.csv needs the table time", "output={csv = 'a.csv', means = '*'}"),
            ("not for waves", "time={equation = 'wave', end = 1, steps = 1}", "output.inflows=left"),
            ("after time.start", "time={equation = 'heat', start = 2, end = 1, steps = 1}"),
        ]:
            with self.subTest(settings):
                outcome = self.refused(words, self.slab, *settings, ranks=2)
                self.assertNotIn("iteration", outcome.stdout)


if __name__ == "__main__":
    unittest.main()
