"""Assembles poisson.toml's problem on a cube of hexahedra with DOLFINx 0.5, and prints the seconds that it takes.

    mpirun -n 2 python3 dolfinx_hexahedra.py DEGREE CELLS

DOLFINx gets seam's Gauss rule in place of its own larger one, and kernels that are optimised for this processor.
"""
import sys
import time

import ufl
from dolfinx import fem, mesh
from mpi4py import MPI
from petsc4py import PETSc

world = MPI.COMM_WORLD
degree, cells = map(int, sys.argv[1:])
domain = mesh.create_unit_cube(world, cells, cells, cells, mesh.CellType.hexahedron, ghost_mode=mesh.GhostMode.none)
domain.topology.create_connectivity(2, 3)
world.barrier()
start = time.perf_counter()

space = fem.FunctionSpace(domain, ("Lagrange", degree))
u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
dx = ufl.dx(metadata={"quadrature_degree": 2 * degree})
optimised = {"cffi_extra_compile_args": ["-O3", "-march=native"]}
rim = fem.locate_dofs_topological(space, 2, mesh.exterior_facet_indices(domain.topology))
held = [fem.dirichletbc(PETSc.ScalarType(0), rim, space)]
a = fem.petsc.assemble_matrix(fem.form(ufl.dot(ufl.grad(u), ufl.grad(v)) * dx, jit_params=optimised), held)
a.assemble()
b = fem.petsc.assemble_vector(fem.form(v * dx, jit_params=optimised))
b.ghostUpdate(PETSc.InsertMode.ADD, PETSc.ScatterMode.REVERSE)
fem.petsc.set_bc(b, held)

world.barrier()
if world.rank == 0:
    print(time.perf_counter() - start)
