"""The tables that account for every file, row and run."""

from railram.core.columns import Count, Day, Moment, Table, Text
from railram.core.kinds import ORIGIN

_DELIVERY = (
    Count("delivery", "The delivery's number; later deliveries have higher ones."),
    *ORIGIN[:2],
    Text("sha256", "The SHA-256 of the file's bytes, which names it in the archive."),
    Moment("delivered_at", "When railram first saw the file."),
)
_RECORDS = Text("records", "The kind of record.")

LOADS = Table(
    "loads",
    "a delivered file",
    (
        *_DELIVERY,
        _RECORDS,
        Count("rows_read", "Rows in the file: the sum of the next four."),
        Count("rows_accepted", "Rows taken as a record, or as a version of one."),
        Count("rows_repeated", "Rows that we already held."),
        Count("rows_filtered", "Rows left out by keep or dismiss."),
        Count("rows_quarantined", "Rows held back, even if they were corrected later."),
    ),
)

FORGOTTEN = Table(
    "forgotten",
    "a delivery that was taken back with railram forget",
    (
        *_DELIVERY,
        Moment("forgotten_at", "When it was taken back."),
        Text("reason", "Why, if a reason was given."),
    ),
)

QUARANTINE = Table(
    "quarantine",
    "a row that is held back now",
    (
        *ORIGIN,
        Text("column_name", "The first column at fault; NULL if the whole row is."),
        Text("value", "What the file has there."),
        Text("reason", "What is wrong with the row."),
        _RECORDS,
        _DELIVERY[0],
    ),
)

EXPECTATION_RESULTS = Table(
    "expectation_results",
    "an expectation, as Great Expectations applied it to a delivered file",
    (
        *_DELIVERY[:3],
        _RECORDS,
        Text("expectation", "Its name, which is also its column in the suite."),
        Count(
            "rows_checked",
            "The file's rows, less those left out by keep or as totals.",
        ),
        Count(
            "rows_held_back",
            "Rows that failed it, even if they are repeats, corrected or dismissed.",
        ),
    ),
)

FINDINGS = Table(
    "findings",
    "a doubt about the data",
    (
        Text("check_name", "The check that raised it."),
        Count("records", "How many records it concerns."),
        Text("message", "What was found, with examples and what to do."),
    ),
)

RUN_ID = Count("run_id", "The run's number, from 1.")
VERSION = Text("version", "The version of railram that made the run.")
RAN_AT = Moment("ran_at", "When the run began.")

RUNS = Table(
    "runs",
    "a run that ended well",
    (
        RUN_ID,
        VERSION,
        RAN_AT,
        Day("until", "The last day asked for with --until."),
        Day("window_start", "The first day of the project's window."),
        Day("window_end", "The last day of the project's window."),
        Count("new_deliveries", "Files that the run saw for the first time."),
        Text("settings_sha256", "The SHA-256 of the text of railram.toml."),
    ),
)
