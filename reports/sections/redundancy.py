"""Redundant groups: how much of their failure is common cause, and what that costs."""

from railram.core.words import amount, count, figure
from railram.reports.document import Block, Paragraph, Section
from railram.reports.sections.data import ReportData
from railram.reports.sections.fields import Field, Row, tabulate, upper_bound


def redundancy(data: ReportData) -> Section:
    """Return a paragraph on each redundant group, and a table of them all."""
    groups = data.rows("FROM redundancy ORDER BY name")
    if not groups:
        return Section("Redundancy", empty="This needs a [[redundancy]] group in railram.toml.")
    fields = [
        Field("Group", of="name"),
        Field("Single events", "count", of="single_events"),
        Field("Common events", "count", of="common_events"),
        Field("β", "figure", of="beta"),
        upper_bound("β at most", "beta_upper"),
        Field("MTTF (h)", "figure", of="mttf_h"),
        Field("If independent (h)", "figure", of="mttf_independent_h"),
        Field("With repair (h)", "figure", of="mttf_with_repair_h"),
        Field("MTTF at least (h)", "figure", excel_only=True, rounding="down", of="mttf_lower_h"),
        Field("Hours run", "figure", excel_only=True, of="group_h"),
    ]
    note = "β is the share of a unit's failures that stop every unit of its group at once."
    blocks: list[Block] = [Paragraph(_finding(group)) for group in groups[:25]]
    blocks.append(tabulate("Redundant groups", fields, groups, note=note, source="redundancy"))
    return Section("Redundancy", blocks)


def _finding(group: Row) -> str:
    text = f"{group['name']} needs {group['needs']} of {group['units']} units of {group['lru']}."
    real, assumed = group["mttf_h"], group["mttf_independent_h"]
    if group["common_events"] and (factor := group["independence_factor"]):
        way = "overstate" if factor >= 1 else "understate"
        text += (
            f" With {count(group['common_events'], 'common-cause event')}, β is "
            f"{figure(group['beta'], 2)}. Its MTTF without repair is {amount(real, 'h')}; assuming "
            f"independent units would give {amount(assumed, 'h')}, and {way} it by "
            f"{figure(100 * abs(factor - 1), 2)} %."
        )
        if with_repair := group["independence_factor_with_repair"]:
            text += (
                f" With repair its MTTF is {amount(group['mttf_with_repair_h'], 'h')}, and that "
                f"assumption would give {figure(with_repair, 2)} times as much."
            )
    elif group["single_events"] and group["beta_upper"]:
        text += (
            " No common-cause event was seen, which does not prove independence: β may be as high "
            f"as {figure(group['beta_upper'], 2, 'up')}."
        )
    return f"{text} {group['note']}" if group["note"] else text
