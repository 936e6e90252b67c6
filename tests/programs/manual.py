"""Compiles the C++ in the README and the manual, and follows their links.

    manual.py build/compile_commands.json
"""
import re
import unittest
from pathlib import Path

from compiling import compile_only

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("examples/**/*.md"))]


class Manual(unittest.TestCase):
    def test_the_code_compiles(self):
        source = f'#include "{ROOT}/tests/programs/manual.hpp"\n'
        for page in PAGES:
            text = page.read_text()
            for block in re.finditer(r"^```cpp\n(.*?)^```", text, re.M | re.S):
                code = f'#line {text[:block.start(1)].count(chr(10)) + 1} "{page}"\n{block[1]}'
                name = f"block_{len(source)}"
                is_program = "int main" in code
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
