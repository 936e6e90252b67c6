"""Compiles the C++ in the README and the manual, and follows their links.

    manual.py build/compile_commands.json
"""
import re
import unittest
from pathlib import Path

from compiling import WITH_PETSC, compile_only

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("examples/**/*.md"))]


def is_excerpt(page, code):
    """Whether a tutorial's block is a piece of its program, which the build compiles."""
    program = ROOT / "examples/tutorials" / (page.stem.removeprefix("tutorial-").replace("-", "_") + ".cpp")
    return program.is_file() and "".join(code.split()) in "".join(program.read_text().split())


class Manual(unittest.TestCase):
    def test_the_code_compiles(self):
        source = f'#include "{ROOT}/tests/programs/manual.hpp"\n'
        source += "#include <seam/petsc.hpp>\n" if WITH_PETSC else ""
        for page in PAGES:
            text = page.read_text()
            for block in re.finditer(r"^```cpp\n(.*?)^```", text, re.M | re.S):
                needs_petsc = "<seam/petsc.hpp>" in block[1]
                if is_excerpt(page, block[1]) or (needs_petsc and not WITH_PETSC):
                    continue
                code = f'#line {text[:block.start(1)].count(chr(10)) + 1} "{page}"\n{block[1]}'
                name = f"block_{len(source)}"
                is_program = "int main" in code or needs_petsc
                source += f"namespace {name} {{\n{code}}}\n" if is_program else f"void {name}() {{\n{code}}}\n"
        self.assertGreater(source.count("#line"), 10)
        outcome = compile_only(source)
        self.assertEqual(outcome.returncode, 0, outcome.stderr[:6000])

    def test_the_links_lead_somewhere(self):
        for page in PAGES:
            for target, anchor in re.findall(r"\]\(([^)#: ]*)(?:#([\w-]+))?\)", page.read_text()):
                with self.subTest(page=page.name, link=f"{target}#{anchor}"):
                    path = page.parent / target if target else page
                    self.assertTrue(path.exists())
                    if anchor:
                        headings = re.findall(r"^#+ (.*)", path.read_text(), re.M)
                        self.assertIn(anchor, [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings])


if __name__ == "__main__":
    unittest.main()
