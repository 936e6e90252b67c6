"""Races seam's CG with multigrid against PETSc's CG with hypre BoomerAMG and with GAMG.

All solve the matrix that seam exports, to a true relative residual of 1e-8. The runs alternate, and
each contender's best time counts.
"""
import json

from running import HERE, print_header, print_row, pyplot

BOOMER = {"coarsen_type": "HMIS", "interp_type": "ext+i", "P_max": 4, "no_CF": "true",
          "relax_type_down": "l1-Gauss-Seidel", "relax_type_up": "backward-l1-Gauss-Seidel"}
HYPRE = ["-pc_type", "hypre"] + [w for key, value in BOOMER.items() for w in (f"-pc_hypre_boomeramg_{key}", value)]
RIVALS = {"BoomerAMG": HYPRE,
          "BoomerAMG, aggressive": HYPRE + ["-pc_hypre_boomeramg_agg_nl", 1],
          "GAMG": ["-pc_type", "gamg", "-mat_spd"]}
# The method, the geometry, its dimension, the mesh size, and the refinements.
RACES = [("amg", "plate", 2, 0.002, 0), ("amg", "block", 3, 0.016, 0),
         ("gmg", "plate", 2, 0.04, 5), ("gmg", "block", 3, 0.12, 3)]


def race(runner, problem, settings, rivals):
    """Returns each contender's runs."""
    system = runner.work / "system"
    runner.solve(problem, settings | {"output.system": system})
    runs = {name: [] for name in ["seam", *rivals]}
    for _ in range(runner.repeats):
        runs["seam"].append(runner.solve(problem, settings))
        for name, flags in rivals.items():
            output = runner.run(runner.build / "bin/petsc-solve", f"{system}_A.mtx", f"{system}_b.mtx", *flags)
            runs[name].append(json.loads(output.splitlines()[0]))
    return runs


def print_race_header():
    print_header("Problem", "Solver", "Iterations", "Set-up + solve (s)", "Solve (s)")


def print_rows(title, runs):
    totals = {name: min(r["setup"] + r["solve"] for r in each) for name, each in runs.items()}
    solves = {name: min(r["solve"] for r in each) for name, each in runs.items()}
    rivals = list(runs)[1:]
    title = f"{title}, {runs[rivals[0]][0]['unknowns']:,} unknowns"
    for name, (first, *_) in runs.items():
        print_row(title if name == "seam" else "", name, first["iterations"], f"{totals[name]:.3f}", f"{solves[name]:.3f}")
    ratios = [min(times[name] for name in rivals) / times["seam"] for times in (totals, solves)]
    print_row("", "**best rival / seam**", "", *(f"**{ratio:.2f}**" for ratio in ratios))


def main(runner):
    figure, panels = pyplot().subplots(1, len(RACES), figsize=(12, 2.4), sharey=True, layout="constrained")
    print_race_header()
    for panel, (method, name, dimension, size, levels) in zip(panels, RACES):
        mesh = {"mesh.file": runner.mesh(name, dimension, size), "mesh.refine": levels}
        runs = race(runner, HERE / "jump.toml", mesh | {"solver.preconditioner": method}, RIVALS)
        print_rows(f"{method.upper()}, {dimension}D", runs)
        best = [min(each, key=lambda run: run["setup"] + run["solve"]) for each in runs.values()]
        setups = [run["setup"] for run in best]
        panel.barh(list(runs), setups, label="set-up")
        panel.barh(list(runs), [run["solve"] for run in best], left=setups, label="solve")
        panel.set(title=f"{method.upper()}, {dimension}D\n{runs['GAMG'][0]['unknowns']:,}", xlabel="seconds")
    panels[0].invert_yaxis()
    panels[1].legend(loc="upper right", ncol=2, fontsize=8)
    figure.savefig(runner.work / "race.png", dpi=90)
