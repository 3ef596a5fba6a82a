"""A process that we start ends with us, and is not held up by watching for that."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

from railram.core.processes import start_module, stop

CHILD = """
import os, sys, time
from railram.core.processes import when_parent_ends

when_parent_ends(lambda: os._exit(7))
time.sleep(0.5)
import scipy.linalg  # On Windows this waits behind any read of standard input.
print("입력 is empty:", sys.stdin.read() == "", flush=True)
time.sleep(600)
"""


def test_a_child_loads_its_libraries_while_it_watches_and_ends_when_we_do(tmp_path):
    (tmp_path / "child.py").write_text(CHILD, "utf-8")
    path = os.pathsep.join([str(tmp_path), *sys.path])
    child = start_module("child", env={"PYTHONPATH": path}, stdout=subprocess.PIPE)
    with ThreadPoolExecutor() as reader, child:
        try:
            said = reader.submit(child.stdout.readline).result(timeout=120)
            assert said.decode().strip() == "입력 is empty: True"
            assert child.poll() is None
        finally:
            stop(child, 60)
    assert child.returncode == 7
