"""Many projects in one command, in turn and on real Dask workers."""

import contextlib
import json
import sys
from types import SimpleNamespace

import pytest
from prefect_server import started
from project import command

from railram.commands import common as commands_common

pytestmark = pytest.mark.xdist_group("prefect")


@pytest.mark.quick
def test_one_bad_project_does_not_stop_the_others(line, tmp_path):
    said = command("run", tmp_path / "none", line.root, line.root / ".", "--untracked")
    assert said.exit_code == 1 and "railram.toml does not exist" in said.stderr
    assert said.stdout.startswith("line 7  MET") and "1 of 2 projects ran" in said.stdout


@pytest.mark.slow
def test_many_projects_run_on_dask_workers_and_give_one_scorecard(
    copy_of_line, api, tmp_path, monkeypatch
):
    # As on a terminal, where progress is shown.
    terminal = SimpleNamespace(stderr=SimpleNamespace(isatty=lambda: True), platform=sys.platform)
    monkeypatch.setattr(commands_common, "sys", terminal)
    bad, north, south = map(copy_of_line, ["bad", "north", "south"])
    bad.settings["strat"] = 1
    south.goal["at_least"] = "900000 km"
    roots = [project.save() for project in (bad, north, south)]
    found = tmp_path / "scheduler.json"
    common = ["--scheduler-file", found, "--host", "127.0.0.1", "--no-dashboard"]
    common += ["--dashboard-address", "127.0.0.1:0"]
    dask = [sys.executable, "-m", "dask"]
    with contextlib.ExitStack() as cluster:
        cluster.enter_context(started(*dask, "scheduler", "--port", 0, *common))
        for _ in range(2):
            cluster.enter_context(started(*dask, "worker", "--nthreads", 1, "--no-nanny", *common))
        import distributed

        with distributed.Client(scheduler_file=found, timeout=400, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=400)
            said = command("run", *roots, "--dask", client.scheduler.address, "--json")
            worked = client.run(lambda dask_worker: dask_worker.state.executed_count)
    answer = json.loads(said.stdout)
    verdicts = [(str(north.root), "met"), (str(south.root), "not_met")]
    assert [(row["project"], row["verdict"]) for row in answer["scorecard"]] == verdicts
    assert said.exit_code == 1 and 'Did you mean "start"' in answer["errors"][str(bad.root)]
    assert (north.count("runs"), south.count("runs"), sorted(worked.values())) == (2, 2, [1, 2])
    flow_run = api.last_flow_run()
    assert [(row["project"], row["verdict"]) for row in api.scorecard(flow_run)] == verdicts
    assert api.tasks(flow_run, 3) == {"bad": "Failed", "north": "Completed", "south": "Completed"}
