"""Service availability: the measured chain, R(t) and A(t), and the grid around it."""

from itertools import groupby

from railram.core.words import amount, count, figure, percent
from railram.reports.charts import Axis, DataSeries, Move, Plot, Reference, State, StateDiagram
from railram.reports.document import Block, Cell, Paragraph, ReportColumn, ReportTable, Section
from railram.reports.sections.data import ReportData
from railram.reports.sections.fields import Field, Row, marked_if, name_in, pick, tabulate
from railram.reports.sections.repairs import how_timed

_TITLE = "Availability"
_STATES = ("0 Normal", "1 Minor", "2 Major", "3 Significant")


def availability(data: ReportData) -> Section:
    """Return the measured availability, with its states, curves and grid."""
    whole = data.row("FROM availability WHERE level = 'all' AND clock_h IS NOT NULL")
    if not whole:
        return Section(_TITLE, empty="This needs a log of failures, with delays or times restored.")
    said = (_lead(whole), whole["note"], _inherent(data, whole))
    blocks: list[Block] = [Paragraph(" ".join(filter(None, said)))]
    if moves := data.rows("FROM transitions WHERE level = 'all' ORDER BY from_state, to_state"):
        blocks.append(_diagram(data, moves))
    if curve := data.rows("FROM availability_curves WHERE level = 'all' ORDER BY hours"):
        blocks += _curves(curve, whole)
    blocks += _grid(data)
    if moves:
        fields = [
            Field("From", of=lambda r: _STATES[r["from_state"]]),
            Field("To", of=lambda r: _STATES[r["to_state"]]),
            Field("Moves", "count", of="events"),
            Field("Hours in the state left", "figure", of="hours"),
            Field("Rate per hour", "figure", of="rate_per_h"),
        ]
        blocks.append(tabulate("Moves between states", fields, moves))
    if data.many_fleets and data.row("FROM availability WHERE availability IS NOT NULL"):
        blocks.append(_by_fleet(data))
    return Section(_TITLE, blocks)


def with_bound(row: Row) -> str:
    """Write a row's availability, and any lower bound."""
    bound = f" (at least {percent(100 * row['lower'], 'down')} %)" if row["lower"] else ""
    return f"{percent(100 * row['availability'])} %{bound}"


def _lead(whole: Row) -> str:
    if whole["availability"] is None:
        return "Service availability is not known."
    share = with_bound(whole)
    text = f"Service availability is {share}"
    if whole["clock"] == "fleet":
        text = (
            "A vehicle's availability is not known. The figures here take a whole fleet as down "
            f"while any outage is open in it. It is then up for {share} of the time"
        )
    text += (
        f", from {count(whole['outages'], 'outage')} "
        f"that took {amount(whole['down_h'], 'h')} of {amount(whole['clock_h'], 'h')} in service."
    )
    if whole["assumed_h"]:
        text += f" Of the time down, {amount(whole['assumed_h'], 'h')} are assumed."
    if whole["mean_up_h"] and whole["mean_down_h"]:
        text += (
            f" On average an outage comes after {amount(whole['mean_up_h'], 'h')} and lasts "
            f"{amount(whole['mean_down_h'], 'h')}."
        )
    return text


def _inherent(data: ReportData, whole: Row) -> str:
    calendar = data.whole["basis"] == "calendar"
    # All the vehicles' repairs, set against one calendar, are no vehicle's availability.
    if not whole["inherent"] or (calendar and whole["clock"] == "fleet"):
        return ""
    timed = how_timed(data, data.row("FROM mttr WHERE level = 'all'"))
    return (
        f"Inherent availability is {percent(100 * whole['inherent'])} %: it compares the repairs "
        f"of every failure, {timed}, to the {'calendar' if calendar else 'operating'} hours."
    )


def _diagram(data: ReportData, moves: list[Row]) -> StateDiagram:
    project = data.settings.project
    hours = {row["from_state"]: row["hours"] for row in moves}
    states = []
    for number, name in enumerate(_STATES):
        up = number in project.up_states
        spent = f", {amount(hours[number], 'h')}" if number in hours else ""
        states.append(State(name, ("up" if up else "down") + spent, "good" if up else "bad"))
    minor, major, significant = project.state_delays_min
    return StateDiagram(
        "Service states and measured rates, per hour",
        states,
        [
            Move(_STATES[m["from_state"]], _STATES[m["to_state"]], figure(m["rate_per_h"]))
            for m in moves
        ],
        alt=f"The four service states, and the {count(len(moves), 'kind')} of move between them.",
        note=f"A delay is minor from {minor:g} min, major from {major:g} and significant from "
        f"{significant:g}. Any withdrawal is significant.",
    )


def _curves(curve: list[Row], whole: Row) -> list[Block]:
    x, hours = Axis("Hours from normal service", "log"), pick(curve, "hours")
    return [
        Plot(
            "R(t): no outage so far",
            x,
            Axis("Chance", "percent", 0, 1),
            [DataSeries("line", "", hours, pick(curve, "reliability"), "main")],
            alt=f"R(t); the first outage comes after {amount(whole['mttf_h'], 'h')} on average.",
        ),
        Plot(
            "A(t): up at that time",
            x,
            Axis("Chance", "percent", high=1),
            [
                DataSeries("line", "", hours, pick(curve, "availability"), "main"),
                Reference("Long run", y=whole["availability"]),
            ],
            alt=f"A(t), which settles at {percent(100 * whole['availability'])} %.",
        ),
    ]


def _grid(data: ReportData) -> list[Block]:
    grid = data.rows("FROM availability_grid ORDER BY failure_factor, repair_factor")
    if not grid:
        return []
    rows: list[list[Cell]] = [
        [
            f"× {often:g}",
            *(marked_if(often == r["repair_factor"] == 1, r["availability"]) for r in cells),
        ]
        for often, cells in groupby(grid, lambda row: row["failure_factor"])
    ]
    lengths = sorted(set(pick(grid, "repair_factor")))
    columns = [
        ReportColumn("Failure rate"),
        *(ReportColumn(f"Outage length × {f:g}", "percent") for f in lengths),
    ]
    note = (
        "The measured model, solved again with the failure rate (rows) and the outage length "
        "(columns) multiplied. The measured point is marked. These are not demonstrated."
    )
    return [
        ReportTable("Availability against failure rate and repair time", columns, rows, note=note)
    ]


def _by_fleet(data: ReportData) -> ReportTable:
    fields = [
        Field("Fleet", of=name_in("fleet")),
        Field("Outages", "count", of="outages"),
        Field("Lower bound", "percent", rounding="down", of=lambda row: row["lower"] or None),
        Field("Availability", "percent", of="availability"),
        Field("Upper bound", "percent", rounding="up", of="upper"),
        Field("Mean up (h)", "figure", of="mean_up_h"),
        Field("Mean down (h)", "figure", of="mean_down_h"),
    ]
    sql = """FROM (SELECT fleet FROM availability WHERE level = 'fleet') AS fleets
        LEFT JOIN (FROM availability WHERE level = 'fleet' AND availability IS NOT NULL) AS known
            ON known.fleet IS NOT DISTINCT FROM fleets.fleet
        SELECT fleets.fleet, known.* EXCLUDE (fleet) ORDER BY known.availability, fleets.fleet"""
    unknown = data.row("FROM availability WHERE level = 'fleet' AND availability IS NULL")
    note = "A fleet has no figures if its down time is not known, or it was not in service."
    title = "Availability by fleet"
    return data.table(title, fields, sql, note=note * bool(unknown), source="availability")
