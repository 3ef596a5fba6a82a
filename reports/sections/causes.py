"""Where the failures are: the Pareto charts, measured against predicted, and the worst trains."""

import math
from collections import Counter

from railram.core.sql import literal
from railram.core.words import count, figure, listed
from railram.reports.charts import Axis, Bar, Interval, Intervals, Ranking
from railram.reports.document import Block, Cell, Heading, Marked, Paragraph, Section
from railram.reports.sections.data import ReportData
from railram.reports.sections.fields import (
    Field,
    Row,
    lower_bound,
    marked_if,
    name_in,
    tabulate,
    upper_bound,
)
from railram.reports.sections.top_causes import NO_COLUMN, label_of, what_to_map

_BARS = 12
_OWN = ("lru", "code", "subsystem", "fleet")


def causes(data: ReportData) -> Section:
    """Return the Pareto charts, each LRU against its prediction, and the worst trains."""
    predicted, trains = _against_prediction(data), _worst_trains(data)
    blocks = [*_pareto(data), *predicted, *trains, *_most_reported(data)]
    log = "" if "failures" in data.delivered else "a log of failures, "
    lacking = [] if predicted else [f"{log}operating hours, and parts with predicted rates"]
    lacking += [] if trains else ["failures of trains that have their own usage, or are registered"]
    if blocks and lacking:
        blocks.append(Paragraph(f"The rest of this section needs {'; and '.join(lacking)}."))
    empty = "This needs failures with an LRU, a code, a subsystem, a cause or an asset."
    return Section("Where the failures are", blocks, empty)


def _pareto(data: ReportData) -> list[Block]:
    """Return first the grouping that names the causes, as on page one, and then the others."""
    best = data.row("SELECT counts, grouped_by FROM top_causes")
    # The finest grouping that names half of the failures, or else the one that names the most.
    half = (data.whole["failures"] + data.whole["in_doubt"]) / 2
    named = Counter[str]()
    for row in data.rows("FROM pareto WHERE name IS NOT NULL"):
        named[row["grouped_by"]] += row["failures"]
    key = max(_OWN if data.many_fleets else _OWN[:-1], key=lambda k: min(named[k], half))
    fields = [field.title for field in data.settings.kinds["failures"].fields]
    others = [one for one in (key, *fields) if named[one] and one != best.get("grouped_by")]
    blocks: list[Block] = []
    if best:
        blocks += _pareto_by(data, best["grouped_by"], "top_causes", best["counts"])
    elif others and "failures" in data.delivered:
        blocks.append(Paragraph(f"{NO_COLUMN} {what_to_map(data)}"))
    return blocks + [block for one in others for block in _pareto_by(data, one, "pareto")]


def _pareto_by(data: ReportData, key: str, source: str, counts: str = "failures") -> list[Block]:
    """Return the charts and the table of one grouping. A further field has no chart of delays."""
    label, noun = label_of(key), counts.capitalize()
    pareto = "FROM top_causes"
    if source == "pareto":
        pareto = f"""FROM (
            SELECT pareto.*, pareto.failures AS records, failures_share AS share,
                description AS meaning
            FROM pareto LEFT JOIN code_counts ON grouped_by = 'code' AND code = name
            WHERE grouped_by = {literal(key)}
        )"""
    blocks: list[Block] = []
    for column, share, title, measure in (
        ("records", "share", noun, f"{noun} counted or in doubt, and their share"),
        ("delay_min", "delay_share", "Delay", "Minutes of delay, and their share"),
    )[: 1 if source == "pareto" and key not in _OWN else 2]:
        if rows := data.rows(f"{pareto} WHERE {column} > 0 ORDER BY -{column}, name LIMIT {_BARS}"):
            blocks.append(_ranking(f"{title} by {label}", measure, rows, column, share))
    described = key == "code" and data.row("FROM code_counts WHERE description IS NOT NULL")
    no_delay = not data.whole["delay_min"]
    fields = [
        Field(label[0].upper() + label[1:], of=name_in("name")),
        Field("Meaning", excel_only=not described, of="meaning"),
        Field(noun, "count", of="records"),
        Field("Share", "percent", of="share"),
        Field("Cumulative", "percent", of="cumulative_share"),
        Field("Delay (min)", "figure", excel_only=no_delay, of="delay_min"),
        Field("Share of delay", "percent", excel_only=no_delay, of="delay_share"),
    ]
    table = data.table(
        f"Pareto by {label}",
        fields,
        f"{pareto} ORDER BY -records, name",
        note=f"{noun} are those counted or in doubt."
        + " A blank delay adds nothing." * (not no_delay),
        show=10,
        source=source,
    )
    return [*blocks, table]


def _ranking(title: str, measure: str, rows: list[Row], column: str, share: str) -> Ranking:
    bars = [
        Bar(
            row["name"] or "Not given",
            row[column],
            f"{row[column]:,.0f} ({figure(100 * row[share], 2)} %)",
            "main" if row["name"] else "muted",
        )
        for row in rows
    ]
    return Ranking(title, measure, bars, alt=f"{title}; first is {bars[0].label}, {bars[0].text}.")


def _against_prediction(data: ReportData) -> list[Block]:
    found, total = data.top("""
        FROM failure_rates WHERE level = 'lru' AND predicted_mtbf_h > 0 AND mtbf_lower_h > 0
        ORDER BY mtbf_upper_h / predicted_mtbf_h, fleet, lru""")
    if not found:
        return []
    drawn = [
        Interval(
            data.named(row, "lru"),
            *(row[key] for key in ("mtbf_h", "mtbf_lower_h", "mtbf_upper_h", "predicted_mtbf_h")),
        )
        for row in found[:15]
    ]
    fields = [
        data.fleet,
        Field("LRU", of="lru"),
        Field("Failures", "count", of=lambda r: r["failures"] + r["in_doubt"]),
        Field("Predicted MTBF (h)", "figure", of="predicted_mtbf_h"),
        lower_bound("Lower bound (h)", "mtbf_lower_h"),
        Field("Measured MTBF (h)", "figure", of="mtbf_h"),
        upper_bound("Upper bound (h)", "mtbf_upper_h"),
        Field("Against prediction", of=_compared),
    ]
    return [
        Heading("Measured against predicted"),
        Intervals(
            "MTBF of the LRUs that are furthest below prediction",
            Axis("MTBF of one unit (h)", "log"),
            drawn,
            alt="Each LRU's measured MTBF and its bounds, beside the supplier's prediction.",
        ),
        tabulate(
            "MTBF per unit",
            fields,
            found,
            note="Failures include those in doubt; the upper bound is without them. Worse or "
            "better only where the prediction lies outside the bounds. Of LRUs that match their "
            f"prediction, chance marks up to {data.risk} as worse.",
            total=total,
            source="failure_rates",
        ),
    ]


def _compared(row: Row) -> Cell:
    if (row["mtbf_upper_h"] or math.inf) < row["predicted_mtbf_h"]:
        return Marked("Worse")
    return "Better" if row["mtbf_lower_h"] > row["predicted_mtbf_h"] else "Consistent"


def _worst_trains(data: ReportData) -> list[Block]:
    fields = [
        data.fleet,
        Field("Train", of=lambda r: marked_if(r["rogue"], r["asset"])),
        data.exposure("Exposure", "exposure"),
        Field("Failures", "count", of="failures"),
        Field("Expected", "figure", of="expected"),
        Field("Times the rest", "figure", of="ratio"),
        Field("Spells", "count", of="spells"),
        Field("Beyond chance", of=lambda r: Marked("Yes") if r["rogue"] else "No"),
        Field("Adjusted p", "figure", excel_only=True, of="p_adjusted"),
    ]
    rogues = data.row("SELECT count(*) FILTER (rogue) AS n FROM asset_outliers")["n"]
    note = (
        "Expected is the train's exposure at the rate of the rest of its fleet. One fault is "
        "often reported for days, so the test counts a week's spell of failures once. Some train "
        f"is always the worst: if none truly differs, the chance of any mark is {data.risk} at "
        f"most. Marked here: {count(rogues, 'train')}."
    )
    sql = """FROM asset_outliers WHERE p_value IS NOT NULL AND failures > 0
        ORDER BY rogue DESC, (failures - expected) / sqrt(expected + 1) DESC, asset"""
    table = data.table("Worst trains", fields, sql, note=note, show=10, source="asset_outliers")
    return [table] if table.rows else []


def _most_reported(data: ReportData) -> list[Block]:
    """Return the vehicles that have the most failures, of those whose running is not known."""
    fields = [
        data.fleet,
        Field("Vehicle", of="asset"),
        Field("Failures", "count", of="failures"),
        Field("Median", "figure", of="expected"),
        Field("Times the median", "figure", of="ratio"),
        Field("Spells", "count", of="spells"),
    ]
    counted = "FROM asset_outliers WHERE exposure IS NULL"
    note = (
        "Their running is not known, so nothing is tested: a vehicle may only have run more, or "
        "for longer. The median is of its fleet's vehicles that have a failure. One fault is often "
        "reported for days, so a spell counts a week's failures once."
    )
    if unnamed := data.rows(
        f"{counted} AND ratio IS NULL ORDER BY -failures, fleet, asset LIMIT 5"
    ):
        names = [f'"{row["asset"]}" ({count(row["failures"], "failure")})' for row in unnamed]
        note += f" Left out, as seeming to stand for no vehicle: {listed(names)}."
    sql = f"{counted} AND ratio > 1 ORDER BY -ratio, -failures, -spells, fleet, asset"
    title = "Vehicles with the most failures"
    table = data.table(title, fields, sql, note=note, show=10, source="asset_outliers")
    return [table] if table.rows else []
