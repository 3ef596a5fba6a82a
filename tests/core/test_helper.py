"""The command line's second process: it checks the rows, and never outlives or hangs a run."""

import os
import subprocess
import sys

import psutil
import pytest
from project import process

START = """
import os, sys
from railram.core.helper import allow_helper, call_helper, import_ahead, start_helper

allow_helper()
start_helper()
"""


def python(code):
    done = subprocess.run([sys.executable, "-c", START + code], capture_output=True, text=True)
    return done.stdout.splitlines(), done.stderr


def test_it_answers_in_turn_whatever_is_printed_or_raised_there():
    said, noise = python("""
import_ahead("no_such_module")
print(call_helper("os", "getpid") != os.getpid())
call_helper("os", "write", 1, b"noise")
print(call_helper("builtins", "len", bytes(5_000_000)))
for call in [("math", "sqrt", -1), ("no_such_module", "f")]:
    try:
        call_helper(*call)
    except RuntimeError as error:
        print(str(error).partition("(")[0])
""")

    assert (said, noise) == (["True", "5000000", "ValueError", "ModuleNotFoundError"], "noise")


def test_if_it_dies_that_is_a_passing_fault_and_the_next_try_does_without():
    said, noise = python("""
try:
    call_helper("os", "_exit", 9)
except Exception as error:
    print(type(error).__name__, "ended with code 9" in str(error))
print(call_helper("os", "getpid") == os.getpid())
""")

    assert (said, noise) == (["PassingFault True", "True"], "")


def test_it_ends_in_the_middle_of_a_call_if_the_run_is_killed():
    code = """
print(call_helper("os", "getpid"), flush=True)
call_helper("builtins", "exec", "import os, time; os.write(2, b'busy'); time.sleep(600)")
"""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", START + code], **pipes) as run:
        helper = psutil.Process(int(run.stdout.readline()))
        assert run.stderr.read(4) == b"busy"
        run.kill()
        # The pipe ends only when the helper has gone too.
        assert run.communicate(timeout=120) == (b"", b"")
    assert helper.pid != run.pid


@pytest.mark.slow
def test_the_command_has_great_expectations_judge_each_row_and_imports_it_only_then(fleet):
    log = "failure_id,occurred_at,asset,delay_min\nF1,2025-03-01,T1,-4\nF2,2025-03-02,T1,4"
    fleet.deliver("failures", log)
    env = os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}

    first, again = (process("run", fleet.save(), "--untracked", env=env) for _ in range(2))

    assert (first.returncode, again.returncode) == (0, 0)
    assert fleet.values("SELECT reason FROM quarantine") == ["delay_min is negative"]
    assert "great_expectations" in first.stderr and "great_expectations" not in again.stderr
