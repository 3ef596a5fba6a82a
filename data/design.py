"""What a simulated fleet is made of. Rates are per unit and per operating hour."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

from railram.core.errors import RailramError

# The eight steps of a repair, and the share of its time that each takes on average.
STEPS = {
    "preparation_min": 0.10,
    "isolation_min": 0.24,
    "disassembly_min": 0.13,
    "interchange_min": 0.16,
    "reassembly_min": 0.13,
    "alignment_min": 0.07,
    "checkout_min": 0.12,
    "startup_min": 0.05,
}


@dataclass(frozen=True)
class Lru:
    """A type of line-replaceable unit, and how it truly behaves."""

    name: str
    subsystem: str
    code: str
    """The stem of its failure codes."""
    rate_per_h: float
    """Chargeable failures, averaged over the fleet's history, before a rogue or a retrofit."""
    mttr_h: float
    quantity: int = 1
    modes: tuple[str, ...] = ("Failed in service",)
    growth_beta: float = 1.0
    """Failures to date go as the fleet's operating hours to this power."""
    common_beta: float = 0.0
    """The share of a unit's failures that take every unit on the train at once."""
    excused_per_h: float = 0.0
    """Damage by others, on top of `rate_per_h`."""
    median_delay_min: float = 2.0
    withdrawn_share: float = 0.04
    predicted_rate_per_h: float | None = None
    predicted_mttr_h: float | None = None
    costs: Mapping[str, float] | None = None
    """The columns of `parts` that planning needs."""


@dataclass(frozen=True)
class Wear:
    """Weibull lives, in place of an LRU's rate. Any replacement makes the position new."""

    lru: str
    shape: float
    scale_h: float
    replaced_at_h: float
    """The age at which a unit that has not failed is replaced."""


@dataclass(frozen=True)
class Rogue:
    """One train on which some LRUs fail `factor` times as often."""

    asset: str
    lrus: tuple[str, ...]
    factor: float


@dataclass(frozen=True)
class Retrofit:
    """A change made train by train, which multiplies an LRU's rate by `ratio`."""

    action_id: str
    lru: str
    ratio: float
    first_on: date
    days_apart: int


@dataclass(frozen=True)
class Design:
    """One fleet over whole calendar years. A railway of several fleets is several designs."""

    fleet: str
    prefix: str
    """Starts the names of its trains, and the ids of its records."""
    trains: int
    first_year: int
    years: int
    timezone: str
    lrus: tuple[Lru, ...]
    late_trains: int = 0
    """So many of the trains enter service after the first day, two on the first of each month."""
    cars: int = 1
    hours_a_day: float = 10.0
    speed_kmh: float = 30.0
    daily_usage: bool = False
    """A row of usage covers a train's day, not its month."""
    repair_sigma: float = 0.5
    """Repair times, waits and delays are lognormal; a sigma is the deviation of the logs."""
    mean_wait_h: float = 9.0
    wait_sigma: float = 0.7
    delay_sigma: float = 1.0
    inspect_every_days: int | None = None
    wear: Wear | None = None
    rogue: Rogue | None = None
    retrofit: Retrofit | None = None

    def __post_init__(self) -> None:
        if self.years < 1 or not 0 <= self.late_trains < self.trains:
            raise RailramError(
                f'Fleet "{self.fleet}" never runs. Give it at least one year, '
                "and at least one train that is not late."
            )
        named = [part.lru for part in (self.wear, self.retrofit) if part]
        unknown = {*named, *(self.rogue.lrus if self.rogue else ())} - set(self.lru_names)
        if self.rogue and self.rogue.asset not in self.assets:
            unknown.add(self.rogue.asset)
        if unknown:
            raise RailramError(
                f'Fleet "{self.fleet}" has no {", ".join(sorted(unknown))}. '
                "Name only its own LRUs and trains in wear, rogue and retrofit."
            )

    @property
    def assets(self) -> list[str]:
        width = max(2, len(str(self.trains)))
        return [f"{self.prefix}{number:0{width}}" for number in range(1, self.trains + 1)]

    @property
    def lru_names(self) -> list[str]:
        return [lru.name for lru in self.lrus]
