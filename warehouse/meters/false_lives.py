"""What looks like a meter's life, and is not. Each test yields the readings that it rejects."""

from collections.abc import Iterator
from heapq import nlargest
from itertools import pairwise

from railram.core.units import SIZES
from railram.warehouse.meters.meter import LEAP_DAYS, Meter, Places

# A digit or more too many, and kilometres for miles.
_FACTORS = (10, 100, 1000, SIZES["mi"])
# How many stretches back a series is looked for.
_REACH = 30
# How many readings of one meter may lie between two of another that is read beside it.
_NEAR = 10


def detours(meter: Meter, chains: list[Places]) -> Iterator[int]:
    """Yield the readings that leave a series to which later ones return."""
    stretches = [(n, one) for n, chain in enumerate(chains) for one in _stretches(meter, chain)]
    resumed = 0
    for now, (life, later) in enumerate(stretches[1:], 1):
        life_before, (*_, before) = stretches[now - 1]
        for then in range(now - 1, max(now - _REACH, resumed - 1), -1):
            old_life, earlier = stretches[then]
            left, back = earlier[-1], later[0]
            if life - old_life > 2 and back - left > _NEAR:
                break
            if old_life == life or not meter.can_run(left, back):
                continue
            pace = meter.pace_of(max(earlier, later, key=len))
            off_now, off_before = (
                abs(meter.run(left, place) - pace * meter.took(left, place))
                for place in (back, before)
            )
            # A train may have stood meanwhile, but a third meter may start anywhere.
            stood = life == life_before and meter.pace(left, back) <= pace
            if (stood or meter.keeps_pace(left, back, pace)) and (
                before == left or 2 * off_now < off_before
            ):
                yield from range(left + 1, back)
                resumed = now
                break


def other_meters(meter: Meter, chains: list[Places]) -> Iterator[int]:
    """Yield the shorter of two series that were read side by side."""
    stretches = [one for chain in chains for one in _stretches(meter, chain)]
    spare = set(range(len(meter.values))).difference(*map(meter.filled, chains))
    for earlier, later in pairwise(stretches):
        after = _followed(meter, earlier, range(later[0], later[-1] + 1), spare)
        before = _followed(meter, later, range(earlier[-1], earlier[0] - 1, -1), spare)
        if len(after) + len(before) >= 2:
            yield from min(
                later + before, earlier + after, key=lambda s: (len(s), -meter.pace_of(sorted(s)))
            )
            return


def other_scales(meter: Meter, chains: list[Places]) -> Iterator[int]:
    """Yield one of two series that are the same meter, with a digit more or in another unit.

    The larger figures stand only if they are the more, are at a pace that trains keep, and either
    came first or follow just two.
    """
    for earlier, later in [*pairwise(chains), *_around_jumps(meter, chains)]:
        small, large = sorted((earlier, later), key=meter.pace_of)
        slow, quick = meter.pace_of(small), meter.pace_of(large)
        old, new = meter.values[earlier[-1]], meter.values[later[0]]
        step = slow * meter.took(earlier[-1], later[0])
        for factor in _FACTORS:
            run = new / factor - old if large is later else new - old / factor
            if quick / slow > max(factor / 3, 1.1) and -1 <= run <= 3 * step + 1:
                stands = len(large) > len(small) and (large is earlier or len(small) < 3)
                yield from small if stands and quick <= meter.limit.rare else large
                return


def loose_ends(meter: Meter, chains: list[Places]) -> Iterator[int]:
    """Yield a life's first or last reading, if it is a fast step away and beside other trouble."""
    for chain in (chain for chain in chains if len(chain) > 2):
        own = set(chain)
        for end, (first, last), inner, at_change in (
            (chain[0], chain[:2], chain[1:3], chain is not chains[0]),
            (chain[-1], chain[-2:], chain[-3:-1], chain is not chains[-1]),
        ):
            near = range(max(end - 2, 0), min(end + 3, len(meter.values)))
            troubled = at_change or not (own.issuperset(near) or meter.is_fast(*inner))
            # Over several intervals, a true pace is closer to the usual one.
            if troubled and meter.is_fast(first, last, meter.usual * (2 / 3) ** (last > first + 1)):
                yield end


def unconfirmed(meter: Meter, chains: list[Places]) -> Iterator[int]:
    """Yield the shortest of several lives that never runs, or has one step at an unusual pace."""
    if len(chains) < 2:
        return
    longest = nlargest(2, chains, key=len)
    paces = [meter.pace_of(chain) for chain in longest]

    def is_confirmed(chain: Places) -> bool:
        if not meter.run(chain[0], chain[-1]):
            # A meter may be changed because it stuck.
            return chain is chains[0] and len(chain) > 2 and meter.values[chain[0]] > 0
        return len(chain) > 2 or 1 / 4 <= meter.pace(*chain) / paces[chain is longest[0]] <= 1.5

    doubted = [chain for chain in chains if not is_confirmed(chain)]
    yield from min(doubted, key=lambda c: (len(c), -meter.run(c[0], c[-1])), default=())


def _around_jumps(meter: Meter, chains: list[Places]) -> Iterator[tuple[Places, Places]]:
    """Yield a chain's two sides at each lone jump after which it runs as in km, not in miles."""
    for chain in chains:
        for cut in range(3, len(chain) - 1):
            before, first, last, after = chain[cut - 2 : cut + 2]
            if meter.run(first, last) > max(meter.values[first] / 2, LEAP_DAYS * meter.usual):
                beside = max(meter.pace(before, first), meter.pace(last, after))
                faster = meter.pace_of(chain[cut:]) / meter.pace_of(chain[:cut])
                if meter.is_fast(first, last, beside) and 1.4 < faster < 1.85:
                    yield chain[:cut], chain[cut:]


def _stretches(meter: Meter, chain: Places) -> list[Places]:
    """Cut a chain at each step that is fast for the meter, or beside the steps before it."""
    stretches = [chain[:1]]
    for step in pairwise(chain):
        if meter.is_fast(*step, min(meter.usual, meter.pace_of(stretches[-1][-4:]))):
            stretches.append([])
        stretches[-1].append(step[1])
    return stretches


def _followed(meter: Meter, series: Places, among: range, spare: set[int]) -> Places:
    """Return the spare readings that carry a series on, forwards or backwards, at its pace."""
    found, pace = [series[-1] if among.step > 0 else series[0]], meter.pace_of(series)
    for place in filter(spare.__contains__, among):
        if abs(place - found[-1]) > _NEAR:
            break
        if meter.keeps_pace(min(found[-1], place), max(found[-1], place), pace):
            found.append(place)
    return found[1:]
