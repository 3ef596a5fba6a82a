"""Railways that just miss each of their targets."""

import copy
import shutil
from functools import cache

from scenarios.sweep.fleets import EASY, Shape, depot, meters, records, totals

import railram

# Of the figure or, for a percentage, of what it lacks of 100.
MISS = 0.01
SEED = 11
LAYOUTS = {"depot": depot, "meters": meters, "totals": totals}
_NARROW = {
    "birch": {"fleet": "Birch"},
    "ramps": {"subsystem": "Ramps"},
    "computers": {"lru": "Computer", "per": "unit"},
    "one-train": {"where": "asset = 'A102'"},
    "brakes": {"where": "code = 'BV' AND occurred_at >= DATE '2025-04-01'"},
    "per-car": {"per": "car"},
}


@cache
def _easy(name):
    railway = LAYOUTS[name](records(Shape(), SEED))
    narrow = {"depot": _NARROW, "meters": ["one-train"], "totals": ["birch"]}[name]
    railway.targets |= {target: EASY["mdbf"] | _NARROW[target] for target in narrow}
    return railway


def easy(name):
    return copy.deepcopy(_easy(name))


def set_by(railway, scores, margin):
    """Set each target this far beyond what the scores demonstrate, or short of it if negative."""
    for name, keys in railway.targets.items():
        score = scores[name]
        if score.direction == "at_most":
            figure = score.upper * (1 - margin)
        elif score.unit == "%":
            figure = 100 - (100 - score.lower) * (1 - margin)
        else:
            figure = score.lower * (1 + margin)
        keys[score.direction] = f"{figure:.9f} {score.unit}"
    return railway


class NearMiss:
    """One such railway. Its sound files are run once, under `root`, with the easy targets."""

    def __init__(self, name, root):
        self.name, self.root = name, root
        self.scores = easy(name).run(root)

    def passes(self, fault, root, miss=MISS):
        """The targets that are met once a fault is made. A refusal meets none."""
        railway = set_by(easy(self.name), self.scores, miss)
        # Without the ledger, the cache only saves reading the same bytes again.
        kept = ".railram" if fault.later else ".railram/cache"
        shutil.copytree(self.root / kept, root / kept)
        fault.apply(railway)
        try:
            return sorted(name for name, row in railway.judge(root).items() if row.verdict == "met")
        except railram.RailramError:
            return []
