"""Gives seam-solve quadrilaterals, hexahedra and curved cells.

    cells.py build/bin/seam-solve [unittest options]
"""
import unittest
from math import cos, log2, pi, sin

from running import Case

RING = """
[mesh]
file = "ring.msh"
[equation]
exact = "300 + 40*ln(sqrt(x^2 + y^2) / 0.01)"
diffusion = 15
[[boundary]]
on = 1
dirichlet = 300
[[boundary]]
on = 2
neumann = 20000
[solver]
tolerance = 1e-12
"""
INNER, OUTER = 0.01, 0.03


def ring(around=12, across=2):
    """A second-order Gmsh file of a pipe's wall, with triangles beside quadrilaterals. Its rims are the groups 1 and 2."""
    def node(i, j):
        return 1 + i * 2 * around + j % (2 * around)

    radii = [INNER + (OUTER - INNER) * i / (2 * across) for i in range(2 * across + 1)]
    nodes = [f"{node(i, j)} {r * cos(pi * j / around)!r} {r * sin(pi * j / around)!r} 0"
             for i, r in enumerate(radii) for j in range(2 * around)]
    square = [(10, [(0, 0), (2, 0), (2, 2), (0, 2), (1, 0), (2, 1), (1, 2), (0, 1), (1, 1)])]
    halves = [(9, [(0, 0), (2, 0), (2, 2), (1, 0), (2, 1), (1, 1)]), (9, [(0, 0), (2, 2), (0, 2), (1, 1), (1, 2), (0, 1)])]
    elements = []
    for j in range(0, 2 * around, 2):
        elements += [(8, group, [node(i, j + k) for k in (0, 2, 1)]) for group, i in ((1, 0), (2, 2 * across))]
        elements += [(kind, 3, [node(i + a, j + b) for a, b in steps])
                     for i in range(0, 2 * across, 2) for kind, steps in (square if j < around else halves)]
    records = [f"{k + 1} {kind} 2 {group} {group} {' '.join(map(str, listed))}" for k, (kind, group, listed) in enumerate(elements)]
    return "\n".join(["$MeshFormat", "2.2 0 8", "$EndMeshFormat", "$Nodes", str(len(nodes)), *nodes, "$EndNodes",
                      "$Elements", str(len(records)), *records, "$EndElements", ""])


class Cells(Case):
    def write_ring(self, *size):
        (self.folder / "ring.msh").write_text(ring(*size))
        (self.folder / "ring.toml").write_text(RING)
        return self.folder / "ring.toml"

    def test_every_element_keeps_a_linear_solution_on_a_box_of_hexahedra(self):
        for element, unknowns in (("P1", 120), ("P2", 693), ("CR", 227)):
            report = self.solve(self.linear, "mesh.box.shape=tensor", f"equation.element={element}", "solver.tolerance=1e-12", ranks=2)
            self.assertEqual((report["mesh"]["cells"], report["unknowns"]), (60, unknowns))
            self.assertLess(report["error"]["l2"], 1e-9)

    def test_the_measure_is_that_of_the_geometry_in_use(self):
        problem, area = self.write_ring(), pi * (OUTER**2 - INNER**2)
        linear, quadratic = self.solve(problem)["mesh"], self.solve(problem, "equation.element=P2")["mesh"]
        self.assertAlmostEqual(linear["measure"] / area, sin(pi / 6) / (pi / 6), places=12)
        self.assertAlmostEqual(quadratic["measure"] / area, 1, places=3)
        self.assertEqual((linear["vertices"], quadratic["vertices"]), (36, 36))
        self.assertAlmostEqual(self.solve(problem, "mesh.refine=3", ranks=2)["mesh"]["measure"] / area, 1, places=2)

    def test_a_flux_through_a_curved_wall_keeps_third_order(self):
        errors = [self.solve(self.write_ring(*size), "equation.element=P2", ranks=3)["error"]["l2"] for size in ((24, 4), (48, 8))]
        self.assertGreater(log2(errors[0] / errors[1]), 2.8)

    def test_what_is_for_simplices_says_so(self):
        for setting in ("adapt.unknowns=500", "output.estimate=true", "solver.method=pfem", "equation.stabilization=scharfetter-gummel"):
            self.refused("hexahedra", self.linear, "mesh.box.shape=tensor", setting, ranks=2)
        self.refused("tensor", self.linear, "mesh.box.shape=cubes")


unittest.main()
