"""The workbook, read back with openpyxl."""

import datetime as dt
import zipfile

import openpyxl
import pytest

from railram.reports import document as d
from railram.reports import excel
from railram.reports.excel import write_excel

from . import sample


@pytest.fixture
def book(tmp_path):
    def write(*tables):
        write_excel(d.Document("Line 2", [d.Section("One", tables)]), tmp_path / "a.xlsx")
        return openpyxl.load_workbook(tmp_path / "a.xlsx")

    return write


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    path = tmp_path_factory.mktemp("excel") / "pack.xlsx"
    write_excel(sample.pack(), path)
    return path


@pytest.fixture(scope="module")
def pack(path):
    return openpyxl.load_workbook(path)


def column(title, values, kind="text"):
    return d.ReportTable(title, [d.ReportColumn("Value", kind)], [[value] for value in values])


def body(sheet):
    return [cell for [cell] in sheet.iter_rows(min_row=4, max_col=1)]


def lettering(sheet):
    return " ".join(str(value) for row in sheet.values for value in row)


def test_the_contents_give_the_facts_and_warnings_and_link_to_every_table(pack):
    contents, *sheets = pack.worksheets
    for words in ("Line 2 (simulated)", "Draft", "4 Jan 2026", "3 rows of usage are quarantined"):
        assert words in lettering(contents)
    links = [cell for cell in contents["B"] if cell.hyperlink]
    assert [cell.hyperlink.location for cell in links] == [f"'{one.title}'!A1" for one in sheets]
    assert [cell.offset(column=1).value for cell in links] == [5, 3, 60, 3, 0]


def test_numbers_and_dates_are_real_and_unrounded(pack):
    first = pack["Scorecard"][4]
    assert [cell.value for cell in first[:5]] == ["service-mdbf", "14.2", 152_500, 168_000, 144_990]
    assert [cell.value for cell in first[6:]] == ["Undecided", 0.04, 0, "See page one."]
    assert first[2].number_format == '#,##0 "km"'
    assert first[7].number_format.startswith("+#,##0%")
    failure = [cell.value for cell in pack["Failures in doubt"][4]]
    assert failure[1:3] == [dt.datetime(2025, 3, 1, 8, 10), "000"]
    assert failure[5] is None


def test_a_sheet_has_all_its_rows_a_frozen_header_and_a_filter(pack):
    sheet = pack["Failures in doubt"]
    assert (sheet["A3"].value, sheet.freeze_panes) == ("Failure", "A4")
    assert (sheet.auto_filter.ref, sheet["A63"].value) == ("A3:H63", "F00059")
    assert "The first 60 of 1,234 rows. All are in the table failures" in sheet["A2"].value


def test_users_text_stays_text(book):
    texts = [*sample.AWKWARD[:5], sample.KOREAN, "{=1+1}", "@SUM(A1)", "-1", "007", "#N/A"]
    texts += ["mailto:nobody", "<r><t>x</t></r>", "<r>&</r>", "a\nb", " padded "]
    cells = body(book(column("Text", texts))["Text"])
    assert [cell.value for cell in cells] == texts
    assert {(cell.data_type, cell.hyperlink) for cell in cells} == {("s", None)}


def test_awkward_text_anywhere_makes_no_formula(tmp_path):
    write_excel(sample.awkward(), tmp_path / "a.xlsx")
    assert openpyxl.load_workbook(tmp_path / "a.xlsx")["Contents"]["A1"].value.startswith("<script")
    with zipfile.ZipFile(tmp_path / "a.xlsx") as parts:
        assert not [name for name in parts.namelist() if b"<f>" in parts.read(name)]


def test_any_title_gives_a_name_that_excel_allows(book):
    titles = ["Contents", "history", "a/b: [c]?", "'It's'", "", "x" * 40, "X" * 50, "🚆" * 20]
    assert book(*(column(title, [1]) for title in titles)).sheetnames[1:] == [
        *("Contents (2)", "history (2)", "a b c", "It's", "Table"),
        *("x" * 31, "X" * 27 + " (2)", "🚆" * 15),
    ]


def test_what_excel_cannot_hold_goes_in_as_text(book):
    values = [float("inf"), 2**63 - 1, dt.date(1899, 12, 31), float("nan"), 1.5]
    cells = body(book(column("Odd", values, "count"))["Odd"])
    expected = ["∞", "9,223,372,036,854,775,807", "31 Dec 1899", None, 1.5]
    assert [cell.value for cell in cells] == expected


def test_text_too_long_for_a_cell_is_cut_openly(book):
    written = book(column("Long", ["x" * 32_767, "x" * 40_000, "🚆" * 20_000]))
    whole, *cut = (cell.value for cell in body(written["Long"]))
    assert whole == "x" * 32_767
    assert cut[0].endswith("[cut short: 40,000 characters in all]")
    assert all(len(text.encode("utf-16-le")) // 2 in (32_766, 32_767) for text in cut)
    assert "32,767 characters: 2 cells." in lettering(written["Contents"])


def test_a_table_too_long_for_a_sheet_runs_on_to_others(book, monkeypatch):
    assert 3 + excel.SHEET_ROWS == 2**20
    monkeypatch.setattr(excel, "SHEET_ROWS", 4)
    sheets = book(column("Rows", range(10), "count")).worksheets[1:]
    assert [sheet.title for sheet in sheets] == ["Rows", "Rows (2)", "Rows (3)"]
    assert [cell.value for sheet in sheets for cell in body(sheet)] == list(range(10))
    assert "rows 5 to 8 of 10" in sheets[1]["A2"].value


def test_the_same_document_gives_the_same_bytes_and_carries_its_own_date(path, pack, tmp_path):
    write_excel(sample.pack(), tmp_path / "again.xlsx")
    assert (tmp_path / "again.xlsx").read_bytes() == path.read_bytes()
    assert pack.properties.created == pack.properties.modified == dt.datetime(2026, 1, 5)
    with zipfile.ZipFile(path) as parts:
        assert {part.date_time[0] for part in parts.infolist()} == {1980}
