"""Demonstration tests: each plan's terms and state, and a chart of its failures."""

import math

from railram.core.sql import literal
from railram.core.words import amount, count
from railram.reports.cells import day
from railram.reports.charts import Axis, Band, DataSeries, Plot
from railram.reports.document import Block, Paragraph, Section
from railram.reports.sections.data import ReportData
from railram.reports.sections.fields import Field, Row
from railram.reports.sections.periods import TITLE as PERIODS

_TITLE = "Demonstration tests"
_STATES = {"accept": "Accepted", "reject": "Rejected", None: "Open"}


def trials(data: ReportData) -> Section:
    """Return the test plans, and a chart of each test's progress."""
    plans = data.rows("FROM test_plans")
    if not plans:
        if any(target.plan and target.by_train for target in data.settings.targets):
            where = f"under {PERIODS}" if data.shows("periods") else "in the table target_assets"
            return Section(_TITLE, empty=f"The tests of single trains are {where}.")
        return Section(_TITLE, empty="No target with records has a test plan.")
    fields = [
        *data.target_fields,
        Field("Test", of=lambda r: r["test"].replace("_", " ")),
        data.exposure("Should pass", "theta0"),
        data.exposure("Should fail", "theta1"),
        Field("Supplier's risk", "percent", of="producer_risk"),
        Field("Buyer's risk", "percent", of="consumer_risk"),
        data.exposure("Longest", "longest", excel_only=True),
        Field("State", of=lambda r: _STATES[r["decision"]]),
        Field("Decided on", "date", of="decided_on"),
    ]
    note = (
        "The risks are the true ones: of rejecting a design that should pass, and of accepting one "
        "that should fail. An acceptance is not a pass while records are missing."
    )
    blocks: list[Block] = [
        Paragraph("The first line that a test crosses decides it; later failures change nothing."),
        data.short_list("Test plans", fields, "test_plans", "", note),
        *(_staircase(data, plan) for plan in plans),
    ]
    return Section(_TITLE, blocks)


def _staircase(data: ReportData, plan: Row) -> Plot:
    target = literal(plan["target"])
    steps = data.rows(f"FROM test_plan_steps WHERE target = {target} ORDER BY failures")
    most, end = len(steps) - 1, plan["longest"]
    # The most failures that accept, and the fewest that reject, at each exposure.
    accept = [(s["accept_at"], s["failures"]) for s in steps if s["accept_at"]]
    reject, since = [], 0.0
    for step in steps:
        if (step["reject_at"] or 0) > since:
            reject.append((since, step["failures"]))
            since = step["reject_at"]
    right = 1.1 * end
    accept_x, accept_y = zip(*accept, (right, most - 1), strict=True)
    reject_x, reject_y = zip(*reject, (right, most), strict=True)
    stop = plan["decided_at"] or min(plan["exposure"], end)

    def path(column: str) -> tuple[list[float], list[float]]:
        came = [s for s in steps if s[column] is not None and s[column] <= stop * (1 + 1e-9)]
        return [*(s[column] for s in came), stop], [s["failures"] for s in (*came, came[-1])]

    counted, doubted = path("counted_at"), path("with_doubt_at")
    top = most + math.ceil(most / 10)
    series: list[DataSeries | Band] = [
        Band("Accept", accept_x, [0] * len(accept_x), accept_y, "good", step=True),
        Band("Reject", reject_x, reject_y, [top] * len(reject_x), "bad", step=True),
        DataSeries("step", "", accept_x, accept_y, "good"),
        DataSeries("step", "", reject_x, reject_y, "bad"),
    ]
    if doubted != counted:
        series.append(DataSeries("step", "At worst, with doubt", *doubted, "second"))
    series.append(DataSeries("step", "Counted failures", *counted, "ink"))
    so_far = f"{count(int(counted[1][-1]), 'counted failure')} in {amount(stop, plan['unit'])}"
    if plan["decision"]:
        series.append(DataSeries("points", "Decision", [stop], [plan["failures_then"]], "ink"))
        so_far = f"{_STATES[plan['decision']]} on {day(plan['decided_on'])}, with {so_far}."
    else:
        so_far = f"Open, with {so_far}."
    return Plot(
        f"{data.title(plan['target'])}: {plan['test'].replace('_', '-')} test",
        Axis(f"Exposure ({plan['unit']})", low=0, high=right),
        Axis("Failures", "count", low=0, high=top),
        series,
        alt=f"Failures against exposure, between the accept and reject regions. {so_far}",
        note=f"{so_far} The upper region rejects; the lower one accepts.",
    )
