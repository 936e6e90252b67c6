"""Checks that the solvers give on the stand-in device what they give on the host.

    compare.py build/bin/solvers-on-host build/bin/solvers-on-stand-in
"""
import os
import signal
import subprocess
import sys
import unittest

HOST, STAND_IN = sys.argv.pop(1), sys.argv.pop(1)


def run(*command):
    # The stand-in's memory is open or shut for a whole process, so it takes one thread.
    # ASan would turn its SIGSEGV into an exit status.
    environment = {**os.environ, "OMP_NUM_THREADS": "1", "ASAN_OPTIONS": os.environ.get("ASAN_OPTIONS", "") + ":handle_segv=0"}
    return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=600)


class StandIn(unittest.TestCase):
    def results(self, program, ranks):
        outcome = run(os.environ["MPIEXEC"], "-n", str(ranks), program)
        self.assertEqual(outcome.returncode, 0, outcome.stdout + outcome.stderr)
        self.assertNotIn("seam: warning", outcome.stderr)  # such as of a method that gave way to another
        return {name: numbers for name, *numbers in map(str.split, outcome.stdout.splitlines())}

    def test_the_host_cannot_touch_its_memory(self):
        self.assertEqual(run(HOST, "touch").returncode, 0)
        self.assertEqual(run(STAND_IN, "touch").returncode, -signal.SIGSEGV)

    def test_the_solvers_match(self):
        host = self.results(HOST, 1)
        self.assertGreater(len(host), 10)
        for ranks in (1, 2):
            device = self.results(STAND_IN, ranks)
            self.assertEqual(device.keys(), host.keys())
            for name, (converged, iterations, norm) in device.items():
                with self.subTest(name, ranks=ranks):
                    # The two are optimised differently, and so round differently.
                    self.assertEqual((converged, host[name][0]), ("1", "1"))
                    self.assertAlmostEqual(int(iterations), int(host[name][1]), delta=1)
                    self.assertAlmostEqual(float(norm) / float(host[name][2]), 1, delta=1e-7)


if __name__ == "__main__":
    unittest.main()
