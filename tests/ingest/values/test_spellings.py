"""Our own parsers of dates, numbers and rows, against known spellings and at random."""

import csv
import datetime as dt
import io
import json
import math
from contextlib import suppress
from unittest import mock

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from railram.core.errors import RailramError
from railram.ingest.readers import arrays, delimited, encodings
from railram.ingest.table import layout
from railram.ingest.values import amounts, dates, moments

quick = settings(derandomize=True, database=None, deadline=None, max_examples=100)
EPOCH = dt.datetime(1970, 1, 1)


def instant(text, order="dmy"):
    days, time = dates.moment(text)
    if getattr(days, order) == dates.NO_DAY:
        return None
    offset = 0 if time.offset == dates.NO_OFFSET else time.offset
    return EPOCH + dt.timedelta(getattr(days, order), microseconds=time.micros - offset)


def made_of(*pieces, most=9):
    return st.lists(st.sampled_from(pieces), max_size=most).map("".join)


@pytest.mark.parametrize(
    "text",
    [
        *(
            "2025-02-03 20:05",
            "2025/2/3 20:05:00",
            "20250203 2005",
            "20250203T200500",
            "202502032005",
        ),
        *("2025-02-03 오후 8:05", "2025. 2. 3. 오후 8:05:00", "2025년 2월 3일 (월) 20시 5분"),
        *("3 Feb 2025 8:05 pm", "Monday, February 3rd, 2025 at 8:05 p.m.", "03FEB2025:20:05:00"),
        *("03-FEB-25 08.05.00.000000 PM", "3. Februar 2025 20:05 Uhr", "3 févr. 2025 20h05"),
        *("Mon Feb  3 20:05:00 2025", "Mon, 03 Feb 2025 21:05:00 +0100", "2025-02-04 05:05 KST"),
        *(
            "2025-02-03-20.05.00",
            "２０２５-０２-０３ ２０:０５",
            "03/02/2025, 20:05",
            "2025-02-04T01:35+05:30",
        ),
        *(
            "2025-02-03 00:00:00 20:05",
            "2025-02-03T00:00:00Z 20:05",
            "2025-02-03 1899-12-30 20:05:00",
        ),
    ],
)
def test_spellings_of_one_moment(text):
    assert instant(text) == dt.datetime(2025, 2, 3, 20, 5)


def test_the_ends_of_the_day():
    assert instant("2025-02-03 24:00") == instant("2025-02-04 12:00 AM") == dt.datetime(2025, 2, 4)
    assert instant("2025-02-03 오후 12:30") == dt.datetime(2025, 2, 3, 12, 30)


@pytest.mark.parametrize(
    "text",
    [
        *("2025-02-30", "2025-02-03 25:00", "2025-02-03 24:01", "2025-02-03 08", "2025-02-03 08:6"),
        *("2025-02-03 13:00 AM", "2025-02-03 8h2O", "2025-02-03 08:05-08:20", "2025-02-03 0.25"),
        *("2025-02-03 08:05 EST", "0025-02-03", "9999-12-31", "3 Feb", "08:05", "epoch", "2025-02"),
        *("2025-02-03 07:00 08:05", "3/2-2025", "3 Fob 2025", "2025", "2025-02-0²", "2025-02-03 8"),
    ],
)
def test_what_is_not_a_moment(text):
    assert instant(text) is None


FORMS = {
    "%Y-%m-%d %H:%M:%S": "dmy",
    "%Y%m%d%H%M%S": "mdy",
    "%d.%m.%Y %H:%M:%S": "dmy",
    "%m/%d/%Y %I:%M:%S %p": "mdy",
    "%y/%m/%d %H:%M:%S": "ymd",
    "%d-%b-%y %H:%M:%S": "mdy",
    "%A %d %B %Y %H%M%S": "ymd",
}


@quick
@given(
    st.datetimes(dt.datetime(1970, 1, 1), dt.datetime(2069, 12, 31)), st.sampled_from(list(FORMS))
)
def test_what_strftime_writes_is_read_back(moment, form):
    assert instant(moment.strftime(form), FORMS[form]) == moment.replace(microsecond=0)


DATE_LIKE = st.builds(
    str.__add__,
    st.sampled_from(["", "2025-02-03", "2025-02-03T", "2025-02-03 08:05", "3/4/25 ", "20250203"]),
    made_of(*"0125-/.:T Z+²٣", "08", "00", "24", "2025", "Feb", " PM", "오후", "월", "00:00"),
).map(str.strip)


@quick
@given(DATE_LIKE, st.sampled_from(dates.ORDERS), st.sampled_from(["", "month", "year"]))
def test_a_date_reads_the_same_whatever_stands_beside_it(text, order, span):
    days, time = dates.moment(text, span)
    for others in ([], ["never"], ["2025-01-01 08:00"] * 70 + ["never"], ["2025-01"] * 70):
        found = moments.read_moments(arrays.strings([text, *others]), order, span)
        assert found.days[0] == getattr(days, order)
        assert not found.valid[0] or (found.times[0], found.offsets[0]) == time


@pytest.mark.parametrize(
    "text, unit, point, comma",
    [
        ("1 234 567,5", None, None, 1_234_567.5),
        ("1’234.5", None, 1234.5, None),
        ("12,34,567", None, 1_234_567, None),
        ("1,5E+03", None, None, 1500),
        ("１２", None, 12, 12),
        ("(12)", None, -12, -12),
        ("12-", None, -12, -12),
        ("€ 12", None, 12, 12),
        ("1 day, 2:30:00", "h", 26.5, 26.5),
        ("1h 30m", "min", 90, 90),
        ("1시간 30분", "h", 1.5, 1.5),
        ("10 miles", "km", 16.09344, 16.09344),
        *[
            (text, "min", None, None)
            for text in (
                "1_000",
                "1,2,3",
                "12 34",
                "5²",
                "0x10",
                "5 km",
                "1:75:00",
                "5-10",
                ">5",
                "",
            )
        ],
    ],
)
def test_spellings_of_numbers(text, unit, point, comma):
    found = [None if math.isnan(n) else round(n, 9) for n in amounts.number(text, unit, unit)]
    assert found == [point, comma]


@quick
@given(st.integers(-(10**12), 10**12), st.integers(0, 4), st.sampled_from([",", " ", "\u202f", ""]))
def test_what_format_writes_is_read_back(whole, places, gap):
    text = f"{whole / 10**places:,.{places}f}"
    meant = float(text.replace(",", ""))
    text = text.replace(",", gap)
    assert amounts.number(text)[0] == meant
    assert amounts.number(text.translate(str.maketrans(".,", ",.")))[1] == meant


@quick
@given(
    made_of(*"019.,-+e ':%h٣", "000", "250", "min", "e999").map(str.strip), st.sampled_from(".,")
)
def test_a_number_reads_the_same_whatever_stands_beside_it(text, mark):
    def first(cells):
        exact = np.zeros(len(cells), bool)
        found, votes = amounts.read_numbers(arrays.strings(cells), exact, mark, "h", "min", False)
        assert not np.isinf(found).any()
        return str(found[0]), votes[0]

    assert first([text]) == first([text, *map(str, range(300))])


@quick
@given(st.lists(made_of("a", "A", " ", "_", " (2)", "(3)", "column B", most=3), max_size=6))
def test_every_column_gets_a_name_of_its_own(cells):
    assert len({layout.fold(name) for name in layout.named(cells)}) == len(cells)


@quick
@given(
    st.lists(st.tuples(*[made_of(*'a"é; ', ", ", "\n", "\n\n", "\\", most=5)] * 2), max_size=6),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    st.sampled_from(["\n", "\r\n"]),
    st.sampled_from([16, 50, 1 << 20]),
)
@example([(", , , \n", "")], csv.QUOTE_MINIMAL, "\n", 16)
def test_what_the_csv_module_writes_is_read_back_on_the_right_lines(
    read, rows, quoting, end, piece
):
    out, lines = io.StringIO(), []
    writer = csv.writer(out, quoting=quoting, lineterminator=end)
    writer.writerow(["description", "occurred_at", "asset", "note"])
    for description, note in rows:
        lines.append(out.getvalue().count("\n") + 1)
        writer.writerow([description, "2025-02-03", "T1", note])
    with mock.patch.object(encodings, "PIECE", piece), mock.patch.object(delimited, "_HEAD", 50):
        found = read(out.getvalue())
    assert found["line"] == lines
    assert found["description"] == [text.strip() or None for text, _ in rows]
    assert [json.loads(e or "{}").get("note", "") for e in found["extra"]] == [
        n.strip() for _, n in rows
    ]


JUNK = made_of(
    *'",;\t\n\r x1\0\ufeff{', "occurred_at", "asset", "2025-02-03", "sep=", '""', "Total", most=14
)


@quick
@given(JUNK, st.sampled_from(["", "occurred_at\n", "occurred_at,asset\n"]), st.binary(max_size=2))
@example("", "", b"\xff\xfe")
def test_any_bytes_are_read_or_refused(read, junk, head, tail):
    try:
        lines = read((head + junk).encode() + tail)["line"]
    except RailramError as error:
        assert str(error).startswith("inbox/a.csv")
    else:
        assert lines == sorted(set(lines))


@quick
@given(st.lists(st.tuples(st.integers(0, 150), st.sampled_from('",')), min_size=1, max_size=2))
def test_stray_quotes_and_commas_never_lose_a_row(read, strays):
    text = "".join(f"F{n},2025-02-03,T1,door {n}\n" for n in range(6))
    for at, sign in strays:
        text = text[: at % len(text)] + sign + text[at % len(text) :]
    with suppress(RailramError):
        assert read("failure_id,occurred_at,asset,description\n" + text)["line"] == [*range(2, 8)]
