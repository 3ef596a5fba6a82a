"""RAM figures and contract verdicts from a railway's own records."""

from railram.api import run, run_many
from railram.core.errors import RailramError
from railram.core.outcomes import ManyResults, Result

__all__ = ["ManyResults", "RailramError", "Result", "run", "run_many"]
