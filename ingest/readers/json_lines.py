"""JSON Lines: an object on each line. Its keys are the headings, and a missing key is a blank."""

from collections.abc import Callable, Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from railram.core.sql import literal
from railram.ingest.readers import arrays, limits, row_sql
from railram.ingest.readers.arrays import Array, Integers
from railram.ingest.readers.sheet import EXACT, SPACES, Block, Cells, Damage, Request, Row, Sheet

_OBJECT = "CASE WHEN starts_with(text, '{') AND json_valid(text) THEN text END"
_BLOCK_CELLS = 1_000_000


def sheets(request: Request, pieces: Callable[[], Iterator[bytes]]) -> Iterator[Sheet]:
    """Yield the file's one sheet. A first pass finds the keys, as any line may bring a new one."""
    keys: dict[str, None] = {}
    for lines, text in _lines(request, pieces()):
        [found] = row_sql.select([f"json_keys({_OBJECT})"], {"text": text})
        keys |= dict.fromkeys(pc.unique(found.flatten()).to_pylist())
        request.check_width(len(keys), int(lines[0]))
    names = [key.strip(SPACES) for key in keys]
    if not any(names):
        raise request.refusal(
            "no line of it is a whole JSON object with keys.\nExport one record on each line."
        )
    if header := request.find([Row(0, names)]):
        yield Sheet(None, header, _blocks(request, pieces(), list(keys)), prefers_point=True)


def _lines(request: Request, pieces: Iterator[bytes]) -> Iterator[tuple[Integers, Array]]:
    rest, line = b"", 1
    while (piece := next(pieces, None)) is not None or rest:
        data, ended, rest = (rest + (b"\n" if piece is None else piece)).rpartition(b"\n")
        if ended:
            text = pc.split_pattern(arrays.strings([data.decode()]), "\n").flatten()
            yield np.arange(line, line + len(text)), Cells(text).trimmed().text
            line += len(text)
        if len(rest) > limits.ROW_BYTES:
            raise request.refusal(
                f"the line is over the limit of {limits.ROW_BYTES // 10**6} MB.\n"
                "Export one record on each line.",
                line,
            )


def _blocks(request: Request, pieces: Iterator[bytes], keys: list[str]) -> Iterator[Block]:
    pointers = ", ".join(literal("/" + k.replace("~", "~0").replace("/", "~1")) for k in keys)
    step = _BLOCK_CELLS // len(keys)
    for all_lines, all_text in _lines(request, pieces):
        for start in range(0, len(all_lines), step):
            lines, text = all_lines[start : start + step], all_text[start : start + step]
            valid_json = f"coalesce({_OBJECT}, '{{}}')"
            values, sorts, names = row_sql.select(
                [
                    f"json_extract_string({valid_json}, [{pointers}])",
                    f"json_type({valid_json}, [{pointers}])",
                    f"json_keys({_OBJECT})",
                ],
                {"text": text},
            )
            cells = pc.coalesce(values.flatten(), "")
            sorts = sorts.flatten()
            exact = arrays.among(sorts, ["DOUBLE"])
            # An id that was written as 1001.0 is 1001.
            if exact.any():
                cells = pc.if_else(exact, pc.replace_substring_regex(cells, r"\.0$", ""), cells)
            table = Cells(cells, (exact * EXACT).astype(np.int8))
            first = np.arange(len(lines)) * len(keys)
            columns = [table.take(first + at) for at in range(len(keys))]
            yield Block(lines, columns, _damage(lines, text, names, sorts, len(keys)))


def _damage(
    lines: Integers, text: Array, names: Array, sorts: Array, width: int
) -> dict[int, Damage]:
    is_object = arrays.present(names)
    given = arrays.numbers(pc.list_value_length(names).cast(pa.int32()), np.int32)
    twice = is_object & (given > arrays.present(sorts).reshape(-1, width).sum(axis=1))
    return {
        int(lines[at]): Damage(
            "the object has a key twice" if twice[at] else "the line is not a whole JSON object",
            text[at].as_py(),
        )
        for at in np.flatnonzero(twice | (~is_object & (arrays.sizes(text) > 0))).tolist()
    }
