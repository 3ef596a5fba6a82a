"""The rules as a Great Expectations suite, and its judgement of a batch."""

import os
import warnings
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from railram.core.errors import RailramError
from railram.expectations.rules import Rule

os.environ.setdefault("GX_ANALYTICS_ENABLED", "false")

import great_expectations as gx
from great_expectations.data_context.types.base import ProgressBarsConfig
from great_expectations.expectations import core as expect
from great_expectations.expectations.expectation import Expectation

_EVERY_ROW = {
    "result_format": "COMPLETE",
    "return_unexpected_index_query": False,
    "partial_unexpected_count": 0,
}


def suite_of(name: str, rules: Sequence[Rule]) -> gx.ExpectationSuite:
    """Write the rules as a suite over columns that are named after them."""
    _batches()
    return gx.ExpectationSuite(name=name, expectations=[_expectation(rule) for rule in rules])


def broken(suite: gx.ExpectationSuite, measures: pd.DataFrame) -> dict[str, NDArray[np.int64]]:
    """Return the positions of the rows that break each rule."""
    batch = _batches().get_batch(batch_parameters={"dataframe": measures})
    with warnings.catch_warnings(action="ignore"):
        results = batch.validate(suite, result_format=_EVERY_ROW).results
    rows = {}
    for result in results:
        rule = result.expectation_config.meta["rule"]
        found = result.result.get("unexpected_index_list") or []
        # A crashed expectation fails and lists no rows, which would let every row through.
        if len(found) != result.result.get("unexpected_count") or result.success == bool(found):
            raise RailramError(
                f'The check "{rule}" of {suite.name} crashed, so no row can be trusted: '
                f"{_cause(result.exception_info)}\nThis is a fault in railram or its installation."
            )
        rows[rule] = np.array(found, np.int64)
    if len(rows) != len(suite.expectations):
        raise RailramError(f"Great Expectations did not run every check of {suite.name}.")
    return rows


def _expectation(rule: Rule) -> Expectation:
    common: dict[str, Any] = {"column": rule.name, "meta": {"rule": rule.name}}
    if rule.expect == "true":
        return expect.ExpectColumnValuesToBeInSet(value_set=[True], **common)
    if rule.expect == "not_null":
        return expect.ExpectColumnValuesToNotBeNull(**common)
    return expect.ExpectColumnValuesToBeBetween(
        min_value=rule.at_least, max_value=rule.at_most, **common
    )


@cache
def _batches() -> Any:
    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    rows = context.data_sources.add_pandas("railram").add_dataframe_asset("rows")
    return rows.add_batch_definition_whole_dataframe("batch")


def _cause(info: dict[str, Any]) -> str:
    causes = (part.get("exception_message") for part in (info, *info.values()) if _is_record(part))
    return next(filter(None, causes), "no cause given")


def _is_record(part: object) -> bool:
    return hasattr(part, "get")
