"""Drafts which rows of running only add up other rows."""

import re
import unicodedata
from collections import Counter, defaultdict
from itertools import accumulate

from railram.core.words import count, listed
from railram.ingest.init.draft import Draft, not_in
from railram.ingest.init.samples import ColumnSample
from railram.ingest.readers.messages import quoted
from railram.ingest.table.reshape import is_sum

_GROUPS = re.compile(r"(?i).*(total|division|overall|합계|전체).*|fleet|all|all fleets|system|sum")
_Line = tuple[str, float]


def _adding_up(periods: list[list[_Line]], rows: Counter[str]) -> set[str]:
    """Return the names that, in most periods, equal a run of unlike rows above or below them."""
    agreeing = Counter[str]()
    forms = {name: re.sub(r"\d+", "0", re.sub(r"[^\W\d]", "a", name)) for name in rows}
    [(usual, _)] = Counter(forms.values()).most_common(1) or [("", 0)]
    for lines in periods:
        for at in (
            at for at, (name, km) in enumerate(lines) if name and km and forms[name] != usual
        ):
            name, amount = lines[at]
            for side in (lines[at + 1 :], lines[:at][::-1]):
                members = [km for other, km in side if forms[other] == usual and km]
                if any(
                    abs(total - amount) <= 1e-3 * amount for total in [*accumulate(members)][1:]
                ):
                    agreeing[name] += 1
                    break
    # Of many vehicles, one may add up by chance in a single period.
    fewest = 2 if len(rows) > 10 else 1
    return {name for name, times in agreeing.items() if times >= max(fewest, 0.8 * rows[name])}


def draft_subtotals(draft: Draft) -> None:
    """Leave out rows that are named like totals, if their name or their sum shows that they are."""
    found = draft.found
    amount = found.first_of("distance_km", "operating_h", "failures", "odometer_km")
    name, when = found.first_of("asset", "fleet"), found.first_of("period_start", "read_at")
    if not (amount and name and when):
        return
    sums, rows, periods = Counter[str](), Counter[str](), defaultdict[str, list[_Line]](list)
    cells = zip(
        found.sample(name).cells, found.sample(amount).cells, found.joined(when), strict=True
    )
    for label, value, period in cells:
        if period and not is_sum(period):
            sums[label] += round(ColumnSample.number(value) or 0)
            rows[label] += 1
            periods[period].append((label, ColumnSample.number(value) or 0))
    adding_up = _adding_up(list(periods.values()), rows)
    groups = sorted(n for n in sums if _GROUPS.fullmatch(n) or is_sum(n) or n in adding_up)
    rest = sum(total for label, total in sums.items() if label and label not in groups)
    if not rest:
        return
    if groups:
        # Each tier of subtotals adds up to the rows themselves once more.
        tiers = sum(sums[label] for label in groups) / rest
        sure = tiers > 0.5 and abs(tiers - round(tiers)) < 0.1
        sure |= all(
            n in adding_up or (is_sum(n) and "failures" not in found.matches) for n in groups
        )
        why = f"the rows of {listed([quoted(g) for g in groups])} seem to be totals of others"
        # A name is compared as it is stored.
        stored = [unicodedata.normalize("NFC", group).replace("\xa0", " ") for group in groups]
        draft.keep(not_in(name, stored), why, sure)
    if abs(sums[""] - rest) <= 0.01 * rest:
        why = f"{count(rows[''], 'row')} with no {name} add up to the others, as totals do"
        draft.keep(f"{name} IS NOT NULL", why)
    elif rows[""] and found.kind.name == "usage" and name == "asset":
        draft.check(
            f"{count(rows[''], 'row')} with no asset count as a whole fleet's running; if each is "
            f"of the asset above, set fill_down = {quoted(found.sample(name).name)}"
        )
