"""Rows that are at fault by themselves: the expectations refuse them, or they can't be true."""

from collections.abc import Sequence

from railram.core.columns import typed_as
from railram.core.kinds import KINDS, RULINGS, Kind
from railram.core.sql import parquet
from railram.storage.loaded import Loaded
from railram.warehouse.graph import model
from railram.warehouse.queries import query

# `among_others` says that the row is sound alone, and at fault only beside others.
FAULTS = """rid BIGINT, column_name VARCHAR, value VARCHAR, reason VARCHAR, unknown VARCHAR[],
    among_others BOOLEAN, dated_ahead BOOLEAN"""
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


_READS = ["delivered_{kind}", "deliveries"]
_OTHERS = [kind for kind in KINDS.values() if kind is not RULINGS]


@model("row_faults_{kind}", reads=_READS, columns=FAULTS, each=_OTHERS)
def row_faults(kind: Kind, loaded: Sequence[Loaded]) -> str | None:
    """One row per row that an expectation refuses, or that is dated after its delivery."""
    found = _found(kind, loaded)
    return query(__file__, "row_faults", found=" UNION ALL ".join(found)) if found else None


@model("row_faults_{kind}", reads=[*_READS, "early_rulings"], columns=FAULTS, each=[RULINGS])
def faults_of_rulings(kind: Kind, loaded: Sequence[Loaded]) -> str:
    """One row per ruling at fault. One may also be dated before its failure."""
    early = f"""SELECT
            9, rid, 'decided_on', {_as_typed("decided_on")},
            'decided_on is before the failure, which is dated ' || failed_on,
            ['decided_on'], true, false
        FROM delivered_decisions JOIN early_rulings ON ruling = rid WHERE kept"""
    return query(__file__, "row_faults", found=" UNION ALL ".join([*_found(kind, loaded), early]))


def _found(kind: Kind, loaded: Sequence[Loaded]) -> list[str]:
    """Return SQL for each sort of fault, with its rank. An impossible date extends no window."""
    found = []
    if refused := {
        d.number: d.faults for d in loaded if d.faults and d.source.records == kind.name
    }:
        found.append(f"""SELECT
                0, rid_of({[*refused]}[file_index::BIGINT + 1], row_no),
                column_name, value, reason, unknown, false, false
            FROM {parquet(refused.values())}""")
    for rank, (name, test) in enumerate(_OF_THE_PAST.get(kind.name, ()), 1):
        unknown = [name, "period_end"] if name == "period_start" else [name]
        found.append(f"""SELECT
                {rank}, rid, '{name}', {_as_typed(name)},
                '{name} is after the file was delivered, on ' || delivered_at::DATE,
                {unknown}, false, true
            FROM delivered_{kind.name} JOIN deliveries USING (delivery) WHERE kept AND {test}""")
    return found


def _as_typed(name: str) -> str:
    return f"coalesce({typed_as(name)}, {name}::VARCHAR)"
