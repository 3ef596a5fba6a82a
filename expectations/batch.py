"""Validates a batch of rows with Great Expectations."""

import copy
import os
import warnings
from functools import cache
from typing import Any
from unittest.mock import patch

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from railram.core.errors import RailramError
from railram.core.imports import import_large

os.environ.setdefault("GX_ANALYTICS_ENABLED", "false")
# It needs those two only to test distributions, and to draw them.
import_large("great_expectations", deferring=("scipy.stats", "altair"))

import great_expectations as gx  # noqa: E402
from great_expectations.data_context.types.base import ProgressBarsConfig  # noqa: E402
from great_expectations.execution_engine import pandas_execution_engine  # noqa: E402

_EVERY_ROW = {
    "result_format": "COMPLETE",
    "return_unexpected_index_query": False,
    "partial_unexpected_count": 0,
}


def failing_rows(suite: dict[str, Any], measures: pa.Table) -> dict[str, NDArray[np.int64]]:
    """Return the positions of the rows that fail each expectation, by the name of its rule."""
    loaded = gx.ExpectationSuite(**copy.deepcopy(suite))
    # It would hash every row twice, for a label on the batch that we do not read.
    unhashed = patch.object(pandas_execution_engine, "HASH_THRESHOLD", 0, create=True)
    with warnings.catch_warnings(action="ignore"), unhashed:
        batch = _batches().get_batch(batch_parameters={"dataframe": measures.to_pandas()})
        results = batch.validate(loaded, result_format=_EVERY_ROW).results
    rows = {}
    for result in results:
        rule = result.expectation_config.meta["rule"]
        found = result.result.get("unexpected_index_list") or []
        # A crashed expectation fails and lists no rows, which would let every row through.
        if len(found) != result.result.get("unexpected_count") or result.success == bool(found):
            raise RailramError(
                f'The check "{rule}" of {loaded.name} crashed, so no row can be trusted: '
                f"{_cause(result.exception_info)}\nThis is a fault in railram or its installation."
            )
        rows[rule] = np.array(found, np.int64)
    if len(rows) != len(loaded.expectations):
        raise RailramError(f"Great Expectations did not run every check of {loaded.name}.")
    return rows


@cache
def _batches() -> Any:
    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    rows = context.data_sources.add_pandas("railram").add_dataframe_asset("rows")
    return rows.add_batch_definition_whole_dataframe("batch")


def _cause(info: dict[str, Any]) -> str:
    parts = [part for part in (info, *info.values()) if hasattr(part, "get")]
    return next(filter(None, (part.get("exception_message") for part in parts)), "no cause given")
