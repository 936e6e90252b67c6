"""Compiles wrong compositions, and checks that each fails briefly, at its line, with its sentence.

    mistakes.py build/compile_commands.json
"""
import unittest

from compiling import compile_only

PROGRAM = """#include <seam/seam.hpp>
using namespace seam;
void f([[maybe_unused]] const Matrix<>& a, [[maybe_unused]] const Vector<Distributed>& r) {
  %s
}
"""
MISTAKES = {
    "SchwarzPCG<Accumulated, CrouzeixRaviart, IUL> solver;": "An element policy, such as P1, belongs here.",
    "SchwarzPCG<P1, IUL, Accumulated> solver;": "A distribution policy, Accumulated or Distributed, belongs here.",
    "SchwarzPCG<P1, Accumulated, Sell> solver;": "A smoother policy",
    "SchwarzPCG<P1, Accumulated, GaussSeidel> solver;": "CG needs a symmetric preconditioner",
    "LinearSolver<CG<>, RestrictedSchwarz<>> solver;": "CG needs a symmetric preconditioner",
    "Problem p{.diffusion = std::vector{1.0, 2.0}};": "For an array of values, call cell_data() or node_data().",
    "Problem p{.source = [](double x, double y) { return x * y; }};": "A Coefficient is a number, a Point, a Tensor, a Function, or a lambda",
    "struct F { int components; }; VectorProblem<2> p(F{});": "A form needs `static constexpr int components`",
    "dot(r, r);": "dot() of two distributed vectors",
    "a * r;": "A matrix cannot multiply a distributed vector",
}


class Mistakes(unittest.TestCase):
    def test_each_is_explained(self):
        for line, sentence in MISTAKES.items():
            with self.subTest(line):
                outcome = compile_only(PROGRAM % line)
                self.assertNotEqual(outcome.returncode, 0)
                self.assertIn("user.cpp:4:", outcome.stderr)
                self.assertIn(sentence, outcome.stderr)
                self.assertLessEqual(len(outcome.stderr.splitlines()), 40, outcome.stderr)


if __name__ == "__main__":
    unittest.main()
