"""Runs projects in forked processes that come to harm. Each line of input is one such run.

Forking spares each of them the seconds that the imports take.
"""

import ctypes
import functools
import gc
import itertools
import json
import os
import resource
import shutil
import signal
import sys
import traceback
from functools import partial
from pathlib import Path

import duckdb

import railram
import railram.expectations.batch
import railram.ingest.table.parse
from railram.board.results import graph
from railram.flows import steps
from railram.flows.health.status import status

graph()


def die():
    os.kill(os.getpid(), signal.SIGKILL)


def attempt(root):
    try:
        railram.run(root, tracked=False)
    except railram.RailramError as error:
        return str(error)
    return "done"


def killed_after_step(root, step):
    real = getattr(steps, step)

    @functools.wraps(real)
    def fatal(*inputs):
        real(*inputs)
        die()

    setattr(steps, step, fatal)
    return attempt(root)


def killed_before_rename(root, number):
    """Counted from the start of publishing. Every change that lasts is made by a rename."""
    real, renames = steps.publish, itertools.count(1)

    def publish(*inputs):
        def count(event, arguments):
            is_change = event == "os.rename" and Path(arguments[1]).name != "last.work"  # a cache
            if is_change and next(renames) == number:
                die()

        sys.addaudithook(count)
        return real(*inputs)

    steps.publish = publish
    return attempt(root)


def files_limited_from_step(root, step):
    real = getattr(steps, step)

    def limited(*inputs):
        resource.setrlimit(resource.RLIMIT_FSIZE, (64, 64))
        return real(*inputs)

    setattr(steps, step, limited)
    return attempt(root)


def disk_full_from_step(root, step):
    """Run a copy on a small disk that only this process sees, and fill it at a step."""
    libc, disk, user, group = ctypes.CDLL(None), Path(root) / "disk", os.getuid(), os.getgid()
    new_user_and_mounts = 0x10000000 | 0x20000
    if not hasattr(libc, "unshare") or libc.unshare(new_user_and_mounts):
        return None
    disk.mkdir(exist_ok=True)
    try:
        Path("/proc/self/setgroups").write_text("deny")
        Path("/proc/self/uid_map").write_text(f"0 {user} 1")
        Path("/proc/self/gid_map").write_text(f"0 {group} 1")
    except OSError:
        return None
    if libc.mount(b"none", bytes(disk), b"tmpfs", 0, b"size=64m"):
        return None
    copy = shutil.copytree(root, disk / "line", ignore=shutil.ignore_patterns("disk"))
    # Closing the database can shrink it by a block, which would be room enough to publish.
    real = {name: getattr(steps, name) for name in (step, "stage")}

    def filled(then, *inputs):
        with (disk / "ballast").open("ab") as file:
            if free := shutil.disk_usage(disk).free:
                os.posix_fallocate(file.fileno(), file.tell(), free)
        return then(*inputs)

    def failures():
        with duckdb.connect(copy / "railram.duckdb", read_only=True) as db:
            return db.execute("SELECT count(*) FROM failures").fetchone()[0]

    vars(steps).update({name: partial(filled, then) for name, then in real.items()})
    seen = [attempt(copy), failures(), status(copy, 36).attention]
    vars(steps).update(real)
    (disk / "ballast").unlink()
    return [*seen, attempt(copy), failures()]


if __name__ == "__main__":
    gc.freeze()  # Or each fork would walk, and so copy, all that was imported.
    for line in sys.stdin:
        name, *arguments = json.loads(line)
        if child := os.fork():
            if os.WIFSIGNALED(ending := os.waitpid(child, 0)[1]):
                print(json.dumps(signal.Signals(os.WTERMSIG(ending)).name), flush=True)
            continue
        try:
            answer = globals()[name](*arguments)
        except BaseException:
            answer = traceback.format_exc()
        print(json.dumps(answer), flush=True)
        os._exit(0)
