"""Opens seam-solve's VTU files with VTK's own readers and with meshio."""
import unittest
from xml.etree import ElementTree

import meshio
import numpy
from numpy.testing import assert_allclose, assert_array_equal
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkOutputWindow, vtkStringOutputWindow
from vtkmodules.vtkIOXML import vtkXMLPUnstructuredGridReader, vtkXMLUnstructuredGridReader

from running import Case

CELLS = 5 * 4 * 3 * 6
TETRAHEDRON, QUADRATIC_TETRAHEDRON = 10, 24
EDGES = numpy.array([(0, 1), (1, 2), (0, 2), (0, 3), (1, 3), (2, 3)])


def arrays(data):
    return {data.GetArrayName(k): vtk_to_numpy(data.GetArray(k)) for k in range(data.GetNumberOfArrays())}


class Viewers(Case):
    def write(self, name, element, subdomains, ranks, *settings):
        self.solve(self.linear, f"equation.element={element}", f"partition.subdomains={subdomains}",
                   "solver.tolerance=1e-13", f"output.vtu={name}", *settings, ranks=ranks)
        return self.folder / name

    def read(self, path):
        """What VTK reads without a complaint: the points, the cells, their types, and the two kinds of data."""
        complaints = vtkStringOutputWindow()
        vtkOutputWindow.SetInstance(complaints)
        reader = vtkXMLPUnstructuredGridReader() if path.suffix == ".pvtu" else vtkXMLUnstructuredGridReader()
        reader.SetFileName(str(path))
        reader.Update()
        self.assertEqual(complaints.GetOutput(), "")
        grid = reader.GetOutput()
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
