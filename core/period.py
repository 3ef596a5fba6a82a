"""The days that a pack reports on, which are the last of the project's window."""

import datetime as dt
from collections.abc import Iterable

_SHORTEST_MONTH = dt.timedelta(14)


def period_start(first: dt.date, last: dt.date, signed_to: Iterable[dt.date]) -> dt.date:
    """Return the day after the last signed pack that ends before `last`.

    With none, the period is the window's last month. Under 15 days of one are too few to report
    on, so the month before is taken with them.

    >>> start = dt.date(2025, 1, 1)
    >>> [str(period_start(start, dt.date(2025, 6, day), [])) for day in (14, 15)]
    ['2025-05-01', '2025-06-01']
    """
    if earlier := [day for day in signed_to if first <= day < last]:
        return max(earlier) + dt.timedelta(1)
    return max(first, (last - _SHORTEST_MONTH).replace(day=1))
