"""Build times against a release, from cold and with no compiler cache. It needs seam's git history."""
import os
import subprocess
import tempfile
import time
from pathlib import Path

from running import HERE, print_header, print_row

RELEASE = "d9a5fe4"


def seconds(*command, **environment):
    start = time.perf_counter()
    subprocess.run(command, env={**os.environ, "CCACHE_DISABLE": "1", **environment}, check=True, capture_output=True)
    return time.perf_counter() - start


def quickstart(tree, *options):
    """The first build of the quickstart as its own project, and one more after its source has changed."""
    build = tempfile.mkdtemp(dir=tree)
    seconds("cmake", "-S", tree / "examples/quickstart", "-B", build, "-DCMAKE_DISABLE_FIND_PACKAGE_seam=ON", *options)
    first = seconds("cmake", "--build", build, "--parallel", str(os.cpu_count()))
    (tree / "examples/quickstart/main.cpp").touch()
    return first, seconds("cmake", "--build", build)


def scripts(tree):
    """examples/run from cold, and the second check of a lesson whose source has changed."""
    build = str(tree / "build")
    run = seconds(tree / "examples/run", SEAM_BUILD_DIR=build)
    check = [tree / "examples/course/check", "6", "solution"]
    seconds(*check, SEAM_BUILD_DIR=build)
    (tree / "examples/course/06-gradients/solution.hpp").touch()
    return run, seconds(*check, SEAM_BUILD_DIR=build)


def main(_runner):
    with tempfile.TemporaryDirectory() as folder:
        old, new = Path(folder) / "release", Path(folder) / "head"
        for tree, commit in ((old, RELEASE), (new, "HEAD")):
            tree.mkdir()
            archive = subprocess.run(["git", "archive", commit], cwd=HERE.parent, check=True, capture_output=True).stdout
            subprocess.run(["tar", "x"], cwd=tree, input=archive, check=True)

        print_header("Build", f"Release {RELEASE} (s)", "Now (s)", "Ratio")

        def row(name, before, after):
            print_row(name, f"{before:.1f}", f"{after:.1f}", after / before)

        released = min(quickstart(old))
        row("The quickstart from the headers", released, min(quickstart(new)))
        first, again = quickstart(new, "-DQUICKSTART_SEAM=seam::compiled")
        row("The quickstart with `seam::compiled`, again", released, again)
        row("The quickstart with `seam::compiled`, the first time", released, first)
        for name, *times in zip(("`examples/run`", "Checking lesson 6 again"), scripts(old), scripts(new)):
            row(name, *times)
