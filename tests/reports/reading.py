"""Reads a project's report as its page words it."""

import duckdb

from railram.core.settings import parse_settings
from railram.reports import cells
from railram.reports.document import Bullets, Note, Paragraph, ReportTable
from railram.reports.pack import latest_report


class Report:
    def __init__(self, document):
        self.sections = document.sections

    def section(self, title):
        [section] = [section for section in self.sections if section.title == title]
        return section

    def titled(self, title):
        """A table or a chart; None if the report has none of that title."""
        blocks = (block for section in self.sections for block in section.blocks)
        return next((block for block in blocks if getattr(block, "title", None) == title), None)

    def rows(self, title):
        """A table's rows, in the words and the columns of the page."""
        table = self.titled(title)
        assert isinstance(table, ReportTable)
        return [
            {
                column.heading: cells.shown(cell, column)
                for column, cell in zip(table.columns, row, strict=True)
                if not column.excel_only
            }
            for row in table.rows
        ]

    def prose(self, title):
        """A section's paragraphs, notes and bullets."""
        blocks = self.section(title).blocks
        texts = [block.text for block in blocks if isinstance(block, Paragraph | Note)]
        return " ".join(texts + [i for b in blocks if isinstance(b, Bullets) for i in b.lines])


def report_of(published):
    settings = parse_settings((published.root / "railram.toml").read_text("utf-8"))
    with duckdb.connect(published.root / "railram.duckdb", read_only=True) as db:
        return Report(latest_report(db, settings))
