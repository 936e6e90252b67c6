"""Runs clang-tidy and the type check from one queue. The long jobs come first, so that no core is idle at the end.

    checks.py BUILD_DIR
"""
import tidy
import type_check
from sources import finish, start

linting = start(tidy.commands())
type_check.check()
finish(linting)
