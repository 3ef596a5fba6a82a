"""The indicator share: how many of the failures meet a condition."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from railram.analytics.arrays import Floats
from railram.analytics.event_futures import ShareLimit
from railram.analytics.remainders import Remainders
from railram.analytics.weighted import share_bounds
from railram.core.expressions import expression
from railram.core.settings import Target
from railram.indicators.measures.burdens import Burden, rows_of
from railram.indicators.measures.outlooks import Outlook
from railram.indicators.targets.method import Method, Score, Step
from railram.indicators.verdicts.challenges import of_repeats, of_typos
from railram.indicators.verdicts.evidence import Evidence, Fit, NoData
from railram.indicators.verdicts.reasons import tally
from railram.warehouse.conditions import condition, made_of
from railram.warehouse.parts import events_in, totals_in
from railram.warehouse.scope import Scope, Warehouse

# The failures that meet the condition, and all of them.
Counts = tuple[int, int]


class Share(Method):
    """A binomial share. A failure for which `of` is not known is in doubt."""

    name = "share"
    challenges = (of_repeats, of_typos)

    def __init__(self, warehouse: Warehouse, target: Target) -> None:
        super().__init__(warehouse, target)
        assert target.of
        given = expression(target.of).sql
        self.scope = self._needing(made_of(f"{given} OR NOT {given}", target.of))
        self._hit = f"{condition(target.of)}::INTEGER::DOUBLE"

    def kinds(self) -> list[str]:
        assert self.target.of
        against = made_of(f"NOT {expression(self.target.of).sql}", self.target.of)
        return [self.target.of if self.target.at_most else against]

    def evidence(self, scope: Scope) -> Evidence | NoData:
        choices = [*self._choices(scope).values()]
        (hits, counted), (_, events) = choices[:2]
        if not events:
            return NoData("There is no failure in this target's scope to take a share of.", 0, 0)
        sure, *doubted = (
            Fit.of(some / n if n else None, *share_bounds(some, n, self.confidence))
            for some, n in choices
        )
        return Evidence(
            sure,
            tuple(doubted),
            counted,
            events - counted,
            seen=f"{hits:,} of {tally(counted, events - counted)}",
            always_plural=True,
        )

    def _choices(self, scope: Scope) -> dict[str, Counts]:
        """Doubt can move a share either way, so it is also taken each way at its furthest."""
        found = events_in(self.warehouse, scope, f"{self._hit} AS hit")
        hit, doubtful = found["hit"], found["doubtful"]
        hits, counted = int(hit[~doubtful].sum()), int((~doubtful).sum())
        yes, no = (int(np.count_nonzero(hit[doubtful] == value)) for value in (1, 0))
        unknown = int(np.isnan(hit).sum() + totals_in(self.warehouse, scope)["unlogged"].sum())
        everything = counted + yes + no + unknown
        return {
            "Counted": (hits, counted),
            "With all in doubt": (hits + yes + unknown * bool(self.target.at_most), everything),
            "With the doubt that raises it": (hits + yes + unknown, everything - no),
            "With the doubt that lowers it": (hits, everything - yes),
        }

    def outlook(self) -> Outlook:
        target, totals = self.target, totals_in(self.warehouse, self.scope)
        found = events_in(self.warehouse, self.scope, f"{self._hit} AS hit")
        bad = found["hit"] != (0 if target.at_most else 1)
        taken = bad | ~found["doubtful"]
        unlogged = np.repeat(totals["last_day"], totals["unlogged"].astype(np.int64))
        most = target.required.base if target.at_most else 1 - target.required.base
        return Outlook(
            ShareLimit(most, self._bound_level),
            np.append(found["days"][taken], unlogged),
            np.append(bad[taken], np.ones(len(unlogged))),
        )

    def burden(self, score: Score) -> Burden:
        rows = rows_of(self.warehouse, self.scope, self._hit, totals=True)
        bad = rows["value"] != (0 if self.target.at_most else 1)
        # The worst choice takes a doubtful failure only if it harms the share.
        against, helps = (rows["count"] * some for some in (bad, ~bad & ~rows["doubtful"]))

        def estimate(left: Remainders) -> Floats:
            harm = left.total(against)
            taken = harm + left.total(helps)
            share = harm / np.where(taken > 0, taken, left.total(rows["count"]))
            return share if self.target.at_most else 1 - share

        return replace(Burden.of(rows), estimate=estimate)

    def _figures(self) -> dict[str, str]:
        return {"Meets of (1 or 0)": self._hit}

    def steps(self, score: Score) -> Iterator[Step]:
        level, shown = self.confidence, set()
        for name, (hits, n) in self._choices(self.scope).items():
            if not n or (hits, n) in shown:
                continue
            shown.add((hits, n))
            lower, upper = share_bounds(hits, n, level)
            yield Step(f"{name}: estimate (%)", 100 * hits / n, f"=100*{hits}/{n}")
            how = f"=100*BETA.INV(1-{level},{hits},{n - hits + 1})" if hits else "none meets it"
            yield Step(f"{name}: lower bound (%)", 100 * lower, how)
            how = f"=100*BETA.INV({level},{hits + 1},{n - hits})" if hits < n else "all meet it"
            yield Step(f"{name}: upper bound (%)", 100 * upper, how)
