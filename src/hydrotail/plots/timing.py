"""Maps and roses of flood timing."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure

from hydrotail.plots.maps import draw_map, map_figure
from hydrotail.plots.style import COLOURS, CYCLIC, DIVERGING, SEQUENTIAL, new_figure
from hydrotail.stats.calendars import month_starts
from hydrotail.stats.circular import YEAR, angle_of
from hydrotail.timing.variables import PREDICTORS, Status

_MONTH_EDGES = month_starts(1970, np.arange(1, 14)) // 86400 + 1
_MONTH_MIDDLES = (_MONTH_EDGES[1:] + _MONTH_EDGES[:-1]) / 2
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_UNDATED = "#b5c99a"  # Green, which the palette of dates lacks.
_MARGIN_STEPS = (0, 15, 20, 25, 30, 45, 60, 90)
_CLASSES = ("1 wet", "2 drier", "3 summer rain", "4 some snow", "5 snowy")
# As in Do et al.: browns for short rain, blues for long rain, and reds for snow.
_PREDICTOR_COLOURS = ("#dfc27d", "#8c510a", "#9ecae1", "#08519c", "#fcbba1", "#ef3b2c", "#67000d")


def date_maps(result: xr.Dataset) -> Figure:
    """As Do et al.'s Figures 5a and 10a: the observed date, and that of each scheme."""
    days = {"Observed": result.observed_day} if "observed_day" in result else {}
    days |= {name: result.predicted_day.sel(scheme=name) for name in _schemes(result)}
    figure, panels = map_figure(result, *((2, 2) if len(days) == 4 else (1, len(days))))
    for axes, (title, day) in zip(panels.flat, days.items(), strict=True):
        status = result.status if title == "Observed" else result.predicted_status.sel(scheme=title)
        drawn = date_map(axes, day, status)
        axes.set_title(title)
    date_bar(figure, drawn, panels, "Mean date of floods")
    return figure


def margin_maps(result: xr.Dataset) -> Figure:
    """The date that each scheme built on the water balance predicts, beside its margin."""
    schemes = [name for name in _schemes(result) if name != "published"]
    figure, panels = map_figure(result, len(schemes), 2, width=4.8)
    steps = BoundaryNorm(_MARGIN_STEPS, 256, extend="max")
    for (left, right), name in zip(panels, schemes, strict=True):
        own = result.sel(scheme=name)
        date_bar(figure, date_map(left, own.predicted_day, own.predicted_status), left, "Mean date of floods")
        left.set_title(f"{name}: date")
        scale_map(
            right, own.predicted_margin, f"{name}: 90% margin", "± days", "max", cmap="YlOrRd", norm=steps
        )
    return figure


def second_season_maps(result: xr.Dataset) -> Figure:
    """The two seasons of the water balance, where it has two."""
    own = result.sel(scheme="water_balance")
    figure, panels = map_figure(result, 1, 2, width=4.6)
    for axes, name in zip(panels[0], ("main", "second"), strict=True):
        drawn = date_map(axes, own[f"predicted_{name}_season_day"], own.predicted_status)
        axes.set_title(f"water_balance: {name} season")
    date_bar(figure, drawn, panels, "Mean date of floods")
    return figure


def date_map(axes: Axes, day: xr.DataArray, status: xr.DataArray) -> ScalarMappable:
    """Days of the year. Cells that have data and no date are green."""
    if day.ndim == 2:
        land = status != Status.NO_DATA
        draw_map(axes, land.where(land & day.isnull()), cmap=ListedColormap([_UNDATED]))
    return draw_map(axes, day, cmap=CYCLIC, vmin=1, vmax=YEAR + 1)


def date_bar(figure: Figure, drawn: ScalarMappable, panels: Any, label: str) -> None:
    """The months, beside ``panels``."""
    bar = figure.colorbar(drawn, ax=panels, label=label, shrink=0.8)
    bar.set_ticks(_MONTH_MIDDLES.tolist(), labels=_MONTHS, fontsize=7)


def season_maps(gauges: xr.Dataset) -> Figure:
    """As Do et al.'s Figure 5b, and the trend where its interval leaves out zero."""
    figure, panels = map_figure(gauges, 1, 2, width=4.6)
    scale_map(
        panels[0, 0],
        gauges.concentration,
        "Concentration",
        "Mean resultant length R",
        cmap=SEQUENTIAL,
        vmin=0,
        vmax=1,
    )
    clear = gauges.trend.where(gauges.trend_lower * gauges.trend_upper > 0)
    label = "Days later per decade"
    scale_map(panels[0, 1], clear, "Trend", label, "both", cmap=DIVERGING, vmin=-30, vmax=30)
    return figure


def class_maps(result: xr.Dataset) -> Figure:
    """As Do et al.'s Figures 8 and 6: the hydro-climate class, and at gauges the best predictor."""
    figure, panels = map_figure(result, 1, 2 if "best_predictor" in result else 1, width=5)
    colours = [COLOURS[number] for number in (2, 4, 1, 5, 0)]
    category_map(panels[0, :1], [result.climate_class], _CLASSES, colours)
    panels[0, 0].set_title("Hydro-climate class")
    if "best_predictor" in result:
        numbers = [("", *PREDICTORS).index(name) for name in result.best_predictor.values]
        category_map(panels[0, 1:], [result.status.copy(data=numbers)], PREDICTORS, _PREDICTOR_COLOURS)
        panels[0, 1].set_title("Predictor nearest to the floods")
    return figure


def quality_maps(result: xr.Dataset) -> Figure:
    """As Do et al.'s Figures 10b and 9: each scheme's confidence, and at gauges its error."""
    schemes = _schemes(result)
    figure, panels = map_figure(result, 2 if "error" in result else 1, len(schemes), width=3.6)
    confidence = [result.confidence.sel(scheme=name) for name in schemes]
    category_map(panels[0], confidence, ("low", "medium", "high"), ("#fde725", "#21918c", "#440154"))
    for axes, name in zip(panels[0], schemes, strict=True):
        axes.set_title(f"{name}: confidence")
    if "error" in result:
        for axes, name in zip(panels[1], schemes, strict=True):
            drawn = draw_map(axes, result.error.sel(scheme=name), cmap=DIVERGING, vmin=-90, vmax=90)
            axes.set_title(f"{name}: error")
        figure.colorbar(
            drawn, ax=panels[1], label="Predicted minus observed (days)", extend="both", shrink=0.8
        )
    return figure


def roses(gauges: xr.Dataset) -> Figure:
    """As Do et al.'s Figure 2: each gauge's floods by month, with their mean as an arrow of length R."""
    count = gauges.sizes["station"]
    columns = min(count, 4)
    figure, panels = new_figure(-(-count // columns), columns, (2.4, 2.7), subplot_kw={"polar": True})
    for number, axes in enumerate(panels.flat):
        if number < count:
            _draw_rose(axes, gauges.isel(station=number))
        else:
            axes.set_axis_off()
    return figure


def _draw_rose(axes: Any, gauge: xr.Dataset) -> None:
    """The area of a petal is its share of the floods; the rim is all of them, and R = 1."""
    counts = np.histogram(gauge.flood_day.dropna("year"), _MONTH_EDGES)[0]
    edges = angle_of(_MONTH_EDGES)
    radii = np.sqrt(counts / max(counts.sum(), 1))
    axes.bar(edges[:-1], radii, np.diff(edges), align="edge", color="0.75", edgecolor="white")
    if gauge.seasonal:
        arrow = {"arrowstyle": "-|>", "color": COLOURS[1], "shrinkA": 0, "shrinkB": 0}
        tip = float(angle_of(gauge.observed_day)), float(gauge.concentration)
        axes.annotate("", tip, (0, 0), arrowprops=arrow)
    seasons = angle_of([gauge.main_season_day, gauge.second_season_day])
    axes.plot(seasons, [0.93, 0.93], "o", color=COLOURS[0], markersize=4)
    axes.set_title(f"{gauge.station.item()!s:.24}\n{_seasonality(gauge)}", fontsize=9)
    axes.set(theta_zero_location="N", theta_direction=-1, ylim=(0, 1), yticks=[])
    axes.set_xticks(angle_of(_MONTH_MIDDLES), [month[0] for month in _MONTHS], fontsize=7)
    axes.tick_params(pad=-3)
    axes.grid(False)


def _seasonality(gauge: xr.Dataset) -> str:
    if gauge.concentration.isnull():
        return "too few years"
    seasons = "one season" if gauge.seasonal else "no season"
    if gauge.two_seasons:
        seasons = "two seasons"
    return f"{seasons}, R = {float(gauge.concentration):.2f}"


def _schemes(result: xr.Dataset) -> list[str]:
    """The schemes to draw. `fitted` is left out where there were no gauges to fit it to."""
    if "scheme" not in result.dims:
        return []
    return [
        name
        for name in result.scheme.values
        if name != "fitted" or result.predicted_day.sel(scheme=name).notnull().any()
    ]


def scale_map(
    axes: Axes, data: xr.DataArray, title: str, label: str, extend: str = "neither", **colours: Any
) -> None:
    """A map with a colour bar of its own."""
    axes.figure.colorbar(draw_map(axes, data, **colours), ax=axes, label=label, extend=extend, shrink=0.7)
    axes.set_title(title)


def category_map(
    panels: np.ndarray, maps: Sequence[xr.DataArray], names: Sequence[str], colours: Sequence[str]
) -> None:
    """Maps of categories that are numbered from 1, with one legend."""
    for axes, data in zip(panels, maps, strict=True):
        drawn = draw_map(
            axes, data.where(data > 0), cmap=ListedColormap(colours), vmin=0.5, vmax=len(names) + 0.5
        )
    bar = axes.figure.colorbar(drawn, ax=panels, shrink=0.7)
    bar.set_ticks(range(1, len(names) + 1), labels=names)
