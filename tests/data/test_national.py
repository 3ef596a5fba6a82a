"""The benchmark project has the stated size and shape."""

import pandas as pd
import pytest

from railram.core.errors import RailramError
from railram.core.settings import parse_settings
from railram.data.national import write_national


def read(folder, glob):
    return pd.concat(pd.read_csv(path, dtype=str) for path in sorted(folder.glob(glob)))


@pytest.fixture(scope="module")
def national(tmp_path_factory):
    folder = tmp_path_factory.mktemp("national")
    return folder, write_national(folder, 10_000, seed=3, nights=2)


def test_the_files_hold_the_stated_rows_under_railrams_own_headings(national):
    folder, rows = national
    sources = parse_settings((folder / "railram.toml").read_text("utf-8")).sources
    tables = {source.records: read(folder, f"**/{source.files[0]}") for source in sources}
    assert {kind: len(table) for kind, table in tables.items()} == rows
    for source in sources:
        table = tables[source.records]
        assert set(table) <= set(source.kind.names)
        assert not table.duplicated([key for key in source.kind.key if key in table]).any()
    # Four standard deviations of a Poisson count.
    assert rows["failures"] == pytest.approx(10_000, abs=400)
    assert rows["work_orders"] == pytest.approx(rows["failures"] / 2, abs=13)
    assert (rows["parts"], rows["usage"]) == (5000, rows["assets"] * 1096)
    assert tables["work_orders"].failure_id.isin(tables["failures"].failure_id).all()


@pytest.mark.parametrize(
    ("kind", "date"),
    [("failures", "occurred_at"), ("work_orders", "reported_at"), ("usage", "period_start")],
)
def test_the_last_nights_are_held_back(national, kind, date):
    folder, _ = national
    assert read(folder, f"inbox/{kind}/*")[date].max()[:10] == "2025-12-29"
    for day in ("2025-12-30", "2025-12-31"):
        assert set(read(folder, f"held-back/{day}/inbox/{kind}/*")[date].str[:10]) == {day}


def test_the_same_seed_gives_the_same_bytes(national, tmp_path):
    folder, _ = national
    write_national(tmp_path, 10_000, seed=3, nights=2)
    for path in folder.rglob("*.*"):
        assert (tmp_path / path.relative_to(folder)).read_bytes() == path.read_bytes()


def test_a_full_folder_or_an_impossible_size_is_refused(national, tmp_path):
    with pytest.raises(RailramError, match="not an empty folder"):
        write_national(national[0], 1000)
    for failures, nights in ((0, 0), (1000, -1), (1000, 1096)):
        with pytest.raises(RailramError, match="Can't simulate"):
            write_national(tmp_path, failures, nights=nights)
