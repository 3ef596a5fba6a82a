"""What the forms write into railram.toml."""

import html
import re
import tomllib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from workbench.serving import Server, hidden_in, words_of

from railram.core.errors import RailramError
from railram.workbench.settings_text import commented_out

TARGET = {"title": "New one", "indicator": "mdbf", "required": "1000 km"}


def rows(*tests, join="all"):
    form = {"join.where": join}
    for row, test in enumerate(tests):
        form |= {
            f"{part}.where.{row}": one
            for part, one in zip(("column", "test", "value"), test, strict=True)
        }
    return form


def as_shown(page):
    """What a browser would send for the drop-downs of a page that nobody has touched."""
    selects = re.findall(r'<select[^>]* name="(.*?)"[^>]*>(.*?)</select>', page.text, re.DOTALL)
    chosen = ((name, re.search(r'value="([^"]*)" selected', options)) for name, options in selects)
    return {html.unescape(name): html.unescape(found[1]) for name, found in chosen}


@pytest.mark.slow
def test_each_test_of_a_condition_counts_the_failures_that_it_says(line, server):
    path = line.root / "railram.toml"
    path.write_bytes(b"# Mine\r\n" + path.read_bytes().replace(b"\n", b" # kept\r\n"))
    before = path.read_bytes()
    expected = {
        "a": (rows(("lru", "=", "door"), ("delay_min", "<", "12")), {"F1", "F5"}),
        "b": (
            rows(("delay_min", ">", "12"), ("asset", "<>", "T2"), join="any"),
            {"F1", "F2", "F3"},
        ),
        "c": (rows(("description", "contains", "TITLE='x'")), {"007"}),
        "d": (rows(("description", "starts_with", "door s")), {"F1", "F2"}),
        "e": (rows(("lru", "NOT IN", "Door, door")), {"F3", "007"}),
        "f": (rows(("lru", "starts_with", "BR")), {"F3", "007"}),
        "g": (rows(("delay_min", ">=", "60")) | {"sure": "yes"}, set()),
    }
    unmapped = server.post("/settings/target", TARGET | rows(("withdrawn", "=", "yes")))
    assert "Nothing was saved" in words_of(unmapped)
    for title, (form, _) in expected.items():
        assert server.post("/settings/target", TARGET | form | {"title": title}).is_success
    server.idle()
    for name, (_, failures) in expected.items():
        assert {f for f, standing in line.standings(name).items() if standing != "out"} == failures
    assert path.read_bytes().startswith(before)
    assert b"\n" not in path.read_bytes().replace(b"\r\n", b"")

    form = hidden_in(server.get("/settings/remove-target", name="c"), "/settings/remove-target")
    server.post("/settings/remove-target", form)
    server.idle()
    assert line.values("SELECT target FROM scorecard") == ["service", *"abdefg"]


@pytest.mark.parametrize(
    ("form", "words"),
    [
        ({"required": "1000"}, "write a number and its unit"),
        ({"required": "2 h"}, "is in km or mi"),
        ({"title": "Service MDBF"}, 'two [[target]] tables are named "service-mdbf"'),
        ({"title": "?"}, "needs a title"),
        ({"moving": "3"}, "moving needs periods"),
        (rows(("lru", "=", "Pantograf")), 'Did you mean "Pantograph"'),
        (rows(("code", "starts_with", "zz")), 'has "zz" in code'),
        (rows(("delay_min", ">=", "5 OR true")), "delay_min can't be"),
        (rows(("delay_min", ">=", "")), "needs a column, a test and a value"),
        (rows(("updated_at", ">=", "5")), "needs a column, a test and a value"),
        (rows(("", ">=", "5")), "needs a column, a test and a value"),
        (rows(("delay_min", "=", "5"), ("delay_min", "=", "6")), "Should it be Any of these"),
        (rows(("lru", "=", "Pantograph")) | {"subsystem": "Doors"}, "none would count"),
        (rows(("reported_by", "=", "depot"), ("delay_min", ">", "9999")), "none would count"),
        (rows(("lru", ">=", "Door")), "is no test for lru"),
    ],
)
def test_a_target_that_would_not_load_or_has_a_typo_is_not_saved(demo_server, form, words):
    path = demo_server.project.root / "railram.toml"
    before = path.read_bytes()
    page = demo_server.post("/settings/target", TARGET | form)
    assert words in words_of(page) and "Nothing was saved" in words_of(page)
    assert path.read_bytes() == before


@pytest.mark.slow
def test_saving_every_mapping_as_it_is_shown_changes_no_byte(demo_server):
    path = demo_server.project.root / "railram.toml"
    before = path.read_bytes()
    names = [source["name"] for source in tomllib.loads(before.decode())["source"]]
    page = demo_server.get("/settings", source=names)
    form = hidden_in(page, "/settings") | as_shown(page)
    assert form["0.from.asset"] == "Tram No" and demo_server.post("/settings", form).is_success
    assert path.read_bytes() == before
    stale = demo_server.post("/settings", form | {"settings": "other", "name": "Renamed"})
    assert "has changed since this form was opened" in words_of(stale)
    demo_server.idle()


@pytest.mark.slow
def test_a_wrong_guess_of_the_kind_is_drafted_again_and_a_heading_becomes_a_field(project):
    jobs = "WO,Start,Finish,Vehicle,Depot name\n" + "".join(
        f"W{n},2025-01-{n} 08:00,2025-01-{n} 09:00,T1,North\n" for n in range(13, 20)
    )
    with Server(project.root) as server:
        page = server.upload({"jobs.csv": jobs, "notes.csv": "x\ny\n"}, "new")
        assert "Left out notes.csv" in words_of(page) and "a maintenance job" in words_of(page)
        form = hidden_in(page, "/settings") | {"redraft": "0", "0.records": "failures"}
        page = server.post("/settings/redraft", form)
        assert "a FRACAS report" in words_of(page)
        form = hidden_in(page, "/settings") | as_shown(page)
        server.post("/settings", form | {"0.field": "Depot name", "0.from.asset": ""})
        server.idle()
    assert project.tuples("SELECT DISTINCT asset, depot_name FROM failures") == [(None, "North")]
    assert [path.parent.name for path in project.root.glob("inbox/*/*")] == ["failures"]
    assert (project.count("failures"), project.count("work_orders")) == (7, 0)


_LINES = ("", "# [[target]]", "# a remark", '[[source]]\nname = "t1"', 'x = """\n[[target]]\n"""')


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.sampled_from(_LINES), st.booleans()), min_size=2, max_size=5))
def test_taking_a_table_out_leaves_every_other_setting_and_comment_or_is_refused(parts):
    text = "".join(
        f'[[target]]\nname = "t{n}" # own\n' + "[target.plan]\nratio = 2\n" * planned + f"{line}\n"
        for n, (line, planned) in enumerate(parts)
    )
    expected = tomllib.loads(text)
    del expected["target"][1]
    try:
        changed = commented_out(text, "target", "t1")
    except RailramError:
        assert '"""' in text
    else:
        assert tomllib.loads(changed) == expected and changed.count("# own") == len(parts)


def test_the_forms_take_settings_whose_lines_end_in_a_bare_carriage_return(line, server):
    path = line.root / "railram.toml"
    source = tomllib.loads(path.read_text())["source"][0]["name"]
    clean = as_shown(server.get("/settings", source=source))
    path.write_bytes(path.read_bytes().replace(b"\n", b"\r"))
    page = server.get("/settings", source=source)
    assert page.is_success and as_shown(page) == clean != {}
    assert server.post("/settings/target", TARGET).is_success
    server.idle()
    assert line.values("SELECT target FROM scorecard") == ["service", "new-one"]
