"""The report's charts. The patient's right is orange and solid, the left blue and dashed or hatched."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Ellipse
from matplotlib.ticker import MaxNLocator

from facetrace.clinical.figures import AffectedSide, Figure, Headline, MovementMeasures
from facetrace.clinical.report import lettering
from facetrace.clinical.report.paper import INK, MUTED, RULE
from facetrace.clinical.schemes import SIDES, Side

PAIR_LABEL_WIDTH = 125
_COLOURS = {"right": "#b85014", "left": "#2563b8", "middle": MUTED}
_DASHES = {"right": "-", "left": (0, (4, 1.5))}


def side_label(side: Side, affected: AffectedSide | None) -> str:
    return side.capitalize() + (" (affected)" if affected in (side, "both") else "")


def draw_curves(axes: Axes, measures: MovementMeasures, subject: str, title: str) -> None:
    """Left against right over time. Rings mark the samples that are hidden, uncertain or filled in."""
    _style(axes, title)
    if measures.drawing is None:
        return
    times = np.array(measures.drawing.times)
    for curve in measures.drawing.curves:
        if curve.subject == subject:
            values, doubtful = np.array(curve.values, float), np.array(curve.doubtful, bool)
            colour, label = _COLOURS[curve.side], side_label(curve.side, measures.affected_side)
            axes.plot(times, values, color=colour, linestyle=_DASHES[curve.side], linewidth=1.4, label=label)
            axes.plot(times[doubtful], values[doubtful], "o", color=colour, markerfacecolor="white", markersize=2.5)
    axes.axhline(0, color=RULE, linewidth=0.6, zorder=0)
    axes.axvline(measures.drawing.peak_time, color=MUTED, linewidth=0.6, linestyle=":")
    axes.set_xlabel("Seconds from rest (dotted line: peak)", size=7, color=MUTED)
    axes.set_ylabel(f"Change from rest ({measures.basis.unit})", size=7, color=MUTED)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(fontsize=6.5, framealpha=0.8, edgecolor="none")


def draw_paths(axes: Axes, measures: MovementMeasures) -> None:
    """Each marker from its ring at rest to its dot at peak, true to scale, as one faces the patient."""
    _style(axes, "Marker paths, rest (ring) to peak")
    paths = measures.drawing.paths if measures.drawing else ()
    axes.margins(0.02)
    for path in paths:
        x, y = np.array(path.points).T
        colour = _COLOURS[path.side]
        axes.plot(x, y, color=colour, linewidth=1.2, marker="o", markevery=[-1], markersize=2)
        axes.plot(x[0], y[0], "o", color=colour, markerfacecolor="white", markersize=3, markeredgewidth=0.6, zorder=1)
        offset = {"right": (-4, 3), "left": (4, 3), "middle": (0, 4)}[path.side]
        align = {"right": "right", "left": "left", "middle": "center"}[path.side]
        label = _typed(path.marker[:12], 5, MUTED)
        axes.annotate(label.pop("s"), (x[0], y[0]), xytext=offset, textcoords="offset points", ha=align, **label)
    if len(paths) > 2:
        rests = np.array([path.points[0] for path in paths])
        middle, height = (rests.min(axis=0) + rests.max(axis=0)) / 2, np.ptp(rests[:, 1])
        axes.add_patch(Ellipse(middle, 1.05 * height, 1.25 * height, color="#f1f3f6", zorder=0))
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_xlabel(f"patient's right  ←  {measures.basis.unit}  →  patient's left", size=7, color=MUTED)


def draw_pairs(
    axes: Axes, pairs: Sequence[tuple[str, Headline]], affected: AffectedSide | None, title: str, unit: str
) -> None:
    """Bars of each side's excursion, in the direction of the larger one: a side that goes the other way is negative."""
    _style(axes, title)
    for row, (label, pair) in enumerate(pairs):
        figures = dict(zip(SIDES, (pair.right, pair.left), strict=True))
        direction = np.sign(max((f.value or 0.0 for f in figures.values() if f), key=abs, default=1.0)) or 1.0
        for (side, figure), offset in zip(figures.items(), (-0.19, 0.19), strict=True):
            shown = None if figure is None or figure.value is None else direction * figure.value
            axes.barh(
                row + offset,
                shown or 0,
                0.34,
                color=_COLOURS[side],
                hatch="////" if side == "left" else None,
                edgecolor="white",
                linewidth=0,
                label=side_label(side, affected) if row == 0 else None,
            )
            text = figure.model_copy(update={"value": shown}).text if figure else "–"
            axes.annotate(
                text, (max(shown or 0, 0), row + offset), (3, 0), textcoords="offset points", va="center", size=6.5
            )
        _label_row(axes, row, label)
    axes.set_yticks([])
    axes.set_ylim(len(pairs) - 0.5, -0.5)
    axes.margins(x=0.1)
    axes.set_xlabel(unit, size=7, color=MUTED)
    _legend_above(axes, 2)


def draw_ratios(axes: Axes, dates: Sequence[str], rows: Sequence[tuple[str, Sequence[Figure | None]]]) -> None:
    """For each movement, its ratio at each visit: lighter dots are earlier."""
    _style(axes, "Affected side over healthy side")
    for visit, date in enumerate(dates):
        ratios = [figures[visit] for _, figures in rows]
        values = [np.nan if ratio is None or ratio.value is None else ratio.value for ratio in ratios]
        shade = str(0.95 * (1 - visit / max(len(dates) - 1, 1)))
        axes.plot(values, range(len(rows)), "o", color=INK, markerfacecolor=shade, markeredgewidth=0.7, label=date)
    for row, (name, figures) in enumerate(rows):
        values = [figure.value for figure in figures if figure and figure.value is not None]
        axes.plot(values, [row] * len(values), color=RULE, linewidth=2.5, zorder=0)
        _label_row(axes, row, name)
    axes.axvline(0, color=RULE, linewidth=0.6, zorder=0)
    axes.axvline(1, color=MUTED, linewidth=0.6, linestyle=":")
    axes.set_yticks([])
    axes.set_ylim(len(rows) - 0.5, -0.5)
    axes.set_xlabel("Ratio of excursions (0: no movement; 1: symmetric)", size=7, color=MUTED)
    _legend_above(axes, 3)


def _label_row(axes: Axes, row: int, name: str) -> None:
    label = "\n".join(lettering.wrap(name, PAIR_LABEL_WIDTH - 8, 7)[:2])
    axes.text(-0.015, row, transform=axes.get_yaxis_transform(), ha="right", va="center", **_typed(label, 7, INK))


def _legend_above(axes: Axes, columns: int) -> None:
    axes.legend(
        fontsize=7,
        frameon=False,
        ncols=columns,
        loc="lower right",
        bbox_to_anchor=(1, 1),
        borderaxespad=0,
        columnspacing=1,
        handletextpad=0.4,
    )


def _style(axes: Axes, title: str) -> None:
    label = _typed(lettering.wrap(title, 260, 8)[0], 8, INK)
    axes.text(0, 1.04, transform=axes.transAxes, **label)
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(RULE)
    axes.tick_params(labelsize=6.5, colors=MUTED, length=2, width=0.5)
    axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))


def _typed(text: str, size: float, colour: str) -> dict[str, Any]:
    """Matplotlib's arguments for text that a user typed."""
    text = "\n".join(map(lettering.printable, text.split("\n")))
    family = lettering.families(text.replace("\n", ""))
    return {"s": text, "size": size, "color": colour, "family": family, "parse_math": False}
