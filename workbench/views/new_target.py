"""Adding a target by a form, and taking one out."""

import re
from typing import Any

from starlette.responses import Response

from railram.core.errors import RailramError
from railram.core.settings import INDICATORS
from railram.core.settings.file import as_written
from railram.core.settings.periods import COMMON_PERIODS
from railram.core.sql import literal
from railram.ingest.init.lines import SettingLine
from railram.reports.document import Paragraph
from railram.workbench import conditions, settings_text
from railram.workbench.bench import Asked, NotFound
from railram.workbench.page import Page, Part, route, see
from railram.workbench.settings_text import text_of

_SCOPE = ("fleet", "subsystem", "lru")
_WORDS = ("title", "clause", *_SCOPE, "every", "each", "test", "redundancy")
_TESTS = {"": "The cautious bound", "point": "The estimate alone"}


@route("/settings/target")
def form(asked: Asked, error: str = "", in_doubt: bool = False) -> Page:
    """Show the form for a new target. If its condition is `in_doubt`, it can be confirmed."""
    columns, groups = conditions.columns_of(asked), asked.settings.redundancies
    offered = {n: one for n, one in INDICATORS.items() if groups or "redundancy" not in one.needs}
    values = {
        "asked": asked,
        "in_doubt": in_doubt,
        "indicators": {
            name: f"{one.label}: {one.title}" if one.abbreviation else one.label
            for name, one in offered.items()
        },
        "columns": {"": ""} | {name: name for name in columns},
        "known": {name: conditions.values_of(asked, one) for name, one in columns.items()},
        "tests": conditions.TESTS,
        "rows": conditions.ROWS,
        "periods": {"": "The whole window"} | {name: f"Each {name}" for name in COMMON_PERIODS},
        "decided_by": _TESTS,
        "groups": {"": ""} | {group.name: group.name for group in groups},
    }
    return Page("Add a target", [Part("target", values)], "/settings", error)


@route("/settings/target", "POST")
def add(asked: Asked) -> Page | Response:
    """Add the form's target at the end of the settings, and run."""
    try:
        with asked.bench.changing():
            keys = _keys(asked)
            # A form that is sent twice has nothing left to add.
            if is_new := keys not in as_written(asked.text).get("target", ()):
                lines = ["[[target]]", *(str(SettingLine(*pair)) for pair in keys.items())]
                settings_text.save(asked, settings_text.appended(text_of(asked), "\n".join(lines)))
    except conditions.NoneMeets as error:
        cure = "Correct it or, if it is right, tick the box at the end of the form."
        return form(asked, f"{error}\n{cure} Nothing was saved.", in_doubt=True)
    except RailramError as error:
        return form(asked, f"{error}\nNothing was saved.")
    asked.bench.jobs.add("run", afresh=is_new, until=None)
    return see("/")


def _keys(asked: Asked) -> dict[str, Any]:
    name = "-".join(re.findall(r"[^\W_]+", asked["title"].lower()))
    if not name or asked["indicator"] not in INDICATORS:
        raise RailramError("A target needs a title and an indicator.\nGive both.")
    limit = INDICATORS[asked["indicator"]].limit
    if limit == "either":
        limit = "at_least" if asked["share_is"] == "at_least" else "at_most"
    keys = {
        "name": name,
        "indicator": asked["indicator"],
        limit: asked["required"],
        **{key: " ".join(asked[key].split()) or None for key in _WORDS},
        **{key: conditions.condition(asked, key) for key in ("where", "of")},
        **{key: asked.day(key) for key in ("start", "end")},
        **{key: _number(asked, key) for key in ("moving", "in_a_row", "mission_h")},
        "confidence": (level := _number(asked, "confidence")) and round(level / 100, 10),
    }
    scope = (key for key in _SCOPE if keys[key] and key in conditions.columns_of(asked))
    tests = [f"{key} = {literal(str(keys[key]))}" for key in scope]
    conditions.check_met(asked, [*tests, *(str(keys[k]) for k in ("where", "of") if keys[k])])
    return {key: value for key, value in keys.items() if value is not None}


def _number(asked: Asked, key: str) -> float | None:
    try:
        number = float(asked[key]) if asked[key] else None
    except ValueError:
        raise RailramError(f'{key} can\'t be "{asked[key]}".\nGive a number.') from None
    return int(number) if number and number.is_integer() else number


@route("/settings/remove-target")
def confirm_removal(asked: Asked) -> Page:
    """Ask whether a target is to go."""
    target = next((one for one in asked.settings.targets if one.name == asked["name"]), None)
    if not target:
        raise NotFound(f'There is no target "{asked["name"]}".\nChoose one under Settings.')
    what = Paragraph(
        "Its lines stay in railram.toml, as comments. Packs that are signed keep it, and the next "
        "pack says that it was removed. To change a target, remove it and add it again."
    )
    carried = [("name", target.name), ("settings", asked.text_sha256)]
    button = {"action": asked.path, "carried": carried, "text": "Remove it, and run"}
    return Page(
        f"Remove {target.title or target.name}", [what, Part("button", button)], "/settings"
    )


@route("/settings/remove-target", "POST")
def remove(asked: Asked) -> Response:
    """Turn a target into comments, and run."""
    with asked.bench.changing():
        if any(target.name == asked["name"] for target in asked.settings.targets):
            settings_text.check_unchanged(asked)
            settings_text.save(
                asked, settings_text.commented_out(text_of(asked), "target", asked["name"])
            )
            asked.bench.jobs.add("run", afresh=True, until=None)
    return see("/settings")
