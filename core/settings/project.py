"""The [project] table."""

import datetime as dt
import re
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from railram.core.errors import suggest
from railram.core.settings.base import Confidence, Date, Positive, SettingsTable, TimeLimit, Word
from railram.core.settings.variables import check_variable
from railram.core.units import Quantity
from railram.core.zone_rules import rules_of, zone_names

_HOURS = re.compile(r"([01]?\d|2[0-4]):([0-5]\d)\s*[-–]\s*([01]?\d|2[0-4]):([0-5]\d)")


class Project(SettingsTable):
    """Settings for the whole project."""

    name: Word = "Unnamed project"
    """The name on the report."""
    start: Date
    """The first day for which the records are complete."""
    end: Date | None = None
    """The last day that counts."""
    complete_to: Date | None = None
    """Confirms that the logs are complete to this day, even if quiet. A source may set its own."""
    settle_days: Annotated[int, Field(ge=0, le=3650, strict=True)] = 0
    """Ends the window this many days before the newest export, as failures are reported late."""
    dropped_sources: tuple[Word, ...] = ()
    """Former sources whose archived files should not count."""
    timezone: Word = "UTC"
    """The zone of the wall clock in the records, such as Asia/Seoul."""
    mean_speed_kmh: Positive | None = None
    """Gives operating hours from distance, or the reverse, where only one is recorded."""
    confidence: Confidence = 0.9
    """The level of every one-sided bound."""
    max_km_per_day: Positive = 5000
    """More than this for one asset is treated as a mistake, and quarantined."""
    open_after_days: Annotated[Positive, Field(le=36_500)] = 30
    """How long an outage with no known end is assumed to last."""
    service_hours: Word | None = None
    """Limits the availability clock to these hours of each day, such as "05:00-01:00"."""
    state_delays_min: tuple[Positive, Positive, Positive] = (2, 10, 30)
    """The delays from which a failure is minor (state 1), major (2) and significant (3)."""
    up_states: tuple[Literal[0, 1, 2], ...] = (0, 1)
    """The service states that count as available."""
    notify_env: Word | None = None
    """The environment variable that holds the Apprise URLs for news of failures and changes."""
    time_limit: TimeLimit = Quantity(2, "h")
    """How long one run may take, pulls included."""
    bad_files: Literal["refuse", "set_aside"] = "refuse"
    """Whether a new file that can't be loaded stops the run, or is left out of it."""

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        # Windows and macOS find a zone's file in any case, and Linux has each under posix/ too.
        known = {zone.lower(): zone for zone in zone_names()}
        if found := known.get(name.lower().removeprefix("posix/")):
            return found
        hint = suggest(name, zone_names()) or " Use one like Asia/Seoul."
        raise ValueError(f"there is no such time zone.{hint}")

    @field_validator("service_hours")
    @classmethod
    def _two_times(cls, text: str | None) -> str | None:
        if text is not None and not _HOURS.fullmatch(text):
            raise ValueError('write the opening and closing times, such as "05:00-01:00"')
        return text

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.end and self.end < self.start:
            raise ValueError(f"end ({self.end}) is before start ({self.start})")
        if sorted(self.state_delays_min) != list(self.state_delays_min):
            raise ValueError("state_delays_min must rise, as in [2, 10, 30]")
        if not self.up_states or sorted(self.up_states) != list(range(len(self.up_states))):
            raise ValueError("up_states must be [0], [0, 1] or [0, 1, 2]")
        check_variable("notify_env", self.notify_env)
        return self

    @property
    def service_minutes(self) -> tuple[int, int]:
        """The minute of the day at which service opens, and how many minutes it lasts."""
        found = _HOURS.fullmatch(self.service_hours or "00:00-24:00")
        assert found
        opens, closes = (60 * int(found[i]) + int(found[i + 1]) for i in (1, 3))
        return opens % 1440, (closes - opens) % 1440 or 1440

    def now(self) -> dt.datetime:
        """Return the local time in the project's time zone."""
        return dt.datetime.now(rules_of(self.timezone)).replace(tzinfo=None, microsecond=0)
