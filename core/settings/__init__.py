"""railram.toml, read and checked."""

from railram.core.settings.file import Settings, parse_settings, read_settings
from railram.core.settings.indicators import INDICATORS, Indicator
from railram.core.settings.pattern import Pattern
from railram.core.settings.periods import Suspension
from railram.core.settings.project import Project
from railram.core.settings.source import Mapped, Source
from railram.core.settings.target import Redundancy, Target

__all__ = [
    "INDICATORS",
    "Indicator",
    "Mapped",
    "Pattern",
    "Project",
    "Redundancy",
    "Settings",
    "Source",
    "Suspension",
    "Target",
    "parse_settings",
    "read_settings",
]
