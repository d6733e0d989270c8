"""The report's plots, as SVG."""

import math
from collections.abc import Sequence

import numpy as np

from mistara.base.arrays import Floats
from mistara.recognizer.evaluate.figures import Estimate
from mistara.recognizer.io.xml import Element, add

_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555")
_WIDTH, _ROW, _LETTER = 760, 24, 7.2


def bars(parent: Element, title: str, names: Sequence[str], colours: Sequence[str], rates: Sequence[Estimate]) -> None:
    """A bar for each system, with its interval."""
    left, bottom = min(_LETTER * max(map(len, names)) + 16, 380), _ROW * len(names)
    plot, ticks = _figure(parent, title, bottom + 24), _ticks(max(rate.high for rate in rates))
    scale = (_WIDTH - left - 56) / ticks[-1]
    for tick in ticks:
        _shape(plot, "line", "grid", x1=left + tick * scale, x2=left + tick * scale, y1=0, y2=bottom)
        _shape(plot, "text", "middle", f"{tick:g}", x=left + tick * scale, y=bottom + 16)
    for row, (name, colour, rate) in enumerate(zip(names, colours, rates, strict=True)):
        y = _ROW * (row + 0.5)
        _shape(plot, "text", "end", name, x=left - 8, y=y + 4)
        _shape(plot, "rect", "bar", x=left, y=y - 8, width=rate.value * scale, height=16).set("fill", colour)
        _shape(plot, "line", "interval", x1=left + rate.low * scale, x2=left + rate.high * scale, y1=y, y2=y)
        _shape(plot, "text", "start", f"{rate.value:.1f}", x=left + rate.high * scale + 6, y=y + 4)


def curves(
    parent: Element, title: str, names: Sequence[str], colours: Sequence[str], dashed: Sequence[bool], rates: Floats
) -> None:
    """For each system, the share of the samples whose error rate is at most x. `rates` is systems by samples."""
    left, right, bottom = 44, _WIDTH - 250, 230
    plot = _figure(parent, title, max(bottom + 24, 18 * len(names) + 20))
    ticks = _ticks(min(float(np.quantile(rates, 0.95)), 100))
    xs = np.linspace(0, ticks[-1], 120)
    for share in range(0, 101, 25):
        _shape(plot, "line", "grid", x1=left, x2=right, y1=bottom - 2.2 * share, y2=bottom - 2.2 * share)
        _shape(plot, "text", "end", f"{share}%", x=left - 6, y=bottom - 2.2 * share + 4)
    for tick in ticks:
        _shape(plot, "text", "middle", f"{tick:g}", x=left + (right - left) * tick / ticks[-1], y=bottom + 16)
    for row, (name, colour, dash, own) in enumerate(zip(names, colours, dashed, rates, strict=True)):
        curve = zip(np.linspace(left, right, len(xs)), bottom - 220 * (own <= xs[:, None]).mean(axis=1), strict=True)
        for points in (curve, [(right + 14, 14 + 18 * row), (right + 40, 14 + 18 * row)]):
            line = _shape(plot, "polyline", "dashed" if dash else "solid")
            line.attrib.update({"points": " ".join(f"{x:.1f},{y:.1f}" for x, y in points), "stroke": colour})
        _shape(plot, "text", "start", name, x=right + 46, y=18 + 18 * row)


def colours_for(groups: Sequence[object]) -> list[str]:
    """The same colour for equal groups."""
    order = list(dict.fromkeys(groups))
    return [_COLOURS[order.index(group) % len(_COLOURS)] for group in groups]


def _figure(parent: Element, title: str, height: float) -> Element:
    figure = add(parent, "figure")
    add(figure, "figcaption", title)
    return add(figure, "svg", viewBox=f"0 0 {_WIDTH} {height}", role="img", **{"aria-label": title})


def _shape(plot: Element, tag: str, kind: str, text: str = "", **places: float) -> Element:
    return add(plot, tag, text, **{"class": kind}, **{key: f"{value:.1f}" for key, value in places.items()})


def _ticks(top: float) -> list[float]:
    """Round numbers from 0 to at least `top`."""
    top = max(top, 0.5)
    step = next(s for m in (1, 2, 5, 10) if (s := m * 10 ** math.floor(math.log10(top / 6))) >= top / 6)
    return [round(step * index, 6) for index in range(math.ceil(top / step) + 1)]
