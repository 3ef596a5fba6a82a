"""A library's unused imports are put off, and all of it still works."""

import builtins
import subprocess
import sys

import pytest

from railram.core.imports import import_large


@pytest.fixture
def library(tmp_path, monkeypatch):
    files = {
        "big/__init__.py": "from big import part",
        "big/part.py": "import drawing as d\nfrom numbers_ import rare\nimport friend",
        "drawing.py": "WIDTH = 3",
        "numbers_/__init__.py": "",
        "numbers_/rare.py": "def twice(x): return 2 * x",
        "friend.py": "",
        "broken/__init__.py": "raise ValueError('no')",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    yield tmp_path
    for name in ("big", "big.part", "drawing", "numbers_", "numbers_.rare", "friend"):
        sys.modules.pop(name, None)


def test_a_deferred_module_is_imported_when_it_is_used(library):
    part = import_large("big", deferring=("drawing", "numbers_.rare")).part
    assert not {"drawing", "numbers_.rare"} & sys.modules.keys()
    assert part.rare.twice(part.d.WIDTH) == 6
    assert {"drawing", "numbers_.rare"} <= sys.modules.keys()


def test_another_package_gets_the_real_module(library):
    (library / "friend.py").write_text("import drawing")
    part = import_large("big", deferring=("drawing",)).part
    assert part.friend.drawing is sys.modules["drawing"]


def test_the_interpreter_is_left_as_it_was_after_a_fault(library):
    before = builtins.__import__, sys.getswitchinterval()
    with pytest.raises(ValueError, match="no"):
        import_large("broken")
    assert (builtins.__import__, sys.getswitchinterval()) == before


@pytest.mark.slow
def test_a_callers_own_test_of_a_distribution_still_works():
    code = """
import sys, pandas as pd
from railram.expectations.batch import _batches, gx
assert not {"scipy.stats", "altair"} & sys.modules.keys()
batch = _batches().get_batch(batch_parameters={"dataframe": pd.DataFrame({"x": [*"aaab"]})})
even = {"values": ["a", "b"], "weights": [0.5, 0.5]}
asked = gx.expectations.ExpectColumnKLDivergenceToBeLessThan(
    column="x", partition_object=even, threshold=1
)
print(batch.validate(asked).result["observed_value"])
"""
    said = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    # 0.75 ln 1.5 + 0.25 ln 0.5
    assert float(said.stdout) == pytest.approx(0.130812, abs=1e-6)
