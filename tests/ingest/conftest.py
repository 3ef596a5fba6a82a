import datetime as dt
import io
from dataclasses import dataclass

import openpyxl
import pyarrow.parquet as pq
import pytest

from railram.core.errors import RailramError
from railram.core.settings import Project, Source
from railram.ingest.table.parse import ParsedFile, parse


@dataclass
class Parsed:
    reading: ParsedFile
    rows: list

    def __getitem__(self, name):
        return [row[name] for row in self.rows]

    @property
    def findings(self):
        return {finding.check_name: finding for finding in self.reading.findings}


class Reader:
    """Parses text or bytes as a delivery called inbox/a.csv."""

    def __init__(self, folder):
        self.path, self.into = folder / "delivered", folder / "rows.parquet"

    def __call__(self, content, records="failures", timezone="UTC", **settings):
        self.path.write_bytes(content.encode() if isinstance(content, str) else content)
        source = Source.model_validate({"name": "s", "records": records, "files": "*", **settings})
        project = Project(start=dt.date(2025, 1, 1), timezone=timezone)
        reading = parse(self.path, "inbox/a.csv", source, project, self.into)
        rows = pq.ParquetFile(io.BytesIO(self.into.read_bytes())).read().to_pylist()
        assert reading.rows == len(rows)
        return Parsed(reading, rows)

    def refusal(self, content, records="failures", **settings):
        with pytest.raises(RailramError) as caught:
            self(content, records, **settings)
        return str(caught.value)


@pytest.fixture(scope="session")
def read(tmp_path_factory):
    return Reader(tmp_path_factory.mktemp("parse"))


@pytest.fixture(scope="session")
def book():
    def made(*sheets, change=None, mac=False):
        out, file = openpyxl.Workbook(), io.BytesIO()
        out.remove(out.active)
        if mac:
            out.epoch = openpyxl.utils.datetime.CALENDAR_MAC_1904
        for number, rows in enumerate(sheets, 1):
            sheet = out.create_sheet(f"S{number}")
            for row in rows:
                sheet.append(row)
        if change:
            change(out.worksheets[-1])
        out.save(file)
        return file.getvalue()

    return made
