"""So many periods in a row: whether they have been met, and whether they still can be."""

import datetime as dt
from collections.abc import Sequence

from railram.core.words import MONTH_NAMES, count
from railram.indicators.tables.verdicts.judging import VERDICTS, Row
from railram.indicators.tables.verdicts.series import Entry, Slot
from railram.indicators.verdicts.reasons import MET_IF_RULED_OUT


def streaks(slots: Sequence[Slot], met: Sequence[bool]) -> list[int]:
    """Return the periods in a row that are met, up to each. A suspended one changes nothing."""
    found, streak = [], 0
    for slot, passed in zip(slots, met, strict=True):
        if not slot.suspended:
            streak = streak + slot.counts if passed else 0
        found.append(streak)
    return found


def in_a_row(
    needed: int, entries: Sequence[Entry], ahead: Sequence[Slot], end: dt.date | None
) -> tuple[Row, int | None]:
    """Return the verdicts and their reason, and the place of the period that achieved the row.

    `ahead` has enough of the periods that are not judged yet, up to `end`.
    """
    past = [entry.slot for entry in entries]

    def reached(met: Sequence[bool], later: Sequence[Slot] = ()) -> int | None:
        found = streaks([*past, *later], [*met, *[True] * len(later)])
        return found.index(needed) if needed in found else None

    met = {name: [entry.row[name] == "met" for entry in entries] for name in VERDICTS}
    possible = [entry.judged.may_pass for entry in entries]
    row: Row = {}
    for name in VERDICTS:
        not_missed = [
            may and entry.row[name] != "not_met"
            for may, entry in zip(possible, entries, strict=True)
        ]
        lost = end and reached(not_missed, ahead) is None
        row[name] = "met" if reached(met[name]) is not None else "not_met" if lost else "undecided"
    achieved = reached(met["verdict"])
    if achieved is not None:
        day = past[achieved].period.last
        reason = f"{count(needed, 'period')} in a row met it, up to {in_words(day)}."
        return row | {"achieved_on": day, "in_a_row": needed, "reason": reason}, achieved
    streak = [0, *streaks(past, met["verdict"])][-1]
    reason = f"{streak} of {needed}"
    if (earliest := reached(met["verdict"], ahead)) is not None:
        reason += f"; at the earliest {in_words([*past, *ahead][earliest].period.last)}."
    elif end and row["verdict"] == "not_met":
        reason += f"; {needed} in a row can't be reached by {in_words(end)}."
    elif end:
        reason += f"; only periods that are still open can make {needed} by {in_words(end)}."
    else:
        reason += "; no period to come is known to count."
    if row["verdict_if_out"] == "met":
        reason += MET_IF_RULED_OUT
    if (last := reached(met["verdict_if_whole"])) is not None:
        held = next(
            e for e in entries[last::-1] if e.row["verdict"] != "met" and not e.slot.suspended
        )
        row["withheld"] = held.row["withheld"]
        since = in_words(held.slot.period.first)
        reason += f" The period from {since} would complete the row, but its pass is withheld."
    return row | {"in_a_row": streak, "reason": reason}, None


def in_words(day: dt.date) -> str:
    """Write a day as "31 March 2026"."""
    return f"{day.day} {MONTH_NAMES[day.month - 1]} {day.year}"
