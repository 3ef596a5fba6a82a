"""The register of rulings: those since the last signed pack, and what they did."""

from dataclasses import replace

from railram.core.columns import Count, Moment, Table, Text
from railram.core.kinds import ORIGIN, RULINGS
from railram.core.results.verdicts import SCORECARD, TARGET

_FAILURE_ID = Text("failure_id", "The failure ruled on.")
_FAILURE_SOURCE = Text("failure_source", "The failure's source.")
_OF_A_PACK = "only report and sign fill it, for their pack"
# The columns of the scorecard that are set side by side.
COMPARED = (
    *("failures", "in_doubt", "required", "estimate", "lower", "upper", "verdict", "final"),
    *("damages", "damages_if_counted", "asset", "window_start", "window_end"),
)

RULING_REGISTER = Table(
    "ruling_register",
    "a ruling that came or went after the last signed pack, or is on a later failure",
    (
        _FAILURE_ID,
        replace(_FAILURE_SOURCE, comment="The failure's source, as given or as found."),
        Moment("occurred_at", "When the failure happened; NULL unless one failure has the id."),
        Text("asset", "Its train or car."),
        *(RULINGS[name] for name in ("decided_on", "decision", "delay_min", "lru")),
        Text("fields", "The failure's fields as ruled, each as NAME: VALUE."),
        *(RULINGS[name] for name in ("reason", "decided_by")),
        Text(
            "status",
            "stands, superseded, held, shared_id, unknown_failure, quarantined or withdrawn.",
        ),
        Text("note", "Why it does not stand."),
        *ORIGIN,
        Count("delivery", "The delivery that brought the row; see loads."),
    ),
)

RULING_MOVES = Table(
    "ruling_moves",
    f"a ruled failure whose standing in a target the register's rulings change; {_OF_A_PACK}",
    (
        _FAILURE_ID,
        _FAILURE_SOURCE,
        TARGET,
        Text("without_standing", "Its standing without those rulings: counted, in_doubt or out."),
        Text("standing", "Its standing with them."),
    ),
)

RULING_EFFECTS = Table(
    "ruling_effects",
    f"a target that the register's rulings touch, with its score without them; {_OF_A_PACK}",
    (
        TARGET,
        *(
            replace(
                SCORECARD[name],
                name=f"without_{name}",
                comment=f"The scorecard's {name}, without those rulings.",
            )
            for name in COMPARED
        ),
        Count(
            "parts_overturned",
            "Its periods or trains whose verdict they change; NULL if it has none.",
        ),
    ),
)
