"""What new settings have besides their sources: [project], and a target to fill in."""

import datetime as dt
from collections import Counter
from itertools import pairwise
from pathlib import Path

from railram.core.kinds import OF_RUNNING
from railram.ingest.init.draft import Draft
from railram.ingest.init.dry_run import DryRun
from railram.ingest.init.lines import SettingLine, comment
from railram.ingest.init.settings_schema import SCHEMA_FILE


def project_table(root: Path, results: list[tuple[Draft, DryRun]]) -> str:
    """Return the top of railram.toml, with a `start` that the exports cover."""
    start, why = _start(results)
    lines = [
        f"#:schema ./{SCHEMA_FILE}",
        comment(
            "Drafted by railram init. Each line marked guess or CHECK was worked out from the "
            "exports: read it before you rely on a figure."
        ),
        "",
        "[project]",
        SettingLine("name", root.resolve().name.strip() or "Unnamed project"),
        "# The first day of complete records. If it is too early, every rate looks too good.",
        SettingLine("start", start, f"guess: {why}"),
        SettingLine(
            "timezone", "Asia/Seoul", "the zone of the records' clock; UTC without it", False
        ),
        SettingLine("mean_speed_kmh", 30, "gives hours from distance, or the reverse", False),
    ]
    return "\n".join(map(str, lines)) + "\n"


def _start(results: list[tuple[Draft, DryRun]]) -> tuple[dt.date, str]:
    """Return the first day that both the failures and the running cover, and why it was chosen."""

    def days(*kinds: str) -> Counter[dt.date]:
        return sum((t.days for d, t in results if d.found.kind.name in kinds), Counter())

    failures, exposure = days("failures"), days(*OF_RUNNING)
    if failures and exposure:
        logged, ran = _first(failures), _first(exposure)
        # Running from long before the first failure more likely means that the log starts later.
        usual_gap = (max(failures) - logged) / failures.total()
        if logged - ran <= 3 * usual_gap:
            return ran, "the first day of running"
    if failures:
        return _first(failures), "the day of the first failure"
    if dated := exposure or days("work_orders", "downtime", "fleet_counts"):
        return _first(dated), "the first day in the records"
    return dt.date(dt.date.today().year, 1, 1), "these exports have no dates"


def _first(days: Counter[dt.date]) -> dt.date:
    """Return the first day, ignoring a few outliers that are years before the rest."""
    ordered = sorted(days)
    first, before = ordered[0], 0
    for day, following in pairwise(ordered):
        before += days[day]
        if before > max(1, days.total() // 100) or days.total() < 10:
            break
        if (following - day).days > 366:
            first = following
    return min(first, dt.date(2199, 12, 31))


def example_target(drafts: list[Draft]) -> str:
    """Return a target that the exports could judge, as comments."""
    columns = {name for draft in drafts for name in draft.found.matches}
    by_distance = bool(columns & {"distance_km", "odometer_km"})
    lines = [
        SettingLine("name", "service-reliability", active=False),
        SettingLine("indicator", "mdbf" if by_distance else "mtbf", active=False),
        SettingLine(
            "at_least", "150000 km" if by_distance else "500 h", "the contract's figure", False
        ),
    ]
    if "delay_min" in columns:
        lines.append(SettingLine("where", "delay_min >= 5", "which failures count", False))
    head = "# For a verdict, write each of the contract's targets like this one, without the #.\n"
    return head + "\n".join(["# [[target]]", *map(str, lines)]) + "\n"
