"""What differs on Windows: arguments, files that are open, and the file to double-click."""

import os
import subprocess
import sys
import threading
from pathlib import PureWindowsPath

import httpx
import psutil
import pytest
from project import command, even_log, process

from railram.core.folder import LAUNCHER, write_whole
from railram.workbench import launcher

on_windows = pytest.mark.skipif(sys.platform != "win32", reason="It tests what only Windows does.")


def test_no_argument_is_taken_for_a_pattern_or_a_variable(copy_of_line, tmp_path):
    copy_of_line("line 2")
    copy_of_line("line [2]").run()
    sql = "SELECT count(*) || $$%PATH%$$ AS n FROM runs"
    said = process("query", "line [2]", sql, "--csv", cwd=tmp_path)
    assert said.stdout.split() == ["n", "2%PATH%"]


@pytest.mark.quick
@on_windows
def test_a_star_among_paths_stands_for_any_name(copy_of_line, tmp_path):
    lines = [copy_of_line(name) for name in ("[a] 1", "[a] 2", "a 3")]
    assert command("run", tmp_path / "[a] *", "--untracked").exit_code == 0
    assert [line.count("runs") for line in lines] == [2, 2, 1]


def test_a_file_that_is_open_for_a_moment_is_still_replaced(tmp_path):
    write_whole(path := tmp_path / "ledger.json", "old")
    threading.Timer(0.2, path.open().close).start()
    write_whole(path, "new")
    assert path.read_text() == "new"


@on_windows
def test_a_file_that_stays_open_is_named_with_the_cure(tmp_path):
    write_whole(path := tmp_path / "pack.pdf", "old")
    with path.open(), pytest.raises(PermissionError, match=r"must be closed.*pack\.pdf"):
        write_whole(path, "new")
    assert [one.read_text() for one in tmp_path.iterdir()] == ["old"]


def test_the_launcher_is_no_delivery(fleet):
    fleet.deliver("failures", "", files="*").unlink()
    (fleet.root / "log.csv").write_text(even_log(3))
    (fleet.root / LAUNCHER).write_text(launcher.script(PureWindowsPath("C:/python.exe")))
    assert fleet.run().values("SELECT file FROM loads ORDER BY 1") == [
        "inbox/usage/a.csv",
        "log.csv",
    ]


@pytest.mark.parametrize(
    ("python", "written"),
    [
        (r"C:\Users\철도\100% R&D\python.exe", r"%USERPROFILE%\100%% R&D\python.exe"),
        (r"C:\Users\철도2\python.exe", r"C:\Users\철도2\python.exe"),
    ],
)
def test_the_launcher_names_its_python_as_cmd_will_read_it(python, written, monkeypatch):
    monkeypatch.setenv("USERPROFILE", r"c:\users\철도")
    assert f'\r\nset "railram_python={written}"\r\n' in launcher.script(PureWindowsPath(python))


@pytest.mark.skipif(sys.platform == "win32", reason="It tests the refusal on other systems.")
def test_elsewhere_no_launcher_is_written(tmp_path):
    said = command("serve", tmp_path, "--launcher")
    assert said.exit_code == 1 and "for Windows" in said.stderr and not any(tmp_path.iterdir())


def double_click(root):
    words = f'"{os.environ["COMSPEC"]}" /c ""{root / LAUNCHER}" --no-browser"'
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    return psutil.Popen(words, **pipes, encoding="utf-8", errors="replace")


@pytest.mark.quick
@on_windows
def test_the_launcher_opens_the_folder_that_it_has_been_moved_with(line):
    assert command("serve", line.root, "--launcher").exit_code == 0
    with double_click(line.root.rename(line.root.with_name("2호선 (R&D)"))) as window:
        try:
            address = next(one.strip() for one in window.stdout if "http" in one)
            assert "Line 7" in httpx.get(address, trust_env=False, timeout=180).text
        finally:
            for one in [window, *window.children(recursive=True)]:
                one.kill()


@on_windows
def test_the_launchers_window_stays_open_on_an_error(tmp_path):
    write_whole(tmp_path / LAUNCHER, launcher.script(PureWindowsPath(tmp_path / "python.exe")))
    with double_click(tmp_path) as window:
        assert "not installed" in window.stdout.readline()
        with pytest.raises(psutil.TimeoutExpired):
            window.wait(2)
        assert "--launcher" in window.communicate("\n", timeout=60)[0]
    assert window.returncode == 1
