"""railram.toml, read and checked."""

from railram.core.settings.file import Settings, parse_settings, read_settings
from railram.core.settings.pattern import Pattern
from railram.core.settings.project import Project
from railram.core.settings.source import Mapped, Source
from railram.core.settings.target import INDICATORS, Redundancy, Target

__all__ = [
    "INDICATORS",
    "Mapped",
    "Pattern",
    "Project",
    "Redundancy",
    "Settings",
    "Source",
    "Target",
    "parse_settings",
    "read_settings",
]
