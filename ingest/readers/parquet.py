"""Parquet files. A row's line is its number, from one."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from railram.ingest.readers import arrays, limits
from railram.ingest.readers.arrays import Array
from railram.ingest.readers.sheet import EXACT, SPACES, Block, Cells, Request, Row, Sheet

_BLOCK_CELLS = 800_000
_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}


def sheets(request: Request) -> Iterator[Sheet]:
    """Yield the file's one table."""
    with request.path.open("rb") as opened:
        try:
            file = pq.ParquetFile(opened)
            # Read as dictionaries, a long text that many rows share is not copied all at once.
            shared = [field.name for field in file.schema_arrow if _is_text(field.type)]
            if len(set(file.schema_arrow.names)) == len(file.schema_arrow):
                file = pq.ParquetFile(opened, metadata=file.metadata, read_dictionary=shared)
            names = [name.strip(SPACES) for name in file.schema_arrow.names]
        except (pa.ArrowException, OSError, ValueError) as error:
            raise _damaged(request) from error
        request.check_width(len(names))
        if any(names) and (header := request.find([Row(0, names)])):
            yield Sheet(None, header, _blocks(request, file, len(names)), prefers_point=True)


def _blocks(request: Request, file: pq.ParquetFile, width: int) -> Iterator[Block]:
    line = 1
    try:
        groups = [file.metadata.row_group(at) for at in range(file.num_row_groups)]
        widest = max(
            (group.total_byte_size // max(group.num_rows, 1) for group in groups), default=0
        )
        rows = min(_BLOCK_CELLS // width, 8 * limits.ROW_BYTES // (widest + 1) + 1)
        for batch in file.iter_batches(rows, use_threads=False):
            batch.validate(full=True)
            step = 16 * limits.ROW_BYTES // (sum(map(_longest, batch.columns)) + 1) + 1
            for part in (batch[at : at + step] for at in range(0, len(batch), step)):
                yield Block(np.arange(line, line + len(part)), [_cells(c) for c in part.columns])
                line += len(part)
    except (pa.ArrowException, OSError, ValueError, OverflowError) as error:
        raise _damaged(request) from error


def _is_text(sort: pa.DataType) -> bool:
    return bool(pa.types.is_string(sort) or pa.types.is_large_string(sort))


def _longest(values: Array) -> int:
    if pa.types.is_dictionary(values.type) and _is_text(values.type.value_type):
        return pc.max(pc.binary_length(values.dictionary)).as_py() or 0
    return 0


def _cells(values: Array) -> Cells:
    if pa.types.is_dictionary(values.type):
        values = values.dictionary_decode()
    sort = values.type
    if pa.types.is_timestamp(sort):
        micros = pc.cast(values, pa.timestamp("us", sort.tz), safe=False).view(pa.timestamp("us"))
        text = pc.replace_substring(pc.cast(micros, pa.string()), ".000000", "")
        if sort.tz:
            text = arrays.joined(text, "Z")
    elif pa.types.is_duration(sort):
        seconds = arrays.numbers(values, np.int64) / _PER_SECOND[sort.unit]
        text = arrays.joined(pc.cast(pa.array(seconds), pa.string()), " s")
    elif pa.types.is_floating(sort):
        # An id that pandas turned into a float must not become 1e+10.
        number = arrays.numbers(pc.cast(values, pa.float64()), np.float64)
        is_whole = (np.abs(number) < 2**63) & (number == np.trunc(number))
        integers = pa.array(np.where(is_whole, number, 0).astype(np.int64))
        text = arrays.replaced(values.cast(pa.string()), is_whole, integers.cast(pa.string()))
    else:
        try:
            text = pc.cast(values, pa.string())
        except (pa.ArrowNotImplementedError, pa.ArrowInvalid):  # lists, structs and raw bytes
            text = arrays.strings([str(value) for value in values.to_pylist()])
    text = arrays.replaced(text, ~arrays.present(values), "")
    exact = pa.types.is_duration(sort) or pa.types.is_floating(sort) or pa.types.is_decimal(sort)
    return Cells(text, np.full(len(text), EXACT, np.int8) if exact else None)


def _damaged(request: Request) -> Exception:
    return request.refusal("the Parquet file is damaged or cut short.\nExport it again.")
