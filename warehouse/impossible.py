"""Quarantines what can't be true: a record from after its delivery, a ruling before its failure."""

from railram.core.columns import typed_as
from railram.core.kinds import AHEAD, RULINGS, Kind
from railram.core.sql import Connection, literal
from railram.warehouse.queries import exists, query

# The project's zone may be unset or wrong, and no wall clock is further ahead of UTC than this.
_DELIVERED = "(delivered_at + INTERVAL 14 HOUR)"
_BEGUN = (
    ("period_start", f"period_start > {_DELIVERED}"),
    # A period that has only begun is fine, and the longest is a year.
    ("period_end", f"period_end > {_DELIVERED} + INTERVAL 366 DAY"),
)
# By kind, each column that tells of the past, and when it does not. Plans are not among them.
_OF_THE_PAST = {
    "failures": (("occurred_at", f"occurred_at > {_DELIVERED}"),),
    "readings": (("read_at", f"read_at > {_DELIVERED}"),),
    "decisions": (("decided_on", f"decided_on > {_DELIVERED}"),),
    "usage": _BEGUN,
    "totals": _BEGUN,
    "downtime": (
        ("started_at", f"started_at > {_DELIVERED} AND coalesce(kind, 'unplanned') = 'unplanned'"),
    ),
}


def dates_of(kind: Kind) -> list[str]:
    """The columns that may be found impossible."""
    return [name for name, _ in _OF_THE_PAST.get(kind.name, ())]


def quarantine_impossible(db: Connection, kind: Kind) -> None:
    """Add such rows to `faults`. Their dates are then unknown, so they extend no window."""
    for name, test in _OF_THE_PAST.get(kind.name, ()):
        reason = f"'{name} {AHEAD}, on ' || delivered_at::DATE"
        _hold(db, kind, name, test, reason, among_others=False)
    if kind is RULINGS:
        db.execute(f"CREATE TEMP TABLE early_rulings AS {query('rows/early_rulings')}")
        failed_on = "(SELECT failed_on FROM early_rulings WHERE ruling = rid)"
        reason = f"'decided_on is before the failure, which is dated ' || {failed_on}"
        early = "rid IN (SELECT ruling FROM early_rulings)"
        _hold(db, kind, "decided_on", early, reason, among_others=True)


def _hold(
    db: Connection, kind: Kind, name: str, test: str, reason: str, *, among_others: bool
) -> None:
    db.execute(f"""
        CREATE OR REPLACE TEMP TABLE impossible AS
        SELECT rid, coalesce({typed_as(name)}, {name}::VARCHAR) AS value, {reason} AS reason
        FROM delivered_{kind.name} JOIN deliveries USING (delivery)
        WHERE kept AND {test}
    """)
    if exists(db, "FROM impossible"):
        unknown = [name, "period_end"] if name == "period_start" else [name]
        parts = {"column": literal(name), "unknown": unknown, "among_others": among_others}
        db.execute(query("rows/impossible", **parts))
