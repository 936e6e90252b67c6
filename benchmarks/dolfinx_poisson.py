"""Solves poisson.toml's problem with DOLFINx 0.5 and the best BoomerAMG setting, and prints its times.

    mpirun -n 2 python3 dolfinx_poisson.py CELLS CELLS [CELLS]
    mpirun -n 2 python3 dolfinx_poisson.py MESH.msh RESULT.xdmf

DOLFINx leaves a Gmsh file to another library on one rank, here meshio, and then partitions it in parallel.
"""
import json
import resource
import sys
import time

import meshio
import numpy
import ufl
from dolfinx import fem, io, mesh
from mpi4py import MPI
from petsc4py import PETSc

from race import RIVALS

world = MPI.COMM_WORLD
report, clock = {}, time.perf_counter()


def end(phase):
    global clock
    world.barrier()
    report[phase], clock = time.perf_counter() - clock, time.perf_counter()


def read_gmsh(path):
    file = meshio.read(path) if world.rank == 0 else None
    dimension = world.bcast(file and (3 if "tetra" in file.cells_dict else 2))
    cells = file.cells_dict["tetra" if dimension == 3 else "triangle"] if file else numpy.empty((0, dimension + 1), numpy.int64)
    points = file.points[:, :dimension] if file else numpy.empty((0, dimension))
    geometry = ufl.Mesh(ufl.VectorElement("Lagrange", ufl.tetrahedron if dimension == 3 else ufl.triangle, 1))
    return mesh.create_mesh(world, cells, points, geometry)


def make_box(cells):
    create = mesh.create_rectangle if len(cells) == 2 else mesh.create_box
    return create(world, [numpy.zeros(len(cells)), numpy.ones(len(cells))], cells, ghost_mode=mesh.GhostMode.none)


from_file = sys.argv[1].endswith(".msh")
domain = read_gmsh(sys.argv[1]) if from_file else make_box([int(word) for word in sys.argv[1:]])
dimension = domain.topology.dim
domain.topology.create_connectivity(dimension - 1, dimension)
end("mesh")

space = fem.FunctionSpace(domain, ("Lagrange", 1))
u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
rim = fem.locate_dofs_topological(space, dimension - 1, mesh.exterior_facet_indices(domain.topology))
held = [fem.dirichletbc(PETSc.ScalarType(0), rim, space)]
a = fem.petsc.assemble_matrix(fem.form(ufl.dot(ufl.grad(u), ufl.grad(v)) * ufl.dx), held)
a.assemble()
b = fem.petsc.assemble_vector(fem.form(v * ufl.dx))
b.ghostUpdate(PETSc.InsertMode.ADD, PETSc.ScatterMode.REVERSE)
fem.petsc.set_bc(b, held)
end("assemble")

flags = ["-ksp_type cg -ksp_norm_type unpreconditioned -ksp_rtol 1e-8", *RIVALS["BoomerAMG, aggressive"]]
PETSc.Options().insertString(" ".join(map(str, flags)))
solver = PETSc.KSP().create(world)
solver.setOperators(a)
solver.setFromOptions()
solver.setUp()
end("setup")

solution = fem.Function(space)
solver.solve(b, solution.vector)
end("solve")
assert solver.getConvergedReason() > 0

if from_file:
    solution.x.scatter_forward()
    with io.XDMFFile(world, sys.argv[2], "w") as result:
        result.write_mesh(domain)
        result.write_function(solution)
end("results")
report["total"] = sum(report.values())
report["peak_memory_bytes"] = world.allreduce(1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
if world.rank == 0:
    print(json.dumps(report))
