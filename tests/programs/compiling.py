"""Compiles a source as the build whose compile_commands.json is the first argument would."""
import json
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

ENTRIES = json.loads(Path(sys.argv.pop(1)).read_text())
WITH_PETSC = [entry for entry in ENTRIES if entry["file"].endswith("/petsc/shell.cpp")]
ENTRY = (WITH_PETSC + [entry for entry in ENTRIES if entry["file"].endswith("/allocations.cpp")])[0]
COMPILER = shlex.split(ENTRY["command"].split(" -o ")[0])


def compile_only(source):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "user.cpp"
        path.write_text(source)
        return subprocess.run([*COMPILER, "-fsyntax-only", "-w", path], cwd=ENTRY["directory"], capture_output=True, text=True)
