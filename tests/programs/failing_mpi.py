"""Checks that every MPI failure ends the run.

    failing_mpi.py build/bin/failing-mpi [unittest options]
"""
import os
import subprocess
import sys
import unittest

PROGRAM = sys.argv.pop(1)


def launch(failure):
    return subprocess.run([os.environ.get("MPIEXEC", "mpirun"), "-n", "2", PROGRAM, failure], text=True,
                          capture_output=True, stdin=subprocess.DEVNULL, timeout=120,
                          env=os.environ | {"OMP_NUM_THREADS": "2"})


class Failures(unittest.TestCase):
    def test_a_failed_call_ends_the_run_and_is_named(self):
        by_boost = "|== MPI_SUCCESS"  # with assertions on, Boost's own comes first
        for failure, words in [("MPI_Allreduce", "seam: MPI_Allreduce failed"), ("MPI_Waitall", "seam: MPI_Waitall failed"),
                               ("maximum", "seam: MPI_Allreduce failed" + by_boost),
                               ("MPI_Send", "seam: MPI_Send failed" + by_boost), ("policy", ".")]:
            with self.subTest(failure):
                outcome = launch(failure)
                self.assertNotEqual(outcome.returncode, 0)
                self.assertNotIn("the norms are", outcome.stdout)
                self.assertRegex(outcome.stderr, words)

    def test_threads_beside_an_mpi_without_thread_support_draw_one_warning(self):
        outcome = launch("threads")
        self.assertEqual(outcome.returncode, 0, outcome.stderr)
        self.assertIn("the norms are 2 and 2", outcome.stdout)
        self.assertEqual(outcome.stderr.count("Kokkos runs 2 threads"), 1, outcome.stderr)


unittest.main()
