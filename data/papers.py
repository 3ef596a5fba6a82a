"""The worked examples of the five source papers, with the figures that the papers give."""

from dataclasses import dataclass, field
from importlib.resources import files


@dataclass(frozen=True)
class Example:
    """`figures` has the paper's own, as text, by case (None in a file without cases) and field."""

    name: str
    method: str
    title: str
    figures: dict[str | None, dict[str, str]] = field(default_factory=dict)

    def text(self) -> str:
        """Return the inputs, as the TOML file that `railram calc` takes."""
        return (files("railram.data") / "examples" / f"{self.name}.toml").read_text("utf-8")


EXAMPLES = {
    example.name: example
    for example in (
        Example(
            "agt",
            "markov",
            "Availability of a light rail vehicle with four service states",
            {
                "4,000 h and 1 h": {"availability": "0.991330"},
                "5,000 h and 1.5 h": {"availability": "0.989616"},
                "5,000 h and 3 h": {"availability": "0.979458"},
            },
        ),
        Example(
            "lrt",
            "series_system",
            "Predicted reliability of a light rail system",
            {None: {"mtbf": "1,131", "reliability": "0.9033"}},
        ),
        Example(
            "lrt-target",
            "exponential_rate",
            "Its target of 150,000 km as a rate per hour",
            {"30 km/h": {"rate": "0.0003004"}, "45 km/h": {"rate": "0.0003004"}},
        ),
        Example("lrt-test-time", "growth_test_time", "Its rules for ending a growth test"),
        Example(
            "standby",
            "hot_standby",
            "A hot-standby signalling computer with common-cause failures",
            {"independent": {"mttf": "150,000"}, "per unit": {"mttf": "125,000"}},
        ),
        Example(
            "atp",
            "system_mttr",
            "Predicted MTTR of on-board train protection",
            {None: {"mttr": "0.5203"}},
        ),
        # The paper prints these designs without costs, so each is priced by its cost equation.
        Example(
            "brake-study",
            "allocate",
            "Allocation among four components, in five study cases",
            {
                "dear to buy, parallel": {"cost": "89.02"},
                "dear to keep, parallel": {"cost": "309.74"},
                "graded, parallel": {"cost": "232.00"},
                "dear to keep, standby": {"cost": "107.63"},
                "mixed, standby": {"cost": "92.20"},
            },
        ),
        Example(
            "brake",
            "allocate",
            "Allocation among the six components of a train's brake",
            {
                "series": {"cost": "2,196.69"},
                "parallel": {"cost": "89.58"},
                "standby": {"cost": "58.26"},
            },
        ),
    )
}
