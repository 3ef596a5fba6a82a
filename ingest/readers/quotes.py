"""Tells a quoted cell of several lines from a quote that was never closed."""

import re
from dataclasses import dataclass

from railram.core.errors import RailramError
from railram.ingest.readers import limits
from railram.ingest.readers.sheet import Request

_QUOTED = re.compile(rb'"[^"]*+(?:""[^"]*+)*"(?!")')


@dataclass(frozen=True)
class Quotes:
    """Checks the quotes of a file whose rows have `width` cells."""

    request: Request
    delimiter: bytes
    width: int
    # Whether the file puts a space after each delimiter, as prose does after a comma.
    padded: bool

    def whole_rows(self, data: bytes, line: int, last: bool) -> int:
        """Return where the last whole row ends; refuse a quoted cell that takes in other rows.

        `data` starts with a row, on `line`, and ends with a line feed.
        """
        # Passes over quotes within a cell, and quoted cells that end on their own line.
        harmless = re.compile(
            rb'(?:[^"]*+(?:(?<=[^%b\n])"|"[^"\n]*+(?:""[^"\n]*+)*"(?!"))){0,4096}[^"]*+'
            % re.escape(self.delimiter)
        )
        closing = re.compile(rb" *[%b\n]" % re.escape(self.delimiter))
        at = row = after = 0
        while at < len(data):
            found = harmless.match(data, at)
            if found and found.end() > at:
                at = found.end()
                continue
            row = data.rfind(b"\n", after, at) + 1 or row
            cell = _QUOTED.match(data, at)
            if not cell:
                alone = not data[data.index(b"\n", at) :].strip()
                if alone or (not last and len(data) - at <= 4 * limits.CELL_CHARACTERS):
                    return row
                raise self._unclosed(data, line, at, "is never closed")
            if not closing.match(data, cell.end()) or self._holds_rows(data, at, cell.end()):
                end = line + data.count(b"\n", 0, cell.end())
                raise self._unclosed(data, line, at, f"is not closed until line {end}")
            at = after = cell.end()
        return len(data)

    def _holds_rows(self, data: bytes, start: int, end: int) -> bool:
        """Whether each line that a cell touches would be a full row by itself."""
        if data.count(self.delimiter, start, end) < self.width - 1:
            return False
        cell = data[start:end]
        if not self.padded:  # Prose has a space after its commas.
            cell = cell.replace(self.delimiter + b" ", b" ")
        before = data[data.rfind(b"\n", 0, start) + 1 : start]
        lines = (before + cell + data[end : data.index(b"\n", end)]).split(b"\n")
        full = [line.count(self.delimiter) >= self.width - 1 for line in lines if line]
        return full[0] and 2 * sum(full[1:]) >= len(full) - 1

    def _unclosed(self, data: bytes, line: int, at: int, what: str) -> RailramError:
        return self.request.refusal(
            f'a quote (") opens a cell and {what}, so the cell would take in the next rows.\n'
            "Close or remove the quote, or export the file again.",
            line + data.count(b"\n", 0, at),
        )
