"""Reads a project's report as its page words it."""

import duckdb

from railram.core.settings import parse_settings
from railram.reports import cells
from railram.reports.document import Bullets, FactList, Note, Paragraph, ReportTable, Section
from railram.reports.pack import NOTHING, latest_report


class Report:
    def __init__(self, document):
        self.sections = document.sections

    def section(self, title):
        """A section, though it be only a line among those with nothing to report."""
        found = [section for section in self.sections if section.title == title]
        if self.sections[-1].title == NOTHING:
            facts = self.sections[-1].blocks[0].facts
            found += [Section(name, empty=empty) for name, empty in facts if name == title]
        [section] = found
        return section

    def facts(self, title):
        """The texts of a section's lists of facts, by their labels."""
        lists = (block for block in self.section(title).blocks if isinstance(block, FactList))
        return {label: text for block in lists for label, text in block.facts}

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
        """A section's paragraphs, notes and bullets, and the decisions that it asks for."""
        blocks = self.section(title).blocks
        texts = [block.text for block in blocks if isinstance(block, Paragraph | Note)]
        tables = (b for b in blocks if isinstance(b, ReportTable) and b.title == "Decisions needed")
        texts += [row[0] for table in tables for row in table.rows]
        return " ".join(texts + [i for b in blocks if isinstance(b, Bullets) for i in b.lines])


def report_of(published):
    settings = parse_settings((published.root / "railram.toml").read_text("utf-8"))
    with duckdb.connect(published.root / "railram.duckdb", read_only=True) as db:
        return Report(latest_report(db, settings))
