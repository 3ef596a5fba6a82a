"""Redundant groups: how much of their failure is common cause, and what that costs."""

from railram.analytics import k_out_of_n
from railram.core.words import amount, count, figure
from railram.reports.document import Block, Column, Paragraph, Section, Table
from railram.reports.sections.source import Row, Source


def redundancy(source: Source) -> Section:
    """Make the section."""
    groups = source.rows("FROM redundancy ORDER BY name")
    if not groups:
        return Section("Redundancy", empty="This needs a [[redundancy]] group in railram.toml.")
    columns = [
        Column("Group"),
        Column("Single events", "count"),
        Column("Common events", "count"),
        Column("β", "figure"),
        Column("β at most", "figure", rounding="up"),
        Column("MTTF (h)", "figure"),
        Column("If independent (h)", "figure"),
        Column("With repair (h)", "figure"),
        Column("MTTF at least (h)", "figure", excel_only=True, rounding="down"),
        Column("Hours run", "figure", excel_only=True),
    ]
    keys = (
        *("name", "single_events", "common_events", "beta", "beta_upper", "mttf_h"),
        *("mttf_independent_h", "mttf_with_repair_h", "mttf_lower_h", "group_h"),
    )
    note = "β is the share of a unit's failures that take every unit of its group at once."
    blocks: list[Block] = [Paragraph(_finding(group)) for group in groups[:25]]
    rows = [[group[key] for key in keys] for group in groups]
    blocks.append(Table("Redundant groups", columns, rows, note=note, source="redundancy"))
    return Section("Redundancy", blocks)


def _finding(group: Row) -> str:
    text = f"{group['name']} needs {group['needs']} of {group['units']} units of {group['lru']}."
    real, assumed = group["mttf_h"], group["mttf_independent_h"]
    if group["common_events"] and real and assumed:
        way = "overstate" if assumed >= real else "understate"
        text += (
            f" With {count(group['common_events'], 'common-cause event')}, β is "
            f"{figure(group['beta'], 2)}. Its MTTF without repair is {amount(real, 'h')}; assuming "
            f"independent units would give {amount(assumed, 'h')}, and {way} it by "
            f"{figure(100 * abs(assumed / real - 1), 2)} %."
        )
        if group["mttr_h"] and group["mttf_with_repair_h"]:
            terms = group["units"], group["needs"], group["rate_per_h"]
            hoped = k_out_of_n(*terms, beta=0, repair_rate=1 / group["mttr_h"]).mttf
            if hoped:
                text += (
                    f" With repair its MTTF is {amount(group['mttf_with_repair_h'], 'h')}, and "
                    f"that assumption would give {figure(hoped / group['mttf_with_repair_h'], 2)} "
                    "times as much."
                )
    elif group["single_events"] and group["beta_upper"]:
        text += (
            " No common-cause event was seen, which does not prove independence: β may be as high "
            f"as {figure(group['beta_upper'], 2, 'up')}."
        )
    return f"{text} {group['note']}" if group["note"] else text
