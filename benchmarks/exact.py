"""seam's exact solve against CHOLMOD called by PETSc, on one rank."""
import json

from running import HERE, print_header, print_row, work_of

CHOLMOD = "-ksp_type preonly -pc_type cholesky -pc_factor_mat_solver_type cholmod -mat_spd".split()


def main(runner):
    system = runner.work / "system"
    settings = {"mesh.file": runner.mesh("block", 3, 0.024), "solver.method": "direct"}
    ours = runner.solve(HERE / "jump.toml", settings | {"output.system": system}, ranks=1)
    peer = json.loads(runner.run(runner.build / "bin/petsc-solve", f"{system}_A.mtx", f"{system}_b.mtx", *CHOLMOD,
                                 ranks=1).splitlines()[0])
    own, theirs = (work_of(report, ("setup", "solve")) for report in (ours, peer))
    print_header("Unknowns", "`Direct` (s)", "CHOLMOD in PETSc (s)", "Ratio")
    print_row(f"{peer['unknowns']:,}", own, theirs, own / theirs)
