"""Plots of results. Each takes, for each clip and method, an array with a row for each seed."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from facetrace.arrays import Floats

Results = Mapping[str, Mapping[str, Floats]]


def plot_errors(path: Path, errors: Results) -> None:
    """The median over the seeds, in a band from their least to their greatest."""
    with _panels(path, errors, height=2.8) as panels:
        for axes, methods in panels:
            for method, rows in methods.items():
                style = _style(errors, method)
                axes.plot(
                    np.median(rows, axis=0), label=_plain(method), linewidth=1, color=style[0], linestyle=style[1]
                )
                axes.fill_between(range(rows.shape[1]), rows.min(axis=0), rows.max(axis=0), alpha=0.2, color=style[0])
            axes.set_yscale("symlog", linthresh=1)
            axes.yaxis.set_major_formatter("{x:g}")
            axes.set(xlabel="frame", ylabel="mean error (px)", ylim=(0, None))
            axes.legend(fontsize="small", loc="upper left", bbox_to_anchor=(1, 1), frameon=False)


def plot_spread(path: Path, rmse: Results) -> None:
    """A bar for the mean over the seeds, and a dot for each."""
    with _panels(path, rmse, height=1.1 + 0.28 * max(map(len, rmse.values()))) as panels:
        for axes, methods in panels:
            for place, (method, values) in enumerate(methods.items()):
                axes.barh(place, values.mean(), color=_style(rmse, method)[0], alpha=0.5)
                axes.plot(values, np.full(len(values), place), "k.")
            axes.set_yticks(range(len(methods)), [_plain(method) for method in methods])
            axes.invert_yaxis()
            axes.set(xlabel="RMSE (px)")


@contextmanager
def _panels(path: Path, results: Results, height: float) -> Iterator[list[tuple[Axes, Mapping[str, Floats]]]]:
    figure = Figure(figsize=(9, height * len(results)), layout="constrained")
    column = figure.subplots(len(results), 1, squeeze=False)[:, 0]
    for axes, clip in zip(column, results, strict=True):
        axes.set_title(_plain(clip), loc="left")
    yield list(zip(column, results.values(), strict=True))
    figure.savefig(path, dpi=110)


def _style(results: Results, method: str) -> tuple[str, str]:
    """A method has the same colour and line in every panel."""
    place = list(dict.fromkeys(name for methods in results.values() for name in methods)).index(method)
    return f"C{place % 10}", ("-", "--", ":")[place // 10 % 3]


def _plain(name: str) -> str:
    return name.replace("$", r"\$")  # matplotlib would read a formula
