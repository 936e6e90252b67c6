"""Compiles a source as the build whose compile_commands.json is the first argument would."""
import json
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

ENTRY = next(e for e in json.loads(Path(sys.argv.pop(1)).read_text()) if e["file"].endswith("/allocations.cpp"))
COMPILER = shlex.split(ENTRY["command"].split(" -o ")[0])


def compile_only(source):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "user.cpp"
        path.write_text(source)
        return subprocess.run([*COMPILER, "-fsyntax-only", "-w", path], cwd=ENTRY["directory"], capture_output=True, text=True)
