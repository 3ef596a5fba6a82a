"""The tables unit_lives and unit_rates."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from railram.analytics.rates import rates
from railram.analytics.rogues import rogue_tests
from railram.core.settings import Project
from railram.core.sql import Connection
from railram.warehouse.graph import model
from railram.warehouse.queries import query
from railram.warehouse.tables import Rows
from railram.warehouse.window import Window


@model(reads=["fittings", "placements", "register", "project_exposure", "all_failures"])
def unit_lives(has_serials: bool, window: Window) -> Rows:
    """One row per fitting of a unit."""
    return query(__file__, "unit_lives", **window.ends) if has_serials else None


@model(reads=["unit_lives"])
def unit_rates(db: Connection, has_serials: bool, window: Window, project: Project) -> Rows:
    """One row per supplier and batch of an LRU, and per unit that has failed more than once."""
    if not has_serials:
        return None
    counts = db.sql(query(__file__, "unit_counts", **window.ends)).to_arrow_table()
    levels = [_tested(counts, level, project.confidence) for level in ("supplier", "batch")]
    repeated = _tested(counts, "serial", project.confidence).filter(pc.field("failures") > 1)
    found = pa.concat_tables([*levels, repeated]).drop_columns("kind")
    return {name: found[name].to_numpy() for name in found.column_names} if len(found) else None


def _tested(counts: pa.Table, level: str, confidence: float) -> pa.Table:
    """Return the named rows of one level, each with its rate and a test against its LRU's rest."""
    own = counts.filter(pc.field("level") == level)
    timed, exposure = (own[name].to_numpy().astype(np.float64) for name in ("timed", "exposure"))
    fit = rates(timed, exposure, confidence)
    tests = vars(rogue_tests(timed, exposure, own["kind"].to_numpy(), confidence))
    figures = {"mean": fit.mtbf, "mean_lower": fit.mtbf_lower, "mean_upper": fit.mtbf_upper}
    figures |= {name: tests[name] for name in ("expected", "p_value", "p_adjusted", "rogue")}
    for name, column in figures.items():
        own = own.append_column(name, pa.array(column))
    return own.filter(pc.field(level).is_valid())
