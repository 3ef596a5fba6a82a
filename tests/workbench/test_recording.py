"""No ruling is lost, and none is recorded twice."""

import json
from concurrent.futures import ThreadPoolExecutor

import pytest
from workbench.serving import Server, hidden_in, is_busy, until, words_of

from railram.core.folder import Folder
from railram.storage.lock import locked


def ruling(failure, decision="excused", **more):
    chosen = json.dumps(["failures", failure])
    return {"failure": chosen, "decision": decision, "reason": "Snow", "by": "The chair"} | more


def form_for(server, *args, **more):
    return hidden_in(server.preview(**ruling(*args, **more)), "/rule")


def recordings(project):
    return sorted(path.name for path in project.root.rglob("rulings-*.xlsx"))


def test_a_form_sent_many_times_at_once_and_from_a_second_tab_is_recorded_once(line, server):
    form, stale = form_for(server, "F2"), form_for(server, "F2", "chargeable")
    with ThreadPoolExecutor(6) as pool:
        pages = [*pool.map(lambda _: server.post("/rule", form), range(6))]
    assert all("The ruling is recorded" in words_of(page) for page in pages)
    server.idle()
    assert "The ruling is recorded" in words_of(server.post("/rule", form))
    assert "recorded already" in words_of(server.preview(**ruling("F2")))

    sent_back = server.post("/rule", stale)
    assert "nothing was recorded" in words_of(server.preview(**dict(sent_back.url.params)))
    assert len(recordings(line)) == 1
    assert line.tuples("SELECT failure_id, decision FROM decisions") == [("F2", "excused")]


@pytest.mark.slow
def test_a_mistake_is_put_right_by_a_later_ruling_even_in_the_same_words(line, server):
    for decision, standing in (("excused", "out"), ("chargeable", "counted"), ("excused", "out")):
        server.post("/rule", form_for(server, "F2", decision))
        server.idle()
        assert line.standings("service")["F2"] == standing
    assert line.count("decisions") == 3


@pytest.mark.slow
def test_a_ruling_waits_for_a_run_in_progress_and_outlives_a_kill(line):
    with Server(line.root) as server:
        form = form_for(server, "F2", "chargeable", delay_min="2.5")
        with locked(Folder(line.root)):
            assert "once a run has loaded it" in words_of(server.post("/rule", form))
            until(lambda: "Waiting for another" in server.get("/status").json()["doing"])
            assert is_busy(server.get("/rule", **ruling("F3")))
            server.process.kill()
            assert line.count("decisions") == 0
    with Server(line.root) as server:
        assert "The ruling is recorded" in words_of(server.post("/rule", form))
        until(lambda: line.count("decisions"))
    assert len(recordings(line)) == 1
    assert line.row("failures", failure_id="F2").delay_min == 2.5


@pytest.mark.slow
def test_a_ruling_is_written_in_the_words_of_the_projects_own_source(line):
    line.add("field", name="category", records="failures")
    line.deliver(
        "decisions",
        "Ref,Day,Outcome,category\nF1,01/03/2025,Builder,",
        date_order="dmy",
        decimal=",",
        columns={
            "failure_id": "Ref",
            "decided_on": "Day",
            "category": "category",
            "decision": {
                "from": "Outcome",
                "values": {"Builder": "chargeable", "Operator": "excused"},
                "unlisted": "pending",
            },
        },
    )
    with Server(line.run().root) as server:
        settings = (line.root / "railram.toml").read_text("utf-8")
        form = form_for(server, "007", on="2025-09-02", delay_min="1.25", field__category="Ice")
        server.post("/rule", form)
        server.idle()
    ruled = line.row("failures", failure_id="007")
    assert (ruled.decision, ruled.delay_min, ruled.category) == ("excused", 1.25, "Ice")
    assert str(line.row("decisions", failure_id="007").decided_on) == "2025-09-02"
    assert (line.root / "railram.toml").read_text("utf-8") == settings


@pytest.mark.slow
@pytest.mark.parametrize(
    "keys",
    [
        {"delivery": "snapshot"},
        {"columns": {"decided_by": {"value": "Someone"}}},
        {"columns": {"delay_min": {"from": "Lost", "unit_from": "In"}}},
    ],
)
def test_a_source_that_would_misread_a_ruling_gets_another_beside_it(line, keys):
    line.deliver(
        "decisions", "failure_id,decided_on,decision,Lost,In\nF1,2025-03-01,excused,,", **keys
    )
    with Server(line.run().root) as server:
        server.post("/rule", form_for(server, "F2"))
        server.idle()
    assert line.values("SELECT source FROM decisions ORDER BY failure_id") == ["decisions", "board"]
    assert line.row("decisions", failure_id="F2").decided_by == "The chair"


@pytest.mark.slow
def test_a_ruling_that_is_incomplete_or_would_not_stand_says_so(line, server):
    for more, words in (
        ({"reason": " "}, "needs a decision, a reason and a name"),
        ({"on": "2199-01-01"}, "still to come"),
        ({"on": "2025-01-01"}, "F2 happened after 2025-01-01"),
        ({"delay_min": "-1"}, "delay_min can't be -1"),
        ({"delay_min": "nan"}, "delay_min can't be nan"),
    ):
        assert words in words_of(server.post("/rule", ruling("F2", **more)))
    assert recordings(line) == []

    line.deliver("decisions", "failure_id,decided_on,decision\nF2,2025-09-01,chargeable")
    line.run()
    early = server.preview(**ruling("F2", on="2025-08-01"))
    assert "It would not stand as given for F2" in words_of(early)
    after = server.post("/rule", hidden_in(early, "/rule")).url
    server.idle()
    assert "does not stand for 1 failure" in words_of(server.client.get(after))


@pytest.mark.slow
def test_a_ruling_is_not_recorded_on_a_preview_that_no_longer_holds(line, server):
    form = form_for(server, "F2")
    line.deliver("failures", "failure_id,occurred_at,delay_min\nF7,2025-12-20,9", "b.csv")
    assert server.post("/rule", form).url.params["again"] == "yes"
    line.run()
    form = form_for(server, "F2")
    line.run("2025-06-30")
    assert server.post("/rule", form).url.params["again"] == "yes" and recordings(line) == []


@pytest.mark.slow
def test_a_pack_is_not_signed_on_files_that_came_after_the_form(line, server):
    form = hidden_in(server.get("/pack/sign", until="2025-12-31"), "/pack/sign")
    line.deliver("failures", "failure_id,occurred_at,delay_min\nF7,2025-12-20,9", "b.csv")
    line.run()
    server.post("/pack/sign", form | {"names": "The chair"})
    server.idle()
    words = server.text("/pack")
    assert "This form signed nothing" in words and "None has been signed" in words
