"""Each partitioner on 64 parts, and the time to read a mesh of a million cells."""
from running import HERE, print_header, print_row

METHODS = ("patches", "metis", "multilevel", "spectral", "kernighan-lin", "coordinate", "hilbert", "index")


def main(runner):
    unsolved = {"solver.max_iterations": 0, "solver.preconditioner": "none"}
    print_header("Mesh", "Method", "Cut", "Balance", "Aspect ratio", "Seconds")
    for name, dimension, size in (("plate", 2, 0.004), ("block", 3, 0.025)):
        mesh = {"mesh.file": runner.mesh(name, dimension, size), "partition.subdomains": 64}
        for method in METHODS:
            report = runner.solve(HERE / "poisson.toml", unsolved | mesh | {"partition.method": method})
            quality = report["partition"]
            print_row(name, f"`{method}`", quality["cut"], quality["balance"], quality["aspect_ratio"], report["mesh"])
    report = runner.best(HERE / "poisson.toml", unsolved | {"mesh.file": runner.mesh("plate", 2, 0.002)}, ranks=1)
    print(f"\nReading, checking and ordering a million triangles on one rank: {report['mesh']:.2f} s")
