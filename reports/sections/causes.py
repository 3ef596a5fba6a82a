"""Where the failures are: the Pareto charts, measured against predicted, and the worst trains."""

from railram.core.words import count, figure
from railram.reports.document import (
    Block,
    Cell,
    Column,
    Heading,
    Marked,
    Paragraph,
    Section,
    Table,
)
from railram.reports.figures.charts import Axis, Bar, Interval, Intervals, Ranking
from railram.reports.sections.source import AXIS_UNITS, Row, Source

_BARS = 12
_NAMES = {"lru": "LRU", "code": "code", "subsystem": "subsystem", "fleet": "fleet"}


def causes(source: Source) -> Section:
    """Make the section."""
    predicted, trains = _against_prediction(source), _worst_trains(source)
    blocks = [*_pareto(source), *predicted, *trains]
    lacking = [] if predicted else ["a log, operating hours, and parts with predicted rates"]
    lacking += [] if trains else ["failures of trains that have their own usage, or are registered"]
    if blocks and lacking:
        blocks.append(Paragraph(f"The rest of this section needs {'; and '.join(lacking)}."))
    empty = "This needs failures with an LRU, a code, a subsystem or an asset."
    return Section("Where the failures are", blocks, empty)


def _pareto(source: Source) -> list[Block]:
    tallies = {
        key: f"""(
            SELECT
                {key} AS name, sum(failures + in_doubt)::BIGINT AS failures,
                sum(delay_min) AS delay_min
            FROM {"code_counts" if key == "code" else f"failure_rates WHERE level = '{key}'"}
            GROUP BY ALL HAVING sum(failures + in_doubt) > 0
        )"""
        for key in _NAMES
    }
    # The finest thing that most of the failures name, else whatever the most of them do.
    half = (source.whole["failures"] + source.whole["in_doubt"]) / 2
    named = source.row(
        "SELECT "
        + ", ".join(
            f"(SELECT coalesce(sum(failures), 0) FROM {tally} WHERE name IS NOT NULL) AS {key}"
            for key, tally in tallies.items()
        )
    )
    key = max(_NAMES if source.many_fleets else [*_NAMES][:-1], key=lambda k: min(named[k], half))
    if not named[key]:
        return []
    shares = f"""SELECT
            name, failures, failures / sum(failures) OVER () AS failures_share,
            delay_min, delay_min / nullif(sum(delay_min) OVER (), 0) AS delay_min_share
        FROM {tallies[key]}"""
    blocks: list[Block] = []
    for column, title, measure in (
        ("failures", "Failures", "Failures counted or in doubt, and their share"),
        ("delay_min", "Delay", "Minutes of delay, and their share"),
    ):
        rows = source.rows(
            f"FROM ({shares}) WHERE {column} > 0 ORDER BY -{column}, name LIMIT {_BARS}"
        )
        if rows:
            blocks.append(_ranking(f"{title} by {_NAMES[key]}", measure, rows, column))
    meaning = "(SELECT min(description) FROM code_counts WHERE code = name)"
    described = key == "code" and source.row("FROM code_counts WHERE description IS NOT NULL")
    columns = [
        Column("LRU" if key == "lru" else key.capitalize()),
        Column("Meaning", excel_only=not described),
        Column("Failures", "count"),
        Column("Share", "percent"),
        Column("Cumulative", "percent"),
        Column("Delay (min)", "figure", excel_only=not source.whole["delay_min"]),
        Column("Share of delay", "percent", excel_only=not source.whole["delay_min"]),
    ]
    table = source.table(
        f"Pareto by {_NAMES[key]}",
        columns,
        f"""SELECT
            coalesce(name, 'Not given'), {meaning if described else "NULL"}, failures,
            failures_share, round(sum(failures_share) OVER (ORDER BY -failures, name), 9),
            delay_min, delay_min_share
        FROM ({shares}) ORDER BY -failures, name""",
        note="Failures are those counted or in doubt. A blank delay adds nothing.",
        show=10,
        source="code_counts" if key == "code" else "failure_rates",
    )
    return [*blocks, table]


def _ranking(title: str, measure: str, rows: list[Row], column: str) -> Ranking:
    bars = [
        Bar(
            row["name"] or "Not given",
            row[column],
            f"{row[column]:,.0f} ({figure(100 * row[f'{column}_share'], 2)} %)",
            "main" if row["name"] else "muted",
        )
        for row in rows
    ]
    return Ranking(title, measure, bars, alt=f"{title}; first is {bars[0].label}, {bars[0].text}.")


def _against_prediction(source: Source) -> list[Block]:
    found, total = source.top("""
        SELECT *, mtbf_upper_h < predicted_mtbf_h AS worse
        FROM failure_rates WHERE level = 'lru' AND predicted_mtbf_h > 0 AND mtbf_lower_h > 0
        ORDER BY mtbf_upper_h / predicted_mtbf_h, fleet, lru""")
    if not found:
        return []
    drawn = [
        Interval(
            source.named(row, "lru"),
            *(row[key] for key in ("mtbf_h", "mtbf_lower_h", "mtbf_upper_h", "predicted_mtbf_h")),
        )
        for row in found[:15]
    ]
    columns = [
        source.fleet,
        Column("LRU"),
        Column("Failures", "count"),
        Column("Predicted MTBF (h)", "figure"),
        Column("Lower bound (h)", "figure", rounding="down"),
        Column("Measured MTBF (h)", "figure"),
        Column("Upper bound (h)", "figure", rounding="up"),
        Column("Against prediction"),
    ]
    rows: list[list[Cell]] = [
        [
            *(row["fleet"], row["lru"], row["failures"] + row["in_doubt"], row["predicted_mtbf_h"]),
            *(row["mtbf_lower_h"], row["mtbf_h"], row["mtbf_upper_h"]),
            Marked("Worse")
            if row["worse"]
            else (
                "Better" if (row["mtbf_lower_h"] or 0) > row["predicted_mtbf_h"] else "Consistent"
            ),
        ]
        for row in found
    ]
    return [
        Heading("Measured against predicted"),
        Intervals(
            "MTBF of the LRUs that fall furthest short",
            Axis("MTBF of one unit (h)", "log"),
            drawn,
            alt="Each LRU's measured MTBF and its bounds, beside the supplier's prediction.",
        ),
        Table(
            "MTBF per unit",
            columns,
            rows,
            note="Failures include those in doubt; the upper bound is without them. Worse or "
            "better only where the prediction lies outside the bounds. Of LRUs that match their "
            f"prediction, chance marks up to {source.risk} as worse.",
            total=total,
            source="failure_rates",
        ),
    ]


def _worst_trains(source: Source) -> list[Block]:
    found, total = source.top(
        "FROM asset_outliers WHERE p_value IS NOT NULL AND failures > 0 ORDER BY p_value, asset"
    )
    if not found:
        return []
    columns = [
        source.fleet,
        Column("Train"),
        Column("Exposure", "figure"),
        Column("Failures", "count"),
        Column("Expected", "figure"),
        Column("Times the rest", "figure"),
        Column("Beyond chance"),
        Column("Adjusted p", "figure", excel_only=True),
    ]
    rows: list[list[Cell]] = [
        [
            row["fleet"],
            Marked(row["asset"]) if row["rogue"] else row["asset"],
            source.amount(row["exposure"], AXIS_UNITS[row["axis"]]),
            *(row["failures"], row["expected"], row["ratio"]),
            Marked("Yes") if row["rogue"] else "No",
            row["p_adjusted"],
        ]
        for row in found
    ]
    rogues = source.row("SELECT count(*) FILTER (rogue) AS n FROM asset_outliers")["n"]
    note = (
        "Expected is the train's exposure at the rate of the rest of its fleet. Some train is "
        f"always the worst: if none truly differs, the chance of any mark is {source.risk} at "
        f"most. Marked here: {count(rogues, 'train')}."
    )
    table = Table(
        "Worst trains", columns, rows, note=note, show=10, total=total, source="asset_outliers"
    )
    return [table]
