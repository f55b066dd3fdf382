"""The package's start-up, from other threads and processes, and as a type checker sees it."""

import ast
import os
import subprocess
import sys

import pytest
from harness import ROOT

FORK = """
import os, signal, threading, warnings
import mpmath, erpsym
from erpsym.base.locking import PRECISION_LOCK

held, done = threading.Event(), threading.Event()

def hold():
    with PRECISION_LOCK, mpmath.workdps(80):
        held.set()
        done.wait()

threading.Thread(target=hold).start()
held.wait()
warnings.simplefilter("ignore", DeprecationWarning)
if not (child := os.fork()):
    signal.alarm(60)
    erpsym.Band(1, 1, 1, 2).coherence(1)
    erpsym.derive("correlation_time", 2).evaluate(gamma_min=1, gamma_max=2)
    os._exit(mpmath.mp.dps)
erpsym.Fluctuator(1, 1)  # numerical work does not wait for the lock
done.set()
print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_forked_child_gets_the_lock_and_the_precision_that_another_thread_held():
    assert subprocess.check_output([sys.executable, "-c", FORK], text=True, timeout=90) == "15\n"


def test_type_checkers_see_no_catch_all_attribute():
    module = ast.parse((ROOT / "erpsym" / "__init__.py").read_text(encoding="utf-8"))
    (statement,) = (x for x in module.body if "__getattr__" in ast.unparse(x))
    assert ast.unparse(statement.test) == "not TYPE_CHECKING"
