import io

import pyarrow.csv
import pytest
from project import day

from railram.data.design import Design
from railram.data.simulate import simulate, stack


@pytest.fixture
def simulated(project):
    """Delivers simulated fleets of one design, whose truth is known, and runs the project."""

    def simulated(lrus, fleets="A", seed=0, **keys):
        project.settings["start"] = day("2023-01-01")
        keys = {"trains": 20, "first_year": 2023, "years": 3, "timezone": "UTC"} | keys
        designs = [Design(fleet=name, prefix=name, lrus=tuple(lrus), **keys) for name in fleets]
        records = [simulate(design, [seed, n]).tables for n, design in enumerate(designs)]
        for kind in ("failures", "usage", "assets", "parts"):
            content = io.BytesIO()
            pyarrow.csv.write_csv(stack(*(tables[kind] for tables in records)), content)
            project.deliver(kind, content.getvalue())
        return project.run()

    return simulated
