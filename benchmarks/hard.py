"""AMG against BoomerAMG on rotated anisotropy, on stretched cells, and on a flat reservoir with rough rock."""
import math

import race
from running import HERE


def rotated(small, angle):
    """The tensor with eigenvalues 1 and `small`, whose strong direction lies at an angle to the x axis."""
    c, s = math.cos(angle), math.sin(angle)
    return [[c * c + small * s * s, (1 - small) * c * s], [(1 - small) * c * s, s * s + small * c * c]]


def main(runner):
    anisotropic = {"mesh.file": runner.mesh("plate", 2, 0.003), "equation.diffusion": rotated(1e-3, math.pi / 6)}
    cases = {"Rotated": ("poisson.toml", anisotropic),
             "Boundary layer": ("poisson.toml", {"mesh.file": runner.mesh("boundary-layer", 2, 0.009)}),
             "Reservoir": ("reservoir.toml", {})}
    rivals = {name: flags for name, flags in race.RIVALS.items() if name != "GAMG"}
    race.print_race_header()
    for name, (problem, settings) in cases.items():
        race.print_rows(name, race.race(runner, HERE / problem, settings, rivals))
