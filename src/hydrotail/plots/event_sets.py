"""The probabilities of regional floods."""

import xarray as xr
from matplotlib.figure import Figure

from hydrotail.plots.style import new_figure


def regional_chart(annual: xr.Dataset, ranked: bool = False) -> Figure:
    """The annual probability (model, share, return_period) that a share of the stations flood in one event.

    If the models are ``ranked``, the first is drawn bold.
    """
    figure, panels = new_figure(1, annual.sizes["return_period"], (3.2, 3.2), sharex=True, sharey=True)
    for axes, period in zip(panels.flat, annual.return_period.values, strict=True):
        at = annual.sel(return_period=period)
        at = at.where(at > 0)
        percent = 100 * at.share
        for rank, name in enumerate(at.model.values, 1):
            one = at.sel(model=name)
            label, width = (f"{rank}. {name}", 2.5 if rank == 1 else 0.8) if ranked else (name, None)
            axes.plot(percent, one.probability, marker=".", label=label, linewidth=width)
            axes.fill_between(percent, one.lower, one.upper.where(one.probability > 0), alpha=0.2, lw=0)
        axes.plot(percent, at.observed.isel(model=0), "kx", label="Observed")
        axes.set(title=f"{period:g}-year flood", xlabel="At least this share of stations (%)", yscale="log")
        if not at.probability.count():
            axes.text(
                0.5, 0.5, "No such event was simulated", ha="center", color="0.4", transform=axes.transAxes
            )
    panels[0, 0].set(ylabel="Annual probability", xlim=(0, 100), ylim=(1e-4, 1.2))
    panels[0, 0].legend(fontsize=8)
    return figure
