"""CSV and JSON Lines, as systems and people save them."""

import codecs
import datetime as dt
import json

import pyarrow.parquet as pq
import pytest

from railram.core.kinds import KINDS
from railram.ingest.readers import encodings, limits
from railram.ingest.table.schema import row_schema

HEAD = "failure_id,occurred_at,delay_min,description\n"
ROW = "F{},2025-02-03 08:05,12,door\n"


def log(*numbers):
    return "".join(map(ROW.format, numbers))


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
def test_headings_alone_give_no_rows_and_the_kinds_own_columns(read, kind):
    found = read(",".join(kind.names), kind.name)
    unasked = tuple(column.name for column in kind.columns if not column.only_if_mapped)
    assert (found.rows, found.reading.columns) == ([], unasked)
    assert pq.read_schema(read.into) == row_schema(kind)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp949"]
)
@pytest.mark.parametrize("delimiter, end", [(",", "\n"), (";", "\r\n"), ("\t", "\r"), ("|", "\n")])
def test_encodings_delimiters_and_line_ends(read, encoding, delimiter, end):
    text = (HEAD + "007,2025-02-03,1,출입문 고장\n").replace(",", delimiter).replace("\n", end)
    found = read(text.encode(encoding))
    assert (found["failure_id"], found["description"], found["line"]) == (
        ["007"],
        ["출입문 고장"],
        [2],
    )
    assert not found.findings


def test_titles_rules_and_repeated_headings_are_not_rows(read):
    page = "Failure log, page {}\n\n" + HEAD + "----,----,---,---\n"
    found = read("sep=,\n" + page.format(1) + log(1) + ",,,\n \n" + page.format(12) + log(2))
    assert (found["failure_id"], found["line"]) == (["F1", "F2"], [6, 13])


def test_two_files_run_together_with_their_byte_order_marks(read):
    content = b"".join(codecs.BOM_UTF8 + (HEAD + log(n)).encode() for n in (1, 2))
    assert read(content)["failure_id"] == ["F1", "F2"]


def test_a_title_with_the_one_needed_heading_is_passed_over(read):
    found = read(
        "Date,2025-03-01\nDate,Asset,Note\n2025-02-03,T1,x\n", columns={"occurred_at": "Date"}
    )
    assert (found["asset"], found["line"]) == (["T1"], [3])


@pytest.mark.parametrize("records", ["failures", "work_orders"])
def test_rows_sorted_above_the_headings_are_not_lost(read, records):
    found = read(log(1) + HEAD + log(2), records)
    assert found["damage"] == ["the row stands above the headings", None]


def test_headings_that_change_order_in_the_middle_are_refused(read):
    message = read.refusal(HEAD + log(1) + "occurred_at,failure_id,description,delay_min\n")
    assert "inbox/a.csv, line 3" in message


def test_a_row_of_units_is_checked_against_the_mapping(read):
    assert read(HEAD + ",,[min],\n" + log(1))["line"] == [3]
    assert 'unit = "h"' in read.refusal(HEAD + ",,h,\n" + log(1))
    assert read(HEAD + ",,h,\n" + log(1), columns={"delay_min": {"unit": "h"}})["delay_min"] == [
        720
    ]


@pytest.mark.parametrize(
    "rows",
    [
        'F1,2025-02-03,1,"door\n' + log(2, 3),
        'F1,2025-02-03,1,"door\n' + log(2) + 'F3,2025-02-03,1,"brake, left"\n',
        'F1,2025-02-03,1,"door\n' + log(2) + 'F3,2025-02-03,1,pipe 5"\n',
        'F1,2025-02-03,1,"door\nF2,2025-02-03,1,pipe 5"\n' + log(3),
        '"F1,2025-02-03,1,door\n' + log(2),
    ],
)
def test_a_stray_quote_does_not_swallow_rows(read, rows):
    assert "inbox/a.csv, line 3: a quote" in read.refusal(HEAD + log(0) + rows)


def test_a_stray_quote_in_the_headings_does_not_empty_the_file(read):
    assert "line 1" in read.refusal('occurred_at,"note\n2025-02-03,a\n2025-02-04,b\n')


def test_prose_over_several_lines_is_one_cell(read):
    note = "stuck,\nreset, tested, watched, closed"
    found = read(f'{HEAD}F1,2025-02-03,1,"{note}"\nF2,2025-02-03,1,pipe 5"\n')
    assert (found["description"], found["line"]) == ([note, 'pipe 5"'], [2, 4])


def test_spaces_after_the_delimiter_do_not_hide_quotes(read):
    found = read('occurred_at, description, asset\n2025-02-03, "a, ""b""", T1\n')
    assert (found["description"], found["asset"]) == (['a, "b"'], ["T1"])


def test_a_row_with_too_many_cells_gives_no_values(read):
    [_, row, _] = read(HEAD + log(1) + "F2,2025-02-03,2,5,door\n" + log(3), keep="false").rows
    assert {name for name, value in row.items() if value is not None} == {
        "line",
        "kept",
        "damage",
        "cut_short",
        "raw",
    }
    assert (row["kept"], row["cut_short"], row["raw"]) == (True, False, "F2,2025-02-03,2,5,door")


def test_short_and_long_rows_are_read_with_a_finding(read):
    found = read(HEAD + log(1, 2) + "F3,2025-02-03,7\nF4,2025-02-03,8,door,,\n")
    assert (found["delay_min"], found["damage"]) == ([12, 12, 7, 8], [None] * 4)
    assert "line 4" in found.findings["short_rows"].message
    assert "line 5" in found.findings["long_rows"].message


def test_a_delimiter_at_the_end_of_every_row_is_harmless(read):
    found = read(HEAD + log(1, 2).replace("\n", ",\n"))
    assert (found["description"], found.findings) == (["door", "door"], {})


def test_cells_beyond_the_last_heading_are_kept_with_a_finding(read):
    found = read("occurred_at,,\n2025-02-03,,note\n")
    assert found["extra"] == ['{"column C":"note"}'] and "cells_without_heading" in found.findings


@pytest.mark.parametrize("end", ["1", '12,"doo', '12,"door\n'])
def test_a_cut_last_line_keeps_only_its_whole_cells(read, end):
    [_, row] = read(
        HEAD + log(1) + "F2,2025-02-03," + end, columns={"description": {"default": "x"}}
    ).rows
    assert "ends within" in row["damage"]
    assert (row["failure_id"], row["description"]) == ("F2", None)
    assert row["delay_min"] == (None if end == "1" else 12)


def test_a_total_never_passes_for_a_record(read):
    found = read(HEAD + log(1) + "Total,,12,\n(1 row affected)\nTotal loss,,3,\n")
    assert (found["kept"], found.findings["total_row"].records) == ([True, False, False, True], 2)
    usage = "asset,period_start,distance_km\nT1,2025-01,5\nTOTAL,2025-01,5\n"
    assert "a total" in read(usage, "usage", period="month")["damage"][1]
    assert read(usage, "usage", period="month", keep="asset <> 'TOTAL'")["damage"] == [None, None]
    assert read("asset\nT1\nTotal: 1\n", "assets")["asset"] == ["T1", None]


@pytest.mark.parametrize(
    "content, cause",
    [
        (b"", "no headings"),
        (b" \n,,\n", "no headings"),
        (b"<html><body>Sign in</body></html>", "web page"),
        (b"%PDF-1.7", "PDF"),
        (b'[{"occurred_at": 1}]', "JSON array"),
        (bytes(range(256)), "not text"),
        ((HEAD + log(*range(300))).encode() + bytes(64), "zeros"),
        (b"name,age\nx,3\n", 'no column "occurred_at"'),
        (b"PAR1\x15\x00", "Parquet"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_a_table_of_records_is_refused_by_name(read, content, cause):
    message = read.refusal(content)
    assert message.startswith("inbox/a.csv") and cause in message
    assert not read.into.exists()


def test_a_kind_with_no_required_column_still_needs_one_of_its_own(read):
    assert "no column" in read.refusal("name,age\nx,3\n", "work_orders")


def test_limits_are_named(read, monkeypatch):
    assert "2,000" in read.refusal("occurred_at" + ",x" * limits.COLUMNS)
    longest = "é" * limits.CELL_CHARACTERS
    assert read(f"{HEAD}1,2025-02-03,1,{longest}")["description"] == [longest]
    assert "line 2" in read.refusal(f"{HEAD}1,2025-02-03,1,{longest}x")
    monkeypatch.setattr(encodings, "PIECE", 1 << 20)
    assert "line 3: the row is too long" in read.refusal(HEAD + log(1) + "x" * 6_000_000)
    monkeypatch.setattr(limits, "FILE_BYTES", 10)
    assert "Split it" in read.refusal(HEAD)


def test_json_lines(read):
    lines = [
        {"Failure ID": 1001.0, "occurred_at": "2025-02-03T08:05:00+09:00", "delay_min": 1.125},
        {"occurred_at": "2025-02-04", "delay_min": "2,5", "withdrawn": True, "a/b": {"c": None}},
    ]
    text = "\n\n".join(map(json.dumps, lines)) + '\n{"asset": 1, "asset": 2}\n{"occurred_at": "20'
    found = read(text)
    assert found["line"] == [1, 3, 4, 5]
    assert (found["failure_id"][0], found["occurred_at"][0]) == (
        "1001",
        dt.datetime(2025, 2, 2, 23, 5),
    )
    assert (found["delay_min"][:2], found["withdrawn"][:2]) == ([1.125, 2.5], [None, True])
    assert json.loads(found["extra"][1]) == {"a/b": '{"c":null}'}
    assert [bool(damage) for damage in found["damage"]] == [False, False, True, True]
