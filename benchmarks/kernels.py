"""The memory bandwidth of the sparse kernels."""
from running import print_header


def main(runner):
    for name, dimension, size in (("plate", 2, 0.002), ("block", 3, 0.016)):
        print(f"\n{name}, {dimension}D\n")
        print_header("Kernel", "MB", "ms", "GB/s", "Of the triad")
        print(runner.run(runner.build / "bin/bandwidth", runner.mesh(name, dimension, size), 1), end="", flush=True)
