"""The sweep's faults that give a pass, under the names that docs/limits.md has for them."""

import re

_LOG = "(drivers|control|log)"
# Each pattern is matched against "layout, fault: target".
LIMITS = {
    "Settings that ask another question": [
        rf"\w+, {_LOG}: keep = .*",
        r"\w+, project: (start = 2025-02-01|end = 2025-11-30): .*",
        r"depot, project: service_hours = .*: fleet",
    ],
    "A source that was never set up": [
        r"\w+, (drivers|control|usage|readings): not in the settings: .*",
        r"\w+, (work_orders|decisions|parts): not in the settings: .*",
    ],
    "A whole source misread": [
        r"\w+, \w+: columns = .*('unit': '(mi|s)'|'operating_h': 'distance_km').*",
        r"depot, (assets: cars|parts: quantity) ten times in all its last file: .*",
    ],
    "Lost from every record alike": [
        r"depot, usage: (lose q4.csv|rename q4.csv out of sight): .*",
        r"depot, all: lose fleet Birch: (peak|share)",
        r"meters, all: lose asset A102: mdbf",
    ],
    "A few rows lost": [r"depot, (drivers|control): lose asset \w+: .*"],
    "A ruling that is lost": [r"depot, decisions: (lose |cut |no file |rename \S+ out of sight).*"],
    "A wrong value that could be right": [
        rf"\w+, {_LOG}: withdrawn blank in .*: (service|mtbf)",
        rf"\w+, {_LOG}: delay_min 0 in all its last file: (mtbf|minutes|share)",
        r"depot, fleet_counts: required 0 in .*: peak",
    ],
    "A slip that makes another true name or date": [
        rf"depot, {_LOG}: failure_id mistyped in all its last file: .*",
    ],
    "A register that is wrong": [
        r"depot, parts: (fleet|subsystem) blank in all its last file: ramps"
    ],
}


def limit_of(layout, fault, target):
    passed = f"{layout}, {fault}: {target}"
    found = (name for name, some in LIMITS.items() if any(re.fullmatch(p, passed) for p in some))
    return next(found, None)
