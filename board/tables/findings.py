"""The tables findings and forgotten."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from railram.core.findings import Finding
from railram.warehouse.graph import model
from railram.warehouse.tables import Rows

Findings = Sequence[Finding]


@model()
def findings(
    restatement_findings: Findings,
    verdict_findings: Findings,
    pattern_findings: Findings,
    dismissal_findings: Findings,
    record_findings: Findings,
    move_findings: Findings,
    field_findings: Findings,
    delivery_findings: Findings,
    seal_findings: Findings,
) -> Rows:
    """One row per doubt about the data, whichever model raised it."""
    found = (
        *(*restatement_findings, *verdict_findings, *pattern_findings),
        *(*dismissal_findings, *record_findings, *move_findings),
        *(*field_findings, *delivery_findings, *seal_findings),
    )
    return [asdict(finding) for finding in found]


@model()
def forgotten(forgotten_deliveries: Sequence[dict[str, Any]]) -> Rows:
    """One row per delivery that was taken back."""
    return forgotten_deliveries
