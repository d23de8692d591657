"""Line plots as SVG, side by side, with no library."""
import math
from pathlib import Path
from typing import Callable, NamedTuple

COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#555555"]
WIDTH, HEIGHT, LEFT, TOP, BOTTOM = 440, 330, 62, 34, 46


class Panel(NamedTuple):
    title: str
    x_label: str
    y_label: str
    series: dict[str, list[tuple[float, float]]]


def text(x: float, y: float, words: str, more: str = 'text-anchor="middle"') -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" {more}>{words}</text>'


def logarithmic(values: list[float], first: float, last: float) -> Callable[[float], float]:
    low, high = math.log(min(values) / 1.15), math.log(max(values) * 1.15)
    return lambda value: first + (last - first) * (math.log(value) - low) / (high - low)


def ticks(values: list[float]) -> list[float]:
    low, high = min(values) / 1.15, max(values) * 1.15
    leads = (1,) if high > 300 * low else (1, 2, 5) if high > 6 * low else (1, 1.5, 2, 3, 4, 5, 7)
    return [tick for power in range(-3, 7) for lead in leads if low <= (tick := lead * 10.0**power) <= high]


def draw(panel: Panel, colours: dict[str, str]) -> str:
    xs, ys = ([point[axis] for line in panel.series.values() for point in line] for axis in (0, 1))
    x_of, y_of = logarithmic(xs, LEFT, WIDTH - 12), logarithmic(ys, HEIGHT - BOTTOM, TOP)
    middle = (LEFT + WIDTH) / 2
    parts = [text(middle, 20, panel.title, 'text-anchor="middle" font-weight="bold"'),
             text(middle, HEIGHT - 10, panel.x_label),
             f'<g transform="rotate(-90)">{text(-HEIGHT / 2, 16, panel.y_label)}</g>']
    parts += [text(x_of(x), HEIGHT - BOTTOM + 16, f"{x:g}") for x in sorted(set(xs))]
    for y in ticks(ys):
        parts += [f'<path d="M{LEFT} {y_of(y):.1f}H{WIDTH - 12}" stroke="#ddd"/>',
                  text(LEFT - 6, y_of(y) + 4, f"{y:g}", 'text-anchor="end"')]
    for name, line in panel.series.items():
        points = " ".join(f"{x_of(x):.1f},{y_of(y):.1f}" for x, y in line)
        parts.append(f'<polyline points="{points}" fill="none" stroke="{colours[name]}" stroke-width="2"/>')
        parts += [f'<circle cx="{x_of(x):.1f}" cy="{y_of(y):.1f}" r="3" fill="{colours[name]}"/>' for x, y in line]
    return "\n".join(parts)


def plot(path: Path, panels: list[Panel]) -> None:
    """Both axes are logarithmic."""
    colours = dict(zip({name: 0 for panel in panels for name in panel.series}, COLOURS))
    width = WIDTH * len(panels)
    parts = [f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {HEIGHT + 24}" '
             'font-family="sans-serif" font-size="12">', '<rect width="100%" height="100%" fill="white"/>']
    parts += [f'<g transform="translate({WIDTH * i})">\n{draw(panel, colours)}\n</g>' for i, panel in enumerate(panels)]
    parts += [text(width * (i + 0.5) / len(colours), HEIGHT + 14, f"● {name}", f'text-anchor="middle" fill="{colour}"')
              for i, (name, colour) in enumerate(colours.items())]
    path.write_text("\n".join(parts) + "\n</svg>\n")
