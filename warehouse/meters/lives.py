"""A meter's lives: the readings that are believed, apart wherever it rolled over or was changed."""

from collections.abc import Callable
from itertools import count, pairwise

from railram.warehouse.meters.chains import best_chains
from railram.warehouse.meters.false_lives import (
    detours,
    loose_ends,
    other_meters,
    other_scales,
    unconfirmed,
)
from railram.warehouse.meters.meter import Meter, Places

_TESTS = (detours, other_meters, other_scales, loose_ends, unconfirmed)
# A round goes over all the readings, and may do away with only one false life. A real meter needs
# few rounds, or has few lives.
FREE_ROUNDS, FREE_LIVES = 3, 100


def lives_of(meter: Meter, on_many: Callable[[int], None] = lambda _: None) -> list[Places]:
    """Return the readings of each life, in order of time. Any other reading is out of line.

    Before a search that may take a round for each of many lives, `on_many` is told how many.
    """
    every = [*range(len(meter.values))]
    places = every
    for rounds in count(1):
        chains = best_chains(meter, places)
        rejections = (set(test(meter, chains)).intersection(places) for test in _TESTS)
        if not (rejected := next(filter(None, rejections), None)):
            break
        if rounds == FREE_ROUNDS and len(chains) > FREE_LIVES:
            on_many(len(chains))
        places = [place for place in places if place not in rejected]
    lives = [meter.filled(chain) for chain in chains]
    # A first or last step that can be true is running in doubt, and no fault.
    if set(every[1:-1]) <= set(lives[0]) and all(meter.can_run(*step) for step in pairwise(every)):
        return lives if len(lives) > 1 else [every]
    return lives
