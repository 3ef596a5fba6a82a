"""Who the server answers, and where an upload can land."""

import socket

import duckdb
import psutil
import pytest
from project import process
from workbench.serving import Server, words_of

from railram.ingest.readers.limits import FILE_BYTES

PATHS = ("/", "/failures", "/status", "/workbench.css", "/report?name=latest.html", "/nowhere")


def test_nothing_is_shown_without_the_token(demo_server):
    with demo_server.stranger() as client:
        for path in PATHS:
            for tail in ("", "token=", "token=wrong", "token=%ED%A0%80é"):
                refused = client.get(f"{path}{'&' if '?' in path else '?'}{tail}")
                assert refused.status_code == 403 and "Simulated" not in refused.text
        assert client.put("/upload?batch=a&name=a.csv", content="a").status_code == 403
        assert not client.cookies
        assert "Simulated" in client.get("/", params={"token": demo_server.token}).text


def test_it_listens_on_loopback_only_and_answers_to_no_other_name(demo_server):
    command = psutil.Process(demo_server.process.pid)  # On Windows, Python is its child.
    sockets = [s for one in (command, *command.children(True)) for s in one.net_connections()]
    assert [tuple(s.laddr) for s in sockets if s.status == "LISTEN"] == [
        ("127.0.0.1", demo_server.port)
    ]
    for host in ("example.invalid", f"example.invalid:{demo_server.port}", "127.0.0.1:1"):
        assert (
            demo_server.client.get(demo_server.address, headers={"Host": host}).status_code == 403
        )


@pytest.mark.parametrize("origin", [None, "null", "http://example.invalid", "http://127.0.0.1:1"])
def test_a_form_from_another_page_does_nothing(demo_server, origin):
    with demo_server.stranger(cookies=demo_server.client.cookies) as client:
        sent = client.post("/files/run", headers={"Origin": origin} if origin else {})
    assert sent.status_code == 403 and demo_server.get("/status").json()["doing"] == ""


def test_a_get_of_a_forms_address_does_nothing(demo_server):
    for path in ("/files/run", "/pack/draft", "/files/take-out", "/settings/redraft"):
        assert demo_server.get(path).status_code == 404
    assert demo_server.get("/status").json()["doing"] == ""


def test_every_answer_has_a_policy_that_allows_no_inline_script_and_no_other_host(demo_server):
    for path in PATHS:
        policy = demo_server.get(path).headers["Content-Security-Policy"]
        rules = dict(rule.strip().partition(" ")[::2] for rule in policy.split(";"))
        assert rules["default-src"] == rules["frame-ancestors"] == "'none'"
        assert rules.get("script-src", "'self'") == "'self'" and "http" not in policy


@pytest.mark.parametrize(
    ("batch", "name"),
    [
        *(("a", name) for name in ("../a.csv", "..\\a.csv", "/tmp/a.csv", "C:a.csv", "..", "")),
        *(("a", name) for name in (".hidden.csv", "railram.toml", "NUL.csv", "a\0.csv", "a" * 300)),
        ("../a", "a.csv"),
    ],
)
def test_an_upload_whose_name_is_a_path_or_would_be_passed_over_is_refused(
    demo_server, batch, name
):
    sent = demo_server.client.put("/upload", params={"batch": batch, "name": name}, content="a")
    assert sent.status_code == 400


def test_an_upload_past_the_limit_is_refused_before_it_is_sent(demo_server):
    with socket.create_connection(("127.0.0.1", demo_server.port), timeout=60) as link:
        link.sendall(
            f"PUT /upload?token={demo_server.token}&batch=a&name=a.csv HTTP/1.1\r\n"
            f"Host: 127.0.0.1:{demo_server.port}\r\n"
            f"Content-Length: {FILE_BYTES + 1}\r\n\r\n".encode()
        )
        assert link.recv(20).startswith(b"HTTP/1.1 400")


@pytest.mark.parametrize(
    ("files", "how", "words"),
    [
        ({"trains.csv": "asset\nT1\n"}, "source:assets", "reads only inbox/registers/assets*.csv"),
        ({"a.csv": "Colour,Size\nred,3\n"}, "", "does not have the headings of any source"),
        # The register of codes needs only this one heading of a log.
        ({"codes.csv": "When,Code,Delay\n2025-01-01 08:00,D1,5\n"}, "", "It looks like failures"),
        (
            {"a.csv": "failure_id,decided_on,decision\nF,2025-01-01,excused\n", "b.csv": "x\n1\n"},
            "",
            "b.csv does not have",
        ),
    ],
)
def test_files_that_have_no_sure_place_are_all_left_out(demo_server, files, how, words):
    inbox = demo_server.project.root / "inbox"
    before = sorted(inbox.rglob("*"))
    page = demo_server.upload(files, how)
    assert words in words_of(page) and "No file was added" in words_of(page)
    assert sorted(inbox.rglob("*")) == before


def test_an_upload_never_replaces_a_file_that_is_not_archived(line, server):
    waiting = line.deliver("failures", "failure_id,occurred_at\nF7,2025-12-20", "b.csv")
    page = server.upload({"b.csv": "failure_id,occurred_at\nF8,2025-12-21\n"})
    assert (
        "another b.csv, which no run has loaded" in words_of(page) and "F7" in waiting.read_text()
    )


def test_the_server_holds_no_file_of_the_project(demo_server):
    root = demo_server.project.root
    assert demo_server.get("/failures").status_code == 200
    held = psutil.Process(demo_server.process.pid).open_files()
    assert [one.path for one in held if one.path.startswith(str(root))] == []
    duckdb.connect(root / "railram.duckdb").close()


def test_a_port_that_is_taken_is_named(demo_server):
    ended = process("serve", demo_server.project.root, "--port", demo_server.port, "--no-browser")
    assert ended.returncode == 1 and f"Port {demo_server.port} can't be used" in ended.stderr


def test_what_a_killed_workbench_left_is_cleared_by_the_next(line, tmp_path, monkeypatch):
    (temporary := tmp_path / "temporary").mkdir()
    monkeypatch.setenv("TMPDIR", str(temporary))
    with Server(line.root) as killed:
        killed.preview(
            failure='["failures", "F2"]', decision="excused", reason="Vandals", by="Chair"
        )
        [left] = temporary.iterdir()
        assert any(path.is_file() for path in left.glob("railram-*/**/*"))
        with Server(line.root):
            assert left.exists()
            killed.process.kill()
            killed.process.wait()
            with Server(line.root):
                assert not left.exists() and len([*temporary.iterdir()]) == 2
