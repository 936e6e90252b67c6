"""AMG against BoomerAMG and GAMG on elasticity, where all three are given the nodes' coordinates."""
import race
from running import HERE


def main(runner):
    nodes = ["-coordinates", runner.work / "system_X.mtx"]
    rivals = {name: race.RIVALS[name] + nodes for name in ("BoomerAMG", "GAMG")}
    race.print_race_header()
    for element, size in (("P1", 0.024), ("P2", 0.06)):
        settings = {"mesh.file": runner.mesh("block", 3, size), "equation.element": element}
        race.print_rows(element, race.race(runner, HERE / "elastic.toml", settings, rivals))
