"""Schedules, on real Prefect servers."""

import datetime as dt
import shutil
import zoneinfo

import httpx
import pytest
from prefect_server import STEPS, child_with, eventually, kill_and_wait_for_orphans, started
from project import COMMAND, command

pytestmark = pytest.mark.xdist_group("prefect")


@pytest.mark.slow
def test_a_schedule_fires_on_the_projects_clock_and_missed_nights_become_one(line, api, webhook):
    line.settings |= {"timezone": "Asia/Seoul", "notify_env": "LINE_NOTIFY"}
    line.run()
    shutil.rmtree(line.root / "inbox")  # A run would wait for such young files to settle.
    hour = dt.datetime.now(zoneinfo.ZoneInfo("Asia/Seoul")).hour
    cron = f"* {hour},{(hour + 1) % 24} * * *"
    with started(COMMAND, "schedule", line.root, "--cron", cron) as schedule:
        assert api.url.removesuffix("/api") in schedule.stdout.readline()
        name = schedule.stdout.readline().split('"')[1]
        schedule.suspend()  # as a machine that is asleep
        [deployment] = api.post("deployments/filter", deployments={"name": {"any_": [name]}})
        mine = {"deployment_id": {"any_": [deployment["id"]]}}

        def runs(*states):
            named = {"state": {"name": {"any_": states}}}
            return api.post("flow_runs/filter", flow_runs=mine | named)

        def due(when):
            state = {"type": "SCHEDULED", "state_details": {"scheduled_time": when.isoformat()}}
            return api.post(f"deployments/{deployment['id']}/create_flow_run", state=state)["id"]

        def started_now():
            run = due(dt.datetime.now(dt.UTC))
            return eventually(lambda: child_with(schedule, run))

        try:
            nights = [due(dt.datetime.now(dt.UTC) - dt.timedelta(days)) for days in (1, 2, 3)]
            eventually(lambda: any(run["auto_scheduled"] for run in runs("Late")))
            schedule.resume()
            fired, *_ = eventually(lambda: runs("Completed"))
            assert fired["auto_scheduled"] and "Run 3 is published" in schedule.stdout.readline()
            assert set(nights) <= {run["id"] for run in runs("Missed")}
            assert list(api.tasks(fired, len(STEPS))) == STEPS and line.count("runs") >= 3

            # A run that is killed is told of; the schedule goes on; its next run dies with it.
            api.post(f"deployments/{deployment['id']}/pause_deployment")
            started_now().kill()
            eventually(lambda: runs("Crashed"))
            assert "ended with code" in webhook.messages[0]["message"]
            started_now()
            kill_and_wait_for_orphans(schedule)
        finally:
            api.client.delete(f"{api.url}/deployments/{deployment['id']}")


@pytest.mark.slow
def test_a_schedules_own_server_shows_its_page_and_does_not_outlive_a_kill(line):
    with started(COMMAND, "schedule", line.root, "--cron", "0 2 29 2 *", "--port", 0) as schedule:
        page = schedule.stdout.readline().split()[-1]
        assert page.startswith("http://127.0.0.1:")
        assert "Prefect" in httpx.get(page, follow_redirects=True, timeout=120).text
        kill_and_wait_for_orphans(schedule)


@pytest.mark.quick
def test_what_cannot_be_scheduled_is_refused_at_once(line, copy_of_line):
    other = copy_of_line("other")
    other.settings["timezone"] = "Asia/Seoul"

    def refusal(*words):
        said = command("schedule", line.save(), *words)
        assert said.exit_code == 1
        return said.stderr

    assert "is not a schedule" in refusal("--cron", "at night")
    assert "one clock" in refusal(other.save(), "--cron", "0 2 * * *", "--dask", "127.0.0.1:1")
    line.settings["notify_env"] = "UNSET_NOTIFY"
    assert "UNSET_NOTIFY" in refusal("--cron", "0 2 * * *")
