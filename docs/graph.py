"""Writes the model graph in architecture.md, from the models' own declarations."""

import re
from collections import defaultdict
from pathlib import Path

from railram.board.results import graph
from railram.core.results import STORED

PAGE = Path(__file__).with_name("architecture.md")
START, END = "<!-- Written by docs/graph.py. -->\n", "<!-- End of the graph. -->\n"
# Each diagram has the models of these packages, and whatever they read directly.
PARTS = {
    "From deliveries to rows": ("warehouse.models.staging", "warehouse.models.public.loads"),
    "From rows to records and exposure": ("warehouse.models",),
    "From records to results": ("indicators", "board"),
}


def shown(name: str) -> str:
    """Return a model's name in a diagram, where the kinds share one box, and so do the checks."""
    model = graph()[name]
    if model.home.startswith("railram.warehouse.models.checks") and model.form == "view":
        return "each_check"
    # Rulings are checked against the latest failures, so one box for all would make a loop.
    if model.kind and "early_rulings" not in model.reads:
        return re.sub(rf"(?<![a-z]){model.kind.name}(?![a-z])", "KIND", name)
    return name.replace(".", "_")


def direct_reads() -> dict[str, set[str]]:
    """Return what each model reads, less what it reaches through another of those."""
    above: dict[str, set[str]] = {}
    direct = {}
    for name, model in graph().items():
        reads = {read for read in model.reads if read in graph()}
        further = set().union(*(above[read] for read in reads))
        above[name], direct[name] = reads | further, reads - further
    return direct


def diagrams() -> str:
    reads, parts = direct_reads(), {title: defaultdict(set) for title in PARTS}
    for name, model in graph().items():
        home = model.home.removeprefix("railram.")
        title = next(title for title, homes in PARTS.items() if home.startswith(homes))
        sources = {shown(read) for read in reads[name] if read != "row_faults_decisions"}
        parts[title][shown(name)] |= sources - {shown(name)}
    published = {shown(name) for name in graph() if name in STORED}
    blocks = []
    for title, boxes in parts.items():
        into = defaultdict(list)
        for box, sources in boxes.items():
            into[" & ".join(sorted(sources))].append(f"{box}([{box}])" if box in published else box)
        lines = [f"  {a} --> {' & '.join(sorted(b))}\n" for a, b in sorted(into.items()) if a]
        blocks.append(f"### {title}\n\n```mermaid\nflowchart LR\n{''.join(lines)}```\n")
    return "\n".join(blocks)


def page() -> str:
    text = PAGE.read_text("utf-8")
    return f"{text[: text.index(START)]}{START}{diagrams()}{text[text.index(END) :]}"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
