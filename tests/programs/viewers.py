"""Opens seam-solve's VTU files with VTK's own readers and with meshio."""
import unittest
from pathlib import Path
from xml.etree import ElementTree

import meshio
import numpy
from numpy.testing import assert_allclose, assert_array_equal
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkOutputWindow, vtkStringOutputWindow
from vtkmodules.vtkCommonDataModel import vtkGenericCell
from vtkmodules.vtkIOXML import vtkXMLPUnstructuredGridReader, vtkXMLUnstructuredGridReader

from running import Case

CELLS = 5 * 4 * 3 * 6
TETRAHEDRON, QUADRATIC_TETRAHEDRON = 10, 24
EDGES = numpy.array([(0, 1), (1, 2), (0, 2), (0, 3), (1, 3), (2, 3)])
MESHES = Path(__file__).resolve().parents[1] / "io/meshes"
LINEAR_WEDGE = 13


def arrays(data):
    return {data.GetArrayName(k): vtk_to_numpy(data.GetArray(k)) for k in range(data.GetNumberOfArrays())}


def linear_kind(cell):
    """A VTK cell with the same kind of corners, and no other nodes."""
    linear = vtkGenericCell()
    linear.SetCellType({22: 5, 28: 9, 24: 10, 32: 13, 29: 12}.get(cell.GetCellType(), cell.GetCellType()))
    return linear


def determinant(cell):
    """Of the map that a VTK cell's corners give, at its centre."""
    linear = linear_kind(cell)
    dimension, corners = linear.GetCellDimension(), linear.GetNumberOfPoints()
    centre, slopes = [0.0] * 3, [0.0] * (dimension * corners)
    linear.GetParametricCenter(centre)
    linear.InterpolateDerivs(centre, slopes)
    points = vtk_to_numpy(cell.GetPoints().GetData())
    return numpy.linalg.det(numpy.reshape(slopes, (dimension, corners)) @ points[:corners, :dimension])


def bulge(cell):
    """How far the nodes of a VTK cell lie from where its corners would put them."""
    linear = linear_kind(cell)
    weights = [[0.0] * linear.GetNumberOfPoints() for _ in range(cell.GetNumberOfPoints())]
    for place, row in zip(numpy.reshape(cell.GetParametricCoords(), (-1, 3)), weights):
        linear.InterpolateFunctions(place, row)
    points = vtk_to_numpy(cell.GetPoints().GetData())
    return numpy.linalg.norm(weights @ points[:linear.GetNumberOfPoints()] - points, axis=1).max()


class Viewers(Case):
    def write(self, name, element, subdomains, ranks, *settings):
        self.solve(self.linear, f"equation.element={element}", f"partition.subdomains={subdomains}",
                   "solver.tolerance=1e-13", f"output.vtu={name}", *settings, ranks=ranks)
        return self.folder / name

    def grid(self, path):
        """What VTK reads without a complaint."""
        complaints = vtkStringOutputWindow()
        vtkOutputWindow.SetInstance(complaints)
        reader = vtkXMLPUnstructuredGridReader() if path.suffix == ".pvtu" else vtkXMLUnstructuredGridReader()
        reader.SetFileName(str(path))
        reader.Update()
        self.assertEqual(complaints.GetOutput(), "")
        return reader.GetOutput()

    def read(self, path):
        """Of a file with one kind of cell: the points, the cells, their types, and the two kinds of data."""
        grid = self.grid(path)
        cells = vtk_to_numpy(grid.GetCells().GetConnectivityArray()).reshape(grid.GetNumberOfCells(), -1)
        assert_array_equal(numpy.diff(vtk_to_numpy(grid.GetCells().GetOffsetsArray())), cells.shape[1])
        return (vtk_to_numpy(grid.GetPoints().GetData()), cells, vtk_to_numpy(grid.GetCellTypesArray()),
                arrays(grid.GetPointData()), arrays(grid.GetCellData()))

    def check_meshio_agrees(self, path):
        points, cells, _, point_data, cell_data = self.read(path)
        grid = meshio.read(path)
        assert_array_equal(grid.points, points)
        assert_array_equal(grid.cells[0].data, cells)
        numpy.testing.assert_equal(grid.point_data, point_data)
        numpy.testing.assert_equal({name: blocks[0] for name, blocks in grid.cell_data.items()}, cell_data)

    def check(self, path, element, subdomains):
        points, cells, types, point_data, cell_data = self.read(path)
        assert_array_equal(types, [QUADRATIC_TETRAHEDRON if element == "P2" else TETRAHEDRON] * CELLS)
        x = points[cells]
        assert_allclose(numpy.linalg.det(x[:, 1:4] - x[:, :1]) / 6, 2 / CELLS)
        if element == "P2":
            assert_allclose(x[:, 4:], x[:, EDGES].mean(axis=2), atol=1e-14)
        assert_allclose(point_data["u"], 1 + points[:, 0] - 2 * points[:, 1], atol=1e-8)
        assert_allclose(cell_data["flux"], [[0, 3, 0]] * CELLS, atol=1e-7)
        self.assertEqual(set(cell_data["subdomain"]), set(range(subdomains)))
        pieces = [path]
        if path.suffix == ".pvtu":
            pieces = [path.parent / piece.get("Source") for piece in ElementTree.parse(path).iter("Piece")]
        for piece in pieces:
            self.check_meshio_agrees(piece)

    def check_mixed(self, path, counts, most_bulge):
        grid = self.grid(path)
        for k in range(grid.GetNumberOfCells()):
            cell = grid.GetCell(k)
            # The linear wedge has a positive volume in VTK if its map is left-handed.
            self.assertEqual(determinant(cell) < 0, cell.GetCellType() == LINEAR_WEDGE)
            # A tetrahedron of the elbow may span two arcs, and so bulge four times as far.
            self.assertLess(bulge(cell), most_bulge * (4 if cell.GetCellType() == QUADRATIC_TETRAHEDRON else 1))
        other = meshio.read(path)
        found = {block.type: 0 for block in other.cells}
        for block in other.cells:
            found[block.type] += len(block.data)
        self.assertEqual(found, counts)
        assert_array_equal(other.points, vtk_to_numpy(grid.GetPoints().GetData()))
        assert_allclose(other.point_data["u"], 1 + other.points[:, 0] - 2 * other.points[:, 1], atol=1e-7)
        return other.points

    def write_on(self, mesh, element):
        settings = f"mesh={mesh}", "equation.diffusion=2", "boundary=[{on = '*', dirichlet = '1 + x - 2*y'}]"
        return self.write("u.vtu", element, 3, 2, *settings)

    def test_mixed_and_curved_cells(self):
        # An arc of the elbow bulges by up to 0.39. A node in another's place would be off by 1.5 or more.
        for name, element, counts, most_bulge, on_outer_arc in [
                ("2d", "P1", {"quad": 4, "triangle": 8}, 1e-12, 5),
                ("2d", "P2", {"quad9": 4, "triangle6": 8}, 0.4, 9),
                ("3d", "P1", {"hexahedron": 4, "wedge": 8, "tetra": 16}, 1e-12, 5),
                ("3d", "P2", {"hexahedron27": 4, "wedge18": 8, "tetra10": 16}, 0.4, 9)]:
            with self.subTest(mesh=name, element=element):
                path = self.write_on(f"{{file = '{MESHES}/elbow-{name}.msh'}}", element)
                x, y, z = self.check_mixed(path, counts, most_bulge).T
                self.assertEqual(numpy.sum((abs(numpy.hypot(x, y) - 20) < 1e-9) & (abs(z) < 1e-9)), on_outer_arc)

    def test_tensor_boxes(self):
        for element, kind in [("P1", "hexahedron"), ("CR", "hexahedron"), ("P2", "hexahedron27")]:
            with self.subTest(element=element):
                path = self.write_on("{box = {cells = [3, 2, 2], upper = [2, 1, 5], shape = 'tensor'}}", element)
                self.check_mixed(path, {kind: 12}, 1e-12)

    def test_one_file(self):
        for element, subdomains, ranks in [("P1", 1, 1), ("P1", 24, 4), ("P2", 2, 3), ("CR", 5, 2)]:
            with self.subTest(element=element, ranks=ranks):
                self.check(self.write("u.vtu", element, subdomains, ranks), element, subdomains)

    def test_pieces(self):
        for element, subdomains, ranks in [("P2", 7, 2), ("CR", 3, 4)]:
            with self.subTest(element=element, ranks=ranks):
                self.check(self.write("u.pvtu", element, subdomains, ranks), element, subdomains)

    def test_a_series(self):
        steady = "time={equation = 'heat', end = 1, steps = 2, initial = '1 + x - 2*y'}"
        steps = list(ElementTree.parse(self.write("u.pvd", "P1", 6, 3, steady)).iter("DataSet"))
        self.assertEqual([float(step.get("timestep")) for step in steps], [0, 0.5, 1])
        for step in steps:
            self.check(self.folder / step.get("file"), "P1", 6)


if __name__ == "__main__":
    unittest.main()
