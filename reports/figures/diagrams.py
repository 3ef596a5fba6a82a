"""State diagrams, drawn. Points on the page are complex numbers."""

import cmath
from collections.abc import Sequence
from dataclasses import dataclass

from railram.reports.charts import State, StateDiagram
from railram.reports.figures import svg


@dataclass(frozen=True)
class _Box:
    middle: complex
    half: complex

    def meets(self, other: "_Box") -> bool:
        apart, reach = self.middle - other.middle, self.half + other.half
        return abs(apart.real) < reach.real and abs(apart.imag) < reach.imag

    def leave(self, start: complex, way: complex) -> complex:
        """Return the point just past where a line from inside the box leaves it."""
        inside = start - self.middle
        sides = ((way.real, inside.real, self.half.real), (way.imag, inside.imag, self.half.imag))
        far = min((half - at * d / abs(d)) / abs(d) for d, at, half in sides if abs(d) > 1e-9)
        return start + way * (far + 3)


def draw_states(chart: StateDiagram, width: float) -> str:
    """Draw states and moves. A label with no room beside its arrow goes in a numbered key."""
    if not chart.states:
        return svg.nothing(width)
    across = min(0.3 * width, 190)
    texts = [
        (svg.wrap(s.name, (across - 12) / 1.1), svg.wrap(s.detail, across - 10))
        for s in chart.states
    ]
    down = max(len(name) + len(detail) for name, detail in texts) * svg.LINE + 18
    middles, height = _arrange(len(chart.states), complex(across, down), width)
    boxes = {
        state.name: _Box(middle, complex(across, down) / 2)
        for state, middle in zip(chart.states, middles, strict=True)
    }
    parts = [
        _state(state, boxes[state.name], *lines)
        for state, lines in zip(chart.states, texts, strict=True)
    ]

    pairs = {(move.source, move.to) for move in chart.moves}
    arrows = []
    for move in chart.moves:
        source, to = boxes[move.source], boxes[move.to]
        way = (to.middle - source.middle) / abs(to.middle - source.middle)
        # Opposite moves each keep to their own left.
        aside = -7j * way if (move.to, move.source) in pairs else 0
        arrows.append((source.leave(source.middle + aside, way), to.leave(to.middle + aside, -way)))
        parts.append(_arrow(*arrows[-1]))

    taken = list(boxes.values())
    taken += [_Box(a + (b - a) * n / 40, 1 + 1j) for a, b in arrows for n in range(41)]
    page = complex(width, height)
    keyed: list[str] = []
    for move, (start, end) in zip(chart.moves, arrows, strict=True):
        if not move.label.strip():
            continue
        if found := _beside(move.label, start, end, taken, page):
            box, lines = found
            parts.append(svg.write(box.middle.real, box.middle.imag, lines, "middle", svg.INK))
        else:
            keyed.append(f"{len(keyed) + 1}: {move.source} to {move.to}, {move.label}")
            box = _Box(start + (end - start) * 0.3, 8 + 8j)
            x, y = box.middle.real, box.middle.imag
            parts.append(svg.tag("circle", cx=x, cy=y, r=8, fill="#fff", stroke=svg.GREY))
            parts.append(svg.write(x, y, [str(len(keyed))], "middle", svg.INK))
        taken.append(box)
    key = [line for entry in keyed for line in svg.wrap(entry, width - 4)]
    parts.append(svg.write(2, height + 4 + len(key) * svg.LINE / 2, key, fill=svg.INK))
    return svg.picture(width, height + (len(key) * svg.LINE + 8 if key else 0), parts)


def _arrange(states: int, size: complex, width: float) -> tuple[list[complex], float]:
    """Return the middle of each box, going down the right side and back up the left."""
    inset = size.real / 2 + max(0.08 * width if width > 600 else 0, 2)
    left, right, top = inset, width - inset, size.imag / 2 + 10
    pitch = size.imag + 105
    if states <= 2:
        return [complex(left, top), complex(right, top)][:states], 2 * top
    rows = states // 2
    # Middle rows stand further out, so that an arrow from top to bottom passes them.
    inward = [0.0 if 0 < row < rows - 1 or rows < 3 else 0.1 * width for row in range(rows)]
    rights = [complex(right - inward[row], top + row * pitch) for row in range(rows)]
    lefts = [complex(left + inward[row], top + row * pitch) for row in range(rows)]
    odd = [complex(width / 2, top + rows * pitch)] * (states % 2)
    middles = [lefts[0], *rights, *odd, *lefts[:0:-1]]
    return middles, max(middle.imag for middle in middles) + top


def _state(state: State, box: _Box, name: list[str], detail: list[str]) -> str:
    colour, corner = svg.TONES[state.tone], box.middle - box.half
    x, y = box.middle.real, box.middle.imag
    return (
        svg.tag(
            "rect",
            x=corner.real,
            y=corner.imag,
            width=2 * box.half.real,
            height=2 * box.half.imag,
            rx=6,
            fill=svg.tint(colour, 0.09),
            stroke=colour,
            stroke_width=1.3,
        )
        + svg.write(x, y - len(detail) * svg.LINE / 2, name, "middle", svg.INK, "bold")
        + svg.write(x, y + len(name) * svg.LINE / 2, detail, "middle")
    )


def _arrow(start: complex, end: complex) -> str:
    way = cmath.rect(1, cmath.phase(end - start))
    neck = end - 8 * way
    head = " ".join(
        f"{p.real:.1f} {p.imag:.1f}" for p in (end, neck + 3.5j * way, neck - 3.5j * way)
    )
    shaft = svg.rule(start.real, start.imag, neck.real, neck.imag, svg.GREY, 1.3)
    return shaft + svg.tag("path", d=f"M{head}z", fill=svg.GREY)


def _beside(
    label: str, start: complex, end: complex, taken: Sequence[_Box], page: complex
) -> tuple[_Box, list[str]] | None:
    """Find a clear place for a label that touches no arrow but lies along its own."""
    left = cmath.rect(1, cmath.phase(end - start)) * -1j
    for room in (150, 100, 70, 50):
        lines = svg.wrap(label, room, 3)
        if " ".join(lines) != " ".join(label.split()):
            continue
        half = complex(max(map(svg.span, lines)) / 2 + 1, len(lines) * svg.LINE / 2)
        clear = abs(left.real) * half.real + abs(left.imag) * half.imag + 4
        for side in (left, -left):
            for along in (0.5, 0.35, 0.65, 0.22, 0.78):
                box = _Box(start + (end - start) * along + side * clear, half)
                spare = page / 2 - half
                if box.meets(_Box(page / 2, spare - half)) and not any(map(box.meets, taken)):
                    return box, lines
    return None
