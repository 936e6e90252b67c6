"""Gives seam-solve each kind of file that users have.

    files.py build/bin/seam-solve [unittest options]
"""
import struct
import unittest
from pathlib import Path

import meshio
import numpy
import PIL.Image
import scipy.io

from running import CHIP, LINEAR, Case

SAMPLES = Path(__file__).resolve().parents[1] / "io"

# A unit square of four triangles, with tags out of order, an unused node and a clockwise cell.
NODES = {50: (0, 0, 0), 7: (1, 0, 0), 31: (1, 1, 0), 2: (0, 1, 0), 90: (0.5, 0.5, 0), 11: (9, 9, 9)}
TRIANGLES = [(2, 1, 50, 7, 90), (2, 1, 31, 7, 90), (2, 1, 31, 2, 90), (2, 1, 2, 50, 90)]  # type, group, nodes


def gmsh(elements, nodes=NODES, names=(), order=None):
    """A file of format 2.2: text, or binary in the byte order '<' or '>'."""
    def row(code, *values):
        return struct.pack(order + code, *values) if order else " ".join(map(str, values)).encode() + b"\n"

    def section(name, body):
        return b"$%b\n%b\n$End%b\n" % (name, body, name)

    def element(tag, kind, group, *corners):
        head = (kind, 1, 2, tag) if order else (tag, kind, 2)
        return row(f"{6 + len(corners)}i", *head, group, 1, *corners)

    return (section(b"MeshFormat", b"2.2 1 8\n" + row("i", 1) if order else b"2.2 0 8")
            + section(b"Comments", b"anything")
            + section(b"PhysicalNames", f"{len(names)}\n".encode() + "\n".join(names).encode())
            + section(b"Nodes", b"%d\n" % len(nodes) + b"".join(row("i3d", tag, *x) for tag, x in nodes.items()))
            + section(b"Elements", b"%d\n" % len(elements) + b"".join(element(k + 1, *e) for k, e in enumerate(elements))))


class Meshes(Case):
    def settings(self, contents, boundary='{on = "*", dirichlet = "1 + x"}'):
        path = contents if isinstance(contents, Path) else self.folder / "a mesh é.msh"
        if path != contents:
            path.write_bytes(contents)
        return self.linear, f"mesh.file={path}", "equation={exact = '1 + x'}", f"boundary=[{boundary}]", "solver.tolerance=1e-12"

    def test_each_kind_reproduces_a_linear_solution(self):
        plain = gmsh(TRIANGLES)
        for kind, contents in {
            "plain": plain,
            "CRLF": plain.replace(b"\n", b"\r\n"),
            "CR": plain.replace(b"\n", b"\r"),
            "UTF-16": plain.decode().encode("utf-16"),
            "little-endian": gmsh(TRIANGLES, order="<"),
            "big-endian": gmsh(TRIANGLES, order=">"),
            "no groups": gmsh([(2, 0, *cell[2:]) for cell in TRIANGLES]),
            "a cell for each group": gmsh(TRIANGLES + [(2, 5, *cell[2:]) for cell in TRIANGLES[:2]]),
            **{name: SAMPLES / f"meshes/wedge-{name}.msh" for name in ("4.0-text", "4.1-partitioned", "4.1-quadratic")},
        }.items():
            with self.subTest(kind):
                outcome = self.launch(*self.settings(contents), ranks=2)
                self.assertEqual(outcome.returncode, 0, outcome.stderr)
                self.assertNotIn("only their corners", outcome.stderr)
                self.assertAlmostEqual(self.report()["mesh"]["measure"], 1)
                self.assertLess(self.report()["error"]["l2"], 1e-10)

    def test_an_interior_facet_counts_once_on_any_partition(self):
        mesh = gmsh(TRIANGLES + [(1, 8, 50, 90), (1, 8, 90, 31)], names=['1 8 "wire"'])
        for parts in (1, 4):
            report = self.solve(*self.settings(mesh, '{on = "wire", neumann = 1}'), "equation.reaction=1",
                                f"partition.subdomains={parts}", "mesh.refine=1", ranks=2)
            self.assertAlmostEqual(report["solution"]["integral"], 2**0.5)

    def test_a_tagged_point_takes_a_dirichlet_value(self):
        mesh = gmsh(TRIANGLES + [(15, 3, 7), (15, 4, 11)], names=['0 3 "pin"', '0 4 "stray"'])
        report = self.solve(*self.settings(mesh, '{on = "pin", dirichlet = "1 + x"}'), "mesh.refine=2", ranks=3)
        self.assertAlmostEqual(report["solution"]["integral"], 2)
        self.refused("only a Dirichlet", *self.settings(mesh, '{on = "pin", robin = {coefficient = 1, value = 1}}'), ranks=2)
        self.refused("no vertex of any cell", *self.settings(mesh, '{on = "stray", dirichlet = 1}'), ranks=2)

    def test_tagged_edges_take_a_dirichlet_value(self):
        nodes = {1: (0, 0, 0), 2: (1, 0, 0), 3: (0, 1, 0), 4: (0, 0, 1)}
        mesh = gmsh([(4, 1, 1, 2, 3, 4), (1, 3, 1, 2), (1, 4, 3, 4)], nodes, names=['1 3 "hot"'])
        wires = self.settings(mesh, '{on = "hot", dirichlet = 7}, {on = 4, dirichlet = 7}')
        solution = self.solve(*wires, "mesh.refine=2", "equation.element=P2", ranks=3)["solution"]
        self.assertAlmostEqual(solution["integral"], 7 / 6)

    def test_unmerged_parts_are_solved_apart_with_warnings(self):
        nodes = NODES | {tag + 100: (x + 1, y, z) for tag, (x, y, z) in NODES.items()}
        beside = [(2, 1, *(tag + 100 for tag in cell[2:])) for cell in TRIANGLES]
        mesh = self.settings(gmsh(TRIANGLES + beside + [(1, 8, 50, 2)], nodes), "{on = 8, dirichlet = 300}")
        reports = [self.solve(*mesh, ranks=ranks) for ranks in (1, 3)]
        self.assertEqual(reports[0]["warnings"], reports[1]["warnings"])
        touching, floating = reports[1]["warnings"]
        self.assertIn("4 coincident nodes", touching)
        self.assertIn("the piece from (1, 0) to (2, 1) floats", floating)
        self.assertEqual(reports[1]["mesh"]["pieces"], 2)
        self.assertAlmostEqual(reports[1]["solution"]["integral"], 300)

    def test_formulas_and_output_have_the_coordinates_of_the_file(self):
        u = "x + 2*y + 4*z"
        steady = f"equation={{exact = '{u}', reaction = 1, source = '{u}'}}"
        methods = {
            "linear": [steady, "mesh.refine=1", "partition={subdomains = 3, weights = 'stiffness'}"],
            "adapted": [steady, "adapt.unknowns=30", "equation.source='1 + " + u + "'", "equation.exact=0"],
            "nonlinear": [f"equation={{exact = '{u}', nonlinear = 'u - ({u})'}}"],
            "pfem": [f"equation={{exact = '{u}', element = 'CR'}}", "solver.method=pfem", "mesh.refine=1"],
            "heat": [f"equation={{exact = '{u}'}}", f"time={{equation = 'heat', end = 0.01, steps = 1, initial = '{u}'}}"],
        }
        for axis in range(3):
            nodes = {tag: (*x[:axis], 5, *x[axis:2]) for tag, x in NODES.items()}
            sheet = self.settings(gmsh(TRIANGLES, nodes), f"{{on = '*', dirichlet = '{u}'}}")
            for name in methods if axis == 1 else ["linear"]:
                with self.subTest(axis=axis, method=name):
                    report = self.solve(*sheet, *methods[name], "output.vtu=u.vtu", ranks=2)
                    grid = meshio.read(self.folder / ("u_00001.vtu" if name == "heat" else "u.vtu"))
                    numpy.testing.assert_array_equal(grid.points[:, axis], 5)
                    if name != "adapted":
                        self.assertLess(report["error"]["l2"], 1e-8)
                        numpy.testing.assert_allclose(grid.point_data["u"], grid.points @ [1, 2, 4], rtol=1e-8)
        rod = gmsh([(1, 1, 1, 2), (1, 1, 2, 3)], {1: (3, 0, 7), 2: (3, 1, 7), 3: (3, 2, 7)})
        solution = self.solve(*self.settings(rod, f"{{on = '*', dirichlet = '{u}'}}"), "output.vtu=u.pvtu")["solution"]
        self.assertEqual((solution["min"], solution["max"]), (31, 35))
        self.assertEqual(sorted(meshio.read(self.folder / "u_0.vtu").points.tolist()), [[3, y, 7] for y in range(3)])

    def test_what_cannot_be_solved_on_is_named(self):
        for words, contents in [
            ("pyramids", gmsh([(7, 1, 50, 7, 31, 2, 90)])),
            ("tangled", gmsh([(3, 1, 50, 31, 7, 2)])),
            ("one corner twice", gmsh([(5, 1, 50, 7, 31, 2, 50, 7, 31, 2)])),
            ("Curved", gmsh(TRIANGLES, NODES | {90: (0.5, 0.5, 0.2)})),
            ("degenerate", gmsh(TRIANGLES, NODES | {90: (0.5, 0, 0)})),
            ("only a boundary", gmsh([(1, 1, 50, 7), (1, 1, 7, 31), (1, 1, 31, 50)])),
        ]:
            with self.subTest(words):
                self.refused(words, *self.settings(contents), ranks=2)


class ProblemFiles(Case):
    def test_any_encoding_letter_case_and_locale_will_do(self):
        path = self.folder / "température 1.toml"
        loud = LINEAR.replace("[mesh]", "[Mesh]").replace("exact", "EXACT").replace('"top"', '"Top"').replace("2*y", "2*Y")
        for encoding, newline in [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-16-be", "\n")]:
            with self.subTest(encoding):
                path.write_bytes(f"# é\n{loud}".replace("\n", newline).encode(encoding))
                report = self.solve(path, "MESH.refine=1", "solver.tolerance=1e-12", LC_ALL="de_DE.UTF-8")
                self.assertEqual(report["mesh"]["cells"], 8 * 360)
                self.assertLess(report["error"]["l2"], 1e-10)

    def test_a_comment_may_be_in_any_code_page_but_a_name_may_not(self):
        for encoding, comment in [("cp1252", "held at 20 °C, l'été"), ("cp1251", 'тепло "'), ("shift_jis", "温度表")]:
            with self.subTest(encoding):
                self.linear.write_bytes(f"# {comment}{LINEAR}".replace('["top"]', f'["top"] # {comment}').encode(encoding))
                self.assertLess(self.solve(self.linear, "solver.tolerance=1e-12")["error"]["l2"], 1e-10)
        for name in ('"#é.vtu"', "'#é.vtu'", "''" + "'\n#é.vtu'" + "''"):
            with self.subTest(name):
                self.linear.write_text(f"{LINEAR}[output]\nvtu = {name}", encoding="utf-8")
                self.solve(self.linear)
                (self.folder / "#é.vtu").unlink()
        self.linear.write_text(f"{LINEAR}[output]\nvtu = '#é.vtu'", encoding="cp1252")
        self.refused("UTF-8", self.linear)

    def test_a_chain_of_comparisons_is_refused_and_its_likes_are_not(self):
        rod = self.linear, "mesh.box={cells = [8]}", "boundary=[]", "solver.tolerance=1e-12"
        for chain in ("0.25 < x < 0.75", "2*(1 >= abs(x) >= 0.5)", "x == y != 1", "x > 0 ? 0 < min(x, 1) <= 1 : 0"):
            with self.subTest(chain):
                self.refused("&&", *rod, f"equation={{reaction = 1, source = '{chain}'}}")
        for formula, integral in [("0.25 < x && x <= 0.75", 0.5), ("(x < 0.25) == (x < 0.5)", 0.75),
                                  ("x < 0.5 ? x < 0.25 : x >= 0.75", 0.5), ("max(x < 0.25, x > 0.5)", 0.75)]:
            with self.subTest(formula):
                report = self.solve(*rod, f"equation={{reaction = 1, source = '{formula}'}}")
                self.assertAlmostEqual(report["solution"]["integral"], integral)

    def test_a_problem_that_asks_nothing_draws_a_warning(self):
        self.linear.write_text("")
        heat = "time={equation = 'heat', end = 1, steps = 2}"
        for warned, settings in [(True, []), (True, ["equation.source=0"]), (True, [heat]),
                                 (False, [heat, "time.initial=x"]), (False, ["equation={source = 1, reaction = 1}"]),
                                 (False, ["boundary=[{on = 'left', dirichlet = 0}]"])]:
            with self.subTest(settings):
                warnings = self.solve(self.linear, "mesh.box.cells=[4]", *settings)["warnings"]
                self.assertEqual(any("no load" in warning for warning in warnings), warned)

    def test_an_ambiguous_or_outsized_file_is_named(self):
        for words, more in [
            ("decimals take a point", "[solver]\ntolerance = 0,001"),
            ("given twice", "[solver]\ntolerance = 0.1\nTolerance = 0.2"),
            ("single quotes", '[output]\nvtu = "C:\\out\\u.vtu"'),
            ("64 dots", "[" + "a." * 100000 + "a]"),
            ("nested", "a = " + "[" * 100000),
            ("may have", "#" * 5000000),
        ]:
            with self.subTest(words):
                self.linear.write_text(LINEAR + more)
                self.refused(words, self.linear)


class Matrices(Case):
    def system(self, name):
        self.linear.write_text(f"[system]\nmatrix = '{SAMPLES}/matrices/{name}.mtx'\n")
        return self.linear

    def test_auto_solves_systems_with_a_zero_diagonal_in_the_order_of_the_file(self):
        for name, a in [("symmetric", [[4, -1, 0], [-1, 4, -1], [0, -1, 4]]),
                        ("pattern", [[0, 1, 0], [0, 0, 1], [1, 0, 1]]),
                        ("skew", [[0, -1, 0, 0], [1, 0, -2, 0], [0, 2, 0, -3], [0, 0, 3, 0]])]:
            with self.subTest(name):
                b = numpy.arange(1.0, len(a) + 1).reshape(-1, 1)
                scipy.io.mmwrite(self.folder / "b.mtx", b)
                self.solve(self.system(name), "system.rhs=b.mtx", "output.vector=x.mtx", ranks=4)
                numpy.testing.assert_allclose(a @ scipy.io.mmread(self.folder / "x.mtx"), b, rtol=1e-7)

    def test_what_does_not_fit_a_matrix_is_named(self):
        self.refused("unassembled", self.system("symmetric"), "solver.method=feti", ranks=2)
        self.refused("one column of 3", self.linear, f"system.rhs={SAMPLES}/matrices/skew.mtx", ranks=2)
        self.refused("has no mesh", self.linear, "output.vtu=u.vtu", ranks=2)


class Pictures(Case):
    def picture(self, *arguments, **options):
        self.solve(*arguments, "output.picture=u.png", "partition.subdomains=5", **options)
        with PIL.Image.open(self.folder / "u.png") as image:
            return numpy.asarray(image)

    def test_a_picture_decodes_and_is_the_same_on_any_ranks(self):
        numpy.testing.assert_array_equal(*(self.picture(CHIP, "mesh.refine=0", ranks=n) for n in (1, 3)))

    def test_the_brightness_follows_the_solution(self):
        line = self.picture(self.linear, "mesh.box.upper=[1, 1, 1]")[250, 115:525].sum(axis=1).astype(float)
        self.assertGreater(numpy.corrcoef(line, numpy.arange(line.size))[0, 1], 0.9)


if __name__ == "__main__":
    unittest.main()
