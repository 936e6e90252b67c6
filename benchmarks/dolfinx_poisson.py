"""Solves poisson.toml's problem with DOLFINx 0.5 and the best BoomerAMG setting, and prints its times.

    mpirun -n 2 python3 dolfinx_poisson.py CELLS CELLS [CELLS]
"""
import json
import resource
import sys
import time

import numpy
import ufl
from dolfinx import fem, mesh
from mpi4py import MPI
from petsc4py import PETSc

from race import RIVALS

world = MPI.COMM_WORLD
report, clock = {}, time.perf_counter()


def end(phase):
    global clock
    world.barrier()
    report[phase], clock = time.perf_counter() - clock, time.perf_counter()


cells = [int(word) for word in sys.argv[1:]]
dimension = len(cells)
create = mesh.create_rectangle if dimension == 2 else mesh.create_box
box = create(world, [numpy.zeros(dimension), numpy.ones(dimension)], cells, ghost_mode=mesh.GhostMode.none)
box.topology.create_connectivity(dimension - 1, dimension)
end("mesh")

space = fem.FunctionSpace(box, ("Lagrange", 1))
u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
rim = fem.locate_dofs_topological(space, dimension - 1, mesh.exterior_facet_indices(box.topology))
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

solver.solve(b, b.duplicate())
end("solve")
assert solver.getConvergedReason() > 0
report["peak_memory_bytes"] = world.allreduce(1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
if world.rank == 0:
    print(json.dumps(report))
