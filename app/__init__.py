"""RAM figures and contract verdicts from a railway's own records."""

from railram.api import run, run_many
from railram.core.errors import RailramError

__all__ = ["RailramError", "run", "run_many"]
