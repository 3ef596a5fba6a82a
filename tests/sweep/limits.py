"""The sweep's faults that give a pass, under the names that docs/limits.md has for them."""

import re

# Each pattern is matched against "layout, fault: target".
LIMITS = {}


def limit_of(layout, fault, target):
    passed = f"{layout}, {fault}: {target}"
    found = (name for name, some in LIMITS.items() if any(re.fullmatch(p, passed) for p in some))
    return next(found, None)
