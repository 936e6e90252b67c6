"""The sources of a build, joined into a few large units for the type check and the linter.

Most of the time that either takes for a unit goes into the headers, so units are few.
"""
import json
import os
import re
import shlex
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
BUILD = Path(sys.argv[1]).resolve()
WORK = BUILD / "lint"
WORK.mkdir(exist_ok=True)
POOL = ThreadPoolExecutor(os.cpu_count())

INCLUDE = re.compile(r'^#include ([<"])(.*)[>"]', re.M)


class Source:
    """One compile command, with a unity file taken apart into the files that it includes."""

    def __init__(self, entry):
        words = shlex.split(entry["command"])
        self.compiler = words[0]
        self.target = re.search(r"CMakeFiles/([^/]*)\.dir/", words[words.index("-o") + 1])[1]
        self.flags = [f"{flag}{words[k + 1]}" if flag == "-isystem" else flag
                      for k, flag in enumerate(words) if re.match("-(D|I|isystem|std|W(?!invalid)|march|fopenmp)", flag)]
        path = Path(entry["file"])
        self.files = [Path(name) for _, name in INCLUDE.findall(path.read_text())] if "Unity" in path.parts else [path]


SOURCES = [Source(entry) for entry in json.loads((BUILD / "compile_commands.json").read_text()) if "cmake_pch" not in entry["file"]]
SOURCES = [source for source in SOURCES if source.target != "seam_checked"]  # it repeats seam_shared
COMPILER = SOURCES[0].compiler


def of_targets(*targets):
    missing = set(targets) - {source.target for source in SOURCES}
    assert not missing, f"the build has no {missing}"
    return [source for source in SOURCES if source.target in targets]


def unit(name, sources=(), apart=(), first=("seam/compiled/declarations.hpp",)):
    """Writes one file that includes all the sources. Returns its path and its flags.

    Each source in `apart` is copied into a namespace of its own, so that several may have a
    main(). Their headers are then included beforehand.
    """
    includes = [f"#include <{header}>" for header in first]
    includes += [f'#include "{path}"' for source in sources for path in source.files]
    bodies = []
    for k, source in enumerate(apart):
        bodies.append(f"namespace part_{k} {{")
        for path in source.files:
            text = path.read_text()
            includes += [f'#include "{path.parent / name}"' if (path.parent / name).is_file() and bracket == '"' else f"#include <{name}>"
                         for bracket, name in INCLUDE.findall(text)]
            bodies += [f'#line 1 "{path}"', INCLUDE.sub("", text)]
        bodies.append("}")
    lines = [*dict.fromkeys(includes), *bodies]
    path = WORK / f"{name}.cpp"
    path.write_text("\n".join(lines) + "\n")
    # Where two sources define one macro differently, the last definition stands.
    flags = {flag.split("=")[0] if flag.startswith("-D") else flag: flag for source in [*apart, *sources] for flag in source.flags}
    return path, list(flags.values())


def examples():
    return [source for source in SOURCES if source.files[0].is_relative_to(ROOT / "examples")
            and not source.target.startswith(("seam", "course"))]


def run(command):
    began = time.time()
    outcome = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    print(re.sub(r"\d+ warnings? generated.\n", "", outcome.stdout), end="", flush=True)
    if (seconds := time.time() - began) > 10:
        subject = next(word.name for word in reversed(command) if isinstance(word, Path))
        print(f"  {seconds:.0f} s  {Path(command[0]).name} {subject}", flush=True)
    return outcome.returncode


def start(commands):
    """Queues commands for all cores. They print what they say."""
    return [POOL.submit(run, command) for command in commands]


def finish(jobs):
    """Waits for jobs, and exits if any has failed."""
    if any([job.result() for job in jobs]):
        sys.exit(1)
