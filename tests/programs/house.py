"""Checks the arrangement of the headers that docs/architecture.md describes, and that the manual covers them."""
import re
import unittest
from pathlib import Path

from names import public_names

ROOT = Path(__file__).resolve().parents[2]
HEADERS = {path.relative_to(ROOT / "include/seam"): path.read_text() for path in ROOT.glob("include/seam/**/*.hpp")}
LAYERS = ["core", "comm", "graph", "algebra", "linear", "mesh", "fem", "solver", "io"]
PUBLIC = {path for path, text in HEADERS.items() if re.search(r"^namespace seam \{", text, re.M)} | {Path("seam.hpp")}


def includes(path):
    return [Path(name) for name in re.findall(r"#include <seam/(.*\.hpp)>", HEADERS[path])]


class House(unittest.TestCase):
    def test_released_headers_keep_their_paths(self):
        released = (ROOT / "tests/programs/released_headers.txt").read_text().split()
        self.assertEqual({Path(name).relative_to("seam") for name in released} - PUBLIC, set())

    def test_no_folder_mixes_public_and_private_headers(self):
        public_folders = {path.parent for path in PUBLIC}
        self.assertEqual({path for path in HEADERS.keys() - PUBLIC if path.parent in public_folders}, set())

    def test_seam_hpp_has_all_that_is_public(self):
        reached, waiting = set(), [Path("seam.hpp")]
        while waiting:
            path = waiting.pop()
            if path not in reached:
                reached.add(path)
                waiting += includes(path)
        self.assertEqual(PUBLIC - reached, {Path("petsc.hpp")})  # which needs PETSc

    def test_a_layer_includes_only_those_before_it(self):
        for path in (path for path in HEADERS if path.parts[0] in LAYERS):
            layer = path.parts[0]
            allowed = set(LAYERS[:LAYERS.index(layer) + 1]) - ({"linear"} if layer in ("mesh", "fem") else set())
            self.assertLessEqual({other.parts[0] for other in includes(path)}, allowed, path)

    def test_the_examples_use_only_what_is_public(self):
        for path in ROOT.glob("examples/**/*.[ch]pp"):
            text = path.read_text()
            self.assertNotIn("detail::", text, path)
            self.assertLessEqual({Path(name) for name in re.findall(r"#include <seam/(.*)>", text)}, PUBLIC, path)

    def test_the_names_of_a_header_are_found(self):
        self.assertEqual(public_names(HEADERS[Path("algebra/row_system.hpp")]),
                         {"RowOptions", "RowSystem", "matrix", "update", "to_vector", "to_rows"})
        self.assertEqual(public_names(HEADERS[Path("linear/report.hpp")]),
                         {"Control", "Reason", "name", "SolveReport", "converged", "warn_if_doubtful"})

    def test_the_manual_has_every_public_name_as_code(self):
        code = [span for page in ROOT.glob("docs/*.md") for span in re.findall(r"```.*?```|`[^`]+`", page.read_text(), re.S)]
        words = set(re.findall(r"\w+", " ".join(code)))
        missing = [f"{path}: {name}" for path in sorted(PUBLIC) for name in sorted(public_names(HEADERS[path]) - words)]
        self.assertFalse(missing, "document these, or mark them as for seam's own use")

    def test_the_readme_lists_every_page(self):
        listed = re.findall(r"^\| \[.*\]\(docs/(.*\.md)\)", (ROOT / "README.md").read_text(), re.M)
        self.assertEqual({page.name for page in ROOT.glob("docs/*.md")} - set(listed), set())


if __name__ == "__main__":
    unittest.main()
