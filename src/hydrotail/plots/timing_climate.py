"""Maps of what flood timing is predicted from, and trees of classes, as in Do et al. 2020."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hydrotail.plots.maps import map_figure
from hydrotail.plots.style import COLOURS, RAIN, SEQUENTIAL, new_figure
from hydrotail.plots.timing import category_map, date_bar, date_map, scale_map
from hydrotail.timing.tree import Node, Sample
from hydrotail.timing.variables import INDICES, PREDICTORS, VARIABLES, Status

_MEANINGS = (
    "wettest day",
    "wettest week",
    "wettest 30 days",
    "wettest 90 days",
    "first thaw",
    "day of most melt",
    "week of most melt",
)
_AVAILABILITY = {"available": "#0072B2", "no season": "#E69F00", "too dry or no snow": "0.85"}
_COLUMNS = 4


def predictor_maps(result: xr.Dataset) -> Figure:
    """The mean date of each of the seven predictors."""
    figure, panels = _panels(result, len(PREDICTORS))
    for axes, name, meaning in zip(panels, PREDICTORS, _MEANINGS, strict=True):
        own = result.sel(predictor=name)
        drawn = date_map(axes, own.predictor_day, own.predictor_status)
        axes.set_title(f"{name}: {meaning}")
    date_bar(figure, drawn, panels, "Mean date")
    return figure


def availability_maps(result: xr.Dataset) -> Figure:
    """As Do et al.'s Figure 3: where each predictor has a date, and why it has none elsewhere."""
    figure, panels = _panels(result, len(PREDICTORS))
    status = result.predictor_status
    reasons = [status == Status.DATED, status == Status.NO_SEASON, status >= Status.TOO_DRY]
    kinds = status.copy(data=np.select(reasons, [1, 2, 3]))
    maps = [kinds.sel(predictor=name) for name in PREDICTORS]
    category_map(panels, maps, list(_AVAILABILITY), list(_AVAILABILITY.values()))
    for axes, name, kind in zip(panels, PREDICTORS, maps, strict=True):
        axes.set_title(f"{name}: {int((kind == 1).sum()) / max(int((kind > 0).sum()), 1):.0%} available")
    return figure


def index_maps(result: xr.Dataset) -> Figure:
    """The eleven climate indices of Do et al., and the relief that the snow model assumes."""
    names = [name for name in (*INDICES, "relief") if name in result]
    figure, panels = _panels(result, len(names), columns=3)
    for axes, name in zip(panels, names, strict=True):
        units, title = str(VARIABLES[name].units), name.replace("_", " ").capitalize()
        if name == "thaws":
            category_map(np.array([axes]), [result[name] + 1], ("no", "yes"), ("0.85", COLOURS[0]))
            axes.set_title("Thaws in 70% of years")
        else:
            colours = {"mm": RAIN, "degC": "plasma"}.get(units, SEQUENTIAL)
            scale_map(axes, result[name], title, {"degC": "°C", "1": "share"}.get(units, units), cmap=colours)
    return figure


def tree_figure(root: Node, gauges: xr.Dataset) -> Figure:
    """As Do et al.'s Figure 8: a tree, below a map of its gauges' classes if they have positions."""
    placed = bool((gauges.lon + gauges.lat).notnull().any())
    figure, panels = new_figure(2 if placed else 1, 1, (7.5, 3.4))
    sample, count = Sample.of(gauges), len(root.leaves)
    classes = root.classify(sample)
    if placed:
        numbers = [str(number + 1) for number in range(count)]
        category_map(panels[0], [gauges.status.copy(data=classes + 1)], numbers, COLOURS[:count])
        panels[0, 0].set_title("Classes grown from the gauges")
    depth = _draw_node(panels[-1, 0], root, 0, 0)
    panels[-1, 0].set(xlim=(-0.5, count - 0.5), ylim=(depth + 0.5, -0.3))
    panels[-1, 0].set_axis_off()
    return figure


def _draw_node(axes: Axes, node: Node, first: int, depth: int) -> int:
    """Draw a node above its leaves, which are numbered from ``first``. Returns the depth that it reaches."""
    across, deepest = _middle(node, first), depth
    if node.children:
        threshold = np.format_float_positional(node.threshold, 3, fractional=False, trim="-")
        units = {"mm": " mm", "degC": " °C"}.get(str(VARIABLES[node.name].units), "")
        text, edge = f"{node.name.replace('_', ' ')} > {threshold}{units}?", "0.5"
        text = "thaws in 70% of years?" if node.name == "thaws" else text
        for child, answer in zip(node.children, ("no", "yes"), strict=True):
            below = _middle(child, first)
            axes.plot([across, below], [depth, depth + 1], color="0.5", linewidth=0.8)
            _label(axes, (across + below) / 2, depth + 0.45, answer, "none")
            deepest = max(deepest, _draw_node(axes, child, first, depth + 1))
            first += len(child.leaves)
    else:
        text = f"{first + 1}: {node.rule.predictor} {node.rule.lag:+d} days\n{node.gauges:,} gauges"
        edge = COLOURS[first]
    _label(axes, across, depth, text, edge)
    return deepest


def _middle(node: Node, first: int) -> float:
    return first + (len(node.leaves) - 1) / 2


def _label(axes: Axes, across: float, down: float, text: str, edge: str) -> None:
    box = {"boxstyle": "round,pad=0.25", "facecolor": "white", "edgecolor": edge}
    axes.text(across, down, text, ha="center", va="center", fontsize=8, bbox=box)


def _panels(result: xr.Dataset, count: int, columns: int = _COLUMNS) -> tuple[Figure, np.ndarray]:
    figure, panels = map_figure(result, -(-count // columns), columns, width=12 / columns)
    for axes in panels.flat[count:]:
        axes.set_visible(False)
    return figure, panels.flat[:count]
