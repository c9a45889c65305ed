"""Figures of a model alone: trajectories, sweeps, bifurcations and PRCC. Make and save them in `figure_style`."""

import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import TwoSlopeNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from wabah.common import atomic
from wabah.models.groups.addresses import in_groups
from wabah.models.groups.names import members
from wabah.models.schema import Model
from wabah.report.style import BLUE, GREY, INK, PALETTE, VERMILION

_UNDATED: dict[str, dict[str, None]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
_MOST_RUNS = 100
_DASHES = ("-", "--", ":", "-.")
_OUTPUTS = {"R0": "R0", "peak": "Peak of current cases", "total": "Total of new cases"}
_MOST_BARS = 30


def save(figure: Figure, path: Path) -> None:
    kind = path.suffix[1:].lower()
    with atomic.replacing(path) as scratch:
        figure.savefig(scratch, format=kind, metadata=_UNDATED.get(kind))


def trajectory_figure(model: Model, table: pd.DataFrame) -> Figure:
    """Groups are added up, and then get a panel for each of their dimensions. Stochastic runs lie over each other."""
    grouping, opacity = model.grouping, 1.0
    if "run" in table and "run" not in model.compartments:
        table = table[table["run"] <= _MOST_RUNS]
        opacity = max(table["run"].max() ** -0.4, 0.15)
        table = table.reindex(table.index.union(table.index[table["time"] == 0] - 0.5))  # a gap before each run
    families = {name: [name] for name in model.compartments}
    if grouping:
        families = {name: list(members(grouping, name)) for name in grouping.indexed.compartments}
    panels: dict[str, Mapping[str, Sequence[str]]] = {
        title: {name: flat for name, flat in families.items() if (flat[0] in model.infected) == infected}
        for title, infected in (("Not infected", False), ("Infected", True))
    }
    for dimension, labels in grouping.sizes.items() if grouping else ():
        panels[f"Infected, by {dimension}"] = {each: in_groups(model, model.infected, each) for each in labels}
    figure = Figure(figsize=(7, 2 + 2.5 * len(panels)), layout="constrained")
    *others, effective = figure.subplots(len(panels) + 1, sharex=True, height_ratios=[*[3] * len(panels), 2])
    for axes, (title, lines) in zip(others, panels.items(), strict=True):
        _lines(axes, {label: table.set_index("time")[list(names)].sum(axis=1) for label, names in lines.items()})
        axes.set(title=title, ylabel=_amount(model))
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), ncols=1 + len(lines) // 9)
        for line in axes.lines:
            line.set_alpha(opacity)
    effective.plot(table["time"], table["R_effective"], color=INK, alpha=opacity)
    _mark_one(effective)
    effective.set(title="Effective reproduction number", xlabel=f"Time ({model.time_unit}s)", ylabel="R")
    return figure


def runs_figure(model: Model, runs: Mapping[str, pd.DataFrame], names: Sequence[str]) -> Figure:
    """A panel for each compartment in `names`, with a line for each run."""
    across = min(len(names), 2 if len(names) == 4 else 3)
    down = -(-len(names) // across)
    figure = Figure(figsize=(8, 0.8 + 2.2 * down), layout="constrained")
    for place, name in enumerate(names):
        axes = figure.add_subplot(down, across, place + 1, title=name)
        _lines(axes, {label: run.set_index("time")[name] for label, run in runs.items()})
    figure.supxlabel(f"Time ({model.time_unit}s)", fontsize="medium")
    figure.supylabel(_amount(model), fontsize="medium")
    if len(runs) > 1:
        across = 3 if max(map(len, runs)) < 30 else 2
        figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=across)
    return figure


def sweep_figure(model: Model, table: pd.DataFrame) -> Figure:
    """A line for one parameter, or a map for two."""
    first, *rest = table.columns[: list(table.columns).index("R0")]
    figure = Figure(layout="constrained")
    axes = figure.add_subplot(xlabel=_described(model, first))
    finite = table.assign(R0=table["R0"].where(np.isfinite(table["R0"])))
    if not rest:
        axes.plot(finite[first], finite["R0"])
        axes.set(ylabel="R0")
        _mark_one(axes)
        return figure
    grid = finite.pivot_table(index=rest[0], columns=first, values="R0", dropna=False)
    x, y, heights = np.asarray(grid.columns), np.asarray(grid.index), grid.to_numpy()
    # R0 soars where a rate nears zero, which must not wash out the rest.
    top = max(1.5, float(finite["R0"].fillna(0).quantile(0.95)))
    mesh = axes.pcolormesh(x, y, heights, cmap="RdBu_r", norm=TwoSlopeNorm(1, 0, top), rasterized=True)
    bar = figure.colorbar(mesh, label="R0", extend="max" if finite["R0"].max() > top else "neither")
    bar.ax.set_yscale("linear")
    if min(heights.shape) > 1 and finite["R0"].min() < 1 < finite["R0"].max():
        axes.clabel(axes.contour(x, y, heights, [1], colors=INK), fmt={1: "R0 = 1"})
    axes.set(ylabel=_described(model, rest[0]))
    axes.grid(False)
    return figure


def bifurcation_figure(model: Model, table: pd.DataFrame) -> Figure:
    """Points, not lines: joining them would be a guess where branches meet."""
    parameter = table.columns[0]
    figure = Figure(layout="constrained")
    axes = figure.add_subplot(xlabel=_described(model, parameter), ylabel=f"Infected ({_amount(model).lower()})")
    for verdicts, edge, face in (
        (["stable", "neutral"], BLUE, BLUE),
        (["unstable"], VERMILION, "white"),
        (["marginal"], INK, GREY),
    ):
        rows = table[table["stability"].isin(verdicts)]
        if len(rows):
            look = {"markersize": 3.5, "markeredgecolor": edge, "markerfacecolor": face, "markeredgewidth": 0.8}
            axes.plot(rows[parameter], rows["total_infected"], "o", label=verdicts[0], **look)  # type: ignore[arg-type]
    values, excess = table[parameter].to_numpy(), table["R0"].to_numpy() - 1
    crossed = np.flatnonzero(((excess[:-1] > 0) != (excess[1:] > 0)) & np.isfinite(excess[:-1] + excess[1:]))
    for row in crossed:
        share = excess[row] / (excess[row] - excess[row + 1])
        axes.axvline(values[row] + share * (values[row + 1] - values[row]), color=GREY, linestyle=":", linewidth=1)
    handles = axes.get_legend_handles_labels()[0]
    if len(crossed):
        handles.append(Line2D([], [], color=GREY, linestyle=":", linewidth=1, label="R0 = 1"))
    figure.legend(handles=handles, loc="outside upper center", ncols=4)
    return figure


def prcc_figure(model: Model, table: pd.DataFrame) -> Figure:
    """A panel of bars for each output, with the strongest parameters first."""
    strength = table["prcc"].abs().groupby(table["parameter"], sort=False).mean()
    names = list(strength.sort_values(ascending=False, kind="stable").index[:_MOST_BARS])
    figure = Figure(figsize=(9, 1.5 + 0.32 * len(names)), layout="constrained")
    for axes, (output, title) in zip(figure.subplots(1, 3, sharey=True), _OUTPUTS.items(), strict=True):
        rows = table[table["output"] == output].set_index("parameter").loc[names]
        colours = np.where(rows["low"] > 0, VERMILION, np.where(rows["high"] < 0, BLUE, GREY))
        axes.barh(range(len(names)), rows["prcc"], 0.65, color=colours)
        axes.hlines(range(len(names)), rows["low"], rows["high"], color=INK, linewidth=1.2)
        axes.axvline(0, color=INK, linewidth=0.8)
        axes.set(title=title, xlim=(-1.05, 1.05), ylim=(len(names) - 0.5, -0.5), xticks=[-1, 0, 1])
        axes.set_yticks(
            range(len(names)), [textwrap.shorten(_described(model, name), 44, placeholder="…)") for name in names]
        )
        axes.grid(False, axis="y")
    shown = f", for the strongest {len(names)} of {len(strength)} parameters" if len(names) < len(strength) else ""
    figure.supxlabel(f"Partial rank correlation, with its 95% interval{shown}", fontsize="medium")
    return figure


def _lines(axes: Axes, lines: "Mapping[str, pd.Series[float]]") -> None:
    for place, (label, line) in enumerate(lines.items()):
        lap, colour = divmod(place, len(PALETTE))
        axes.plot(line.index, line, label=label, color=PALETTE[colour], linestyle=_DASHES[lap % len(_DASHES)])
    axes.ticklabel_format(axis="y", useOffset=False)


def _mark_one(axes: Axes) -> None:
    axes.axhline(1, color=GREY, linestyle=":", linewidth=1)
    axes.set_ylim(bottom=0)


def _amount(model: Model) -> str:
    return "People" if model.units == "people" else "Share of the population"


def _described(model: Model, parameter: str) -> str:
    meaning = model.parameters[parameter].meaning
    return f"{parameter} ({meaning})" if meaning else parameter
