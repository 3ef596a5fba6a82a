"""Page one's lines on what has changed since the last period, and on the damages so far."""

import math
from collections.abc import Iterator, Mapping

from railram.core.verdict_words import verdict_counts, verdict_words
from railram.core.words import count, some
from railram.reports.cells import money
from railram.reports.sections.changes import recent_rises
from railram.reports.sections.data import ReportData
from railram.reports.sections.fields import Row, pick
from railram.reports.sections.last_period import last_period, moved_verdicts
from railram.reports.sections.restatements import overturned, restated, restatements
from railram.reports.sections.scores import DAMAGES


def news(data: ReportData, numbers: Mapping[str, str]) -> list[tuple[str, str]]:
    """Return a label and a text for each line. `numbers` has the sections that it may point to."""

    def pointing(text: str, section: str) -> str:
        return f"{text} (section {numbers[section]})." if section in numbers else f"{text}."

    changed = [
        pointing(*one)
        for one in (*_of_verdicts(data), *_of_rulings(data), *_of_packs(data), *_of_rates(data))
    ]
    lines = [("What changed", "\n".join(changed))] if changed else []
    if damages := _damages(data):
        lines.append(("Damages so far", damages))
    if number := len(data.settings.suspensions):
        text = f"Days are left out under {count(number, 'suspension')}"
        lines.append(("Suspended", pointing(text, "scorecard")))
    return lines


def _of_verdicts(data: ReportData) -> Iterator[tuple[str, str]]:
    """Give each sentence, and the name of any section that has more on it."""
    before, pack = data.once(last_period), data.last_pack.get("pack")
    moved = [
        f"{data.title(row['target'])} from {verdict_words(was)} to {verdict_words(row)}"
        for was, row in moved_verdicts(data)
    ]
    final = [
        row
        for row in data.scores
        if (was := before.get(row["target"])) and was["verdict"] == row["verdict"]
        if verdict_words(was) != verdict_words(row) and row["final"]
    ]
    if final:
        yield f"Now final: {verdict_counts(final)}", ""
    if moved:
        yield f"{count(len(moved), 'verdict')} moved: {some(moved)}", "scorecard"
    elif pack and before:
        yield f"No {'other ' * bool(final)}verdict has moved since pack {pack}", ""
    elif data.scores and not pack:
        yield "No earlier pack is signed, to compare the verdicts with", ""
    if pack and (new := [data.title(n) for n in pick(data.scores, "target") if n not in before]):
        yield f"New since pack {pack}: {some(new)}", ""


def _of_rulings(data: ReportData) -> Iterator[tuple[str, str]]:
    seen = data.row("""SELECT count(*) AS rulings, count(*) FILTER (status = 'stands') AS standing
        FROM ruling_register""")
    if not seen["rulings"]:
        return
    text = count(seen["rulings"], "ruling") + (data.rulings_since or " so far")
    text += f", with {seen['standing']:,} standing" * (seen["standing"] < seen["rulings"])
    turned = data.rows("""SELECT target FROM ruling_effects JOIN scorecard USING (target)
        WHERE verdict <> without_verdict""")
    names = [*map(data.title, sorted(pick(turned, "target"), key=data.names.place))]
    yield (
        text + f"; without them, {some(names)} would have another verdict" * bool(names),
        "rulings",
    )


def _of_packs(data: ReportData) -> Iterator[tuple[str, str]]:
    if rows := data.once(restated):
        text = f"Signed packs have {count(len(rows), 'restated result')}"
        turned = dict.fromkeys(data.title(row["target"]) for row in rows if overturned(row))
        yield text + f", with another verdict in {some([*turned])}" * bool(turned), "restatements"
    elif data.once(restatements).blocks:
        yield "Records of a signed period have changed, but none of its results", "restatements"
    elif any(pack["changes"] is not None for pack in data.signed):
        yield data.once(restatements).empty.removesuffix("."), ""


def _of_rates(data: ReportData) -> Iterator[tuple[str, str]]:
    rising = [data.title(row["target"]) for row in data.scores if row["trend"] == "worsening"]
    if rising:
        yield f"The failure rate is rising for {some(rising)}, so today's is worse than shown", ""
    if rises := data.once(recent_rises):
        yield f"The failure rate stepped up in the last year for {some(rises, 1)}", "changes"


def _damages(data: ReportData) -> str:
    rows = [row for row in data.scores if data.target(row["target"]).damages]
    if not rows:
        return ""
    least, most = (_total(rows, key) for key in DAMAGES)
    doubt = f", or {most} if the records in doubt count" if most != least else ""
    text = f"{least.capitalize()}{doubt}, under {some([data.title(r['target']) for r in rows])}."
    if signed := [row for row in data.last_scores if row["damages"] is not None]:
        pack = data.last_pack["pack"]
        others = {*pick(signed, "target")} != {*pick(rows, "target")}
        text += f" Pack {pack} had {_total(signed, 'damages')}{', under other targets' * others}."
    unpriced = data.row("FROM findings WHERE check_name = 'damages_not_priced'")
    if unpriced or any(row[key] is None for row in rows for key in DAMAGES):
        text += " Some are not priced yet, so this is not the whole sum."
    return text


def _total(rows: list[Row], key: str) -> str:
    known = [row[key] for row in rows if row[key] is not None]
    return money(math.fsum(known)) if known else "not known"
