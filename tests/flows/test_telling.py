"""Messages to a real receiver, and railram status."""

import datetime as dt
import email
import email.policy
import json
import socketserver
import threading

import pytest
from project import command, even_log

from railram.flows import steps

MANY = even_log(40).replace("F", "G")


@pytest.fixture
def line(line):
    line.settings["notify_env"] = "LINE_NOTIFY"
    return line


def age(project, days):
    """Move the stored deliveries and runs into the past."""
    state = project.root / ".railram"
    then = (dt.datetime.now(dt.UTC) - dt.timedelta(days)).strftime("%Y-%m-%dT%H:%M:%S")
    for path in [state / "ledger.json", *(state / "runs").iterdir()]:
        stored = json.loads(path.read_bytes())
        for delivery in stored.get("deliveries", ()):
            delivery["delivered_at"] = then
        path.write_text(json.dumps(stored | ({"ran_at": then} if "ran_at" in stored else {})))


def test_all_of_a_nights_news_is_one_message_and_is_not_repeated(line, webhook):
    line.sources["usage"]["stale_after_days"] = 7
    line.add("pattern", name="epidemic", failures=20, months=12)
    line.run()
    assert webhook.messages == []

    age(line, days=8)
    line.deliver("failures", even_log(40, lru="Door").replace("F", "G"), "b.csv")
    line.run().run()
    [message] = webhook.messages
    assert message["title"] == "Line 7: 3 changes in run 3"
    verdict, pattern, stale, *_ = message["message"].splitlines()
    assert verdict.startswith("t is now not met, and was met.")
    assert pattern == 'New pattern: Door meets "epidemic".'
    assert stale.startswith('Source "usage" has had no delivery since')
    assert line.result.warnings == [stale]


def test_news_that_could_not_be_sent_is_sent_by_the_next_run(line, webhook):
    webhook.code = 500
    line.deliver("failures", MANY, "b.csv")
    said = command("run", line.save(), "--untracked")
    assert said.exit_code == 0 and "was not delivered" in said.stderr
    assert "hook-secret" not in said.output
    status = command("status", line.root)
    assert status.exit_code == 1 and "has not been sent" in status.stdout

    webhook.code = 200
    line.run()
    assert ["now not met" in message["message"] for message in webhook.messages] == [True]
    assert command("status", line.root).exit_code == 0


def test_a_failed_run_is_told_even_if_the_settings_cannot_be_read(line, webhook):
    line.run().deliver("failures", "name,age\nx,3", "wrong.csv")
    line.refusal()
    (line.root / "railram.toml").write_text("[project")
    assert command("run", line.root, "--untracked").exit_code == 1
    refused, unread = webhook.messages
    assert (refused["title"], refused["type"]) == ("Line 7: the run failed", "failure")
    assert "wrong.csv" in refused["message"] and "not valid TOML" in unread["message"]


def test_a_fault_of_our_own_is_told_too(line, webhook, monkeypatch):
    monkeypatch.setattr(steps, "collect", lambda run: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        line.run()
    assert "ZeroDivisionError" in webhook.messages[0]["message"]


@pytest.mark.quick
def test_a_message_goes_by_mail(line, monkeypatch):
    letters = []

    class Smtp(socketserver.StreamRequestHandler):
        def handle(self):
            self.wfile.write(b"220 ready\r\n")
            for asked in self.rfile:
                if asked.upper().startswith(b"DATA"):
                    self.wfile.write(b"354 go on\r\n")
                    letters.append(b"".join(iter(self.rfile.readline, b".\r\n")))
                self.wfile.write(b"221 bye\r\n" if asked[:4].upper() == b"QUIT" else b"250 ok\r\n")

    with socketserver.TCPServer(("127.0.0.1", 0), Smtp) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        url = (
            f"mailto://127.0.0.1:{server.server_address[1]}?from=ram@example.org&to=me@example.org"
        )
        monkeypatch.setenv("LINE_NOTIFY", url)
        line.deliver("failures", "name,age\nx,3", "2호선 &amp;.csv")
        line.refusal()
        server.shutdown()
    [letter] = [email.message_from_bytes(one, policy=email.policy.default) for one in letters]
    assert (letter["To"], letter["Subject"]) == ("me@example.org", "Line 7: the run failed")
    assert "2호선 &amp;.csv" in letter.get_body(["plain"]).get_content()


@pytest.mark.quick
@pytest.mark.parametrize("url, cause", [("", "is not set"), ("x://a:secret@b", "not an Apprise")])
def test_a_bad_address_is_named_but_not_shown(line, monkeypatch, caplog, url, cause):
    monkeypatch.setenv("LINE_NOTIFY", url)
    line.deliver("failures", "name,age\nx,3", "wrong.csv")
    message = line.refusal()
    assert "wrong.csv" in message and cause in message
    assert "secret" not in message + caplog.text


@pytest.mark.quick
def test_a_url_in_place_of_a_variable_is_refused_and_not_shown(line):
    line.settings["notify_env"] = "mailtos://me:secret@example.org"
    assert "name of an environment variable" in (message := line.refusal())
    assert "secret" not in message


@pytest.mark.quick
def test_status_gives_the_last_good_run_and_what_has_gone_wrong_since(line):
    del line.settings["notify_env"]
    well = command("status", line.root)
    assert well.exit_code == 0 and "Last good run: 1" in well.stdout and "1 met" in well.stdout

    age(line, days=3)
    assert command("status", line.root, "--overdue-hours", 100).exit_code == 0
    line.sources["failures"]["stale_after_days"] = 2
    line.deliver("usage", "name,age\nx,3", "wrong.csv")
    line.refusal()
    ill = command("status", line.root, "--json")
    found = json.loads(ill.stdout)
    failed, overdue, stale = found["attention"]
    assert (ill.exit_code, found["run_id"], found["verdicts"]) == (1, 1, {"t": "met"})
    assert "wrong.csv" in failed and "72 hours ago" in overdue and '"failures"' in stale


def test_a_project_that_never_ran_needs_attention(project):
    said = command("status", project.save())
    assert said.exit_code == 1 and "No run has ended well" in said.stdout
    assert not (project.root / ".railram").exists()
