"""From chains to a fit: a tree of groups that ArviZ reads, with a plain verdict on its convergence."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from hydrotail.hci.agreement import align_signs, compare_chains
from hydrotail.hci.sampling.stage import STATISTICS, Stage
from hydrotail.hci.tables import data_groups
from hydrotail.stats.convergence import ess, rhat, worst_mixing

MAX_RHAT = 1.01
MIN_ESS = 400
MAX_FIELD_RHAT = 1.03
"""For intercepts and effects. Among thousands of values that mix well, chance alone gives up to 1.02."""

_DIVERGENT_SHARE = 0.01
_TOTALS = ("draws", "divergences", "cpu_seconds")


@dataclass(frozen=True)
class Component:
    """What the chains of one stage found."""

    stage: Stage
    draws: xr.Dataset
    """(chain, draw, ...), of the chains that agree."""
    diagnostics: xr.Dataset
    verdict: str

    @property
    def needs_more_draws(self) -> bool:
        """Whether its chains agree, but are too short."""
        return bool(self.diagnostics["kept"].all() and not self.diagnostics["converged"])

    def medians(self) -> xr.Dataset:
        """What the next stage takes as known: these posterior medians, with those of earlier components."""
        names = ["index", *dict.fromkeys(field.name for field in self.stage.fields)]
        own = self.draws[names].median(["chain", "draw"])
        earlier = self.stage.earlier
        return own if earlier is None or self.stage.joint else _joined([earlier, own])


def combine_chains(stage: Stage, chains: Sequence[xr.Dataset], remarks: Sequence[str] = ()) -> Component:
    """Align the chains' signs, set aside any that settled on other indices, and judge the rest.

    Chains that chose their own lengths are thinned evenly to that of the shortest.
    """
    agreement = compare_chains(stage, chains)
    length = min(chain.sizes["draw"] for chain in chains)
    kept = [_thinned(chains[k], length) for k in np.flatnonzero(agreement.kept)]
    draws = xr.concat(kept, "chain").drop_attrs().copy(deep=len(kept) == 1)
    align_signs(stage, draws)
    draws = draws.assign_coords(stage.coords)
    diagnostics = _mixing(stage, draws).assign(
        kept=("chain", agreement.kept),
        chain_index=(("hci", "chain", "year"), np.stack([_mean_indices(one, draws) for one in chains], 1)),
        **{name: ("chain", [chain.attrs[name] for chain in chains]) for name in _TOTALS},
    )
    diagnostics["converged"] = not _shortfalls(diagnostics) and agreement.kept.all()
    return Component(
        stage, draws, diagnostics, " ".join([_verdict(stage, diagnostics, agreement.reasons), *remarks])
    )


def _mean_indices(chain: xr.Dataset, posterior: xr.Dataset) -> np.ndarray:
    """A chain's means (hci, year), with each draw turned the way of the posterior's."""
    index, centre = chain["index"].values, posterior["index"].values.mean(axis=(0, 1))
    is_against = np.einsum("dhy,hy->dh", index, centre) < 0
    return np.where(is_against[..., None], -index, index).mean(axis=0)


def merge_components(components: Sequence[Component]) -> xr.DataTree:
    """The fit that stepwise components make, or a joint stage alone. Intercepts are those of the last.

    Every component is cut to the fewest chains, and thinned to the fewest draws, that any has.
    """
    chains, length = (min(part.draws.sizes[dim] for part in components) for dim in ("chain", "draw"))
    parts = [_thinned(part.draws.isel(chain=slice(chains)), length) for part in components]
    numbered = {"chain": np.arange(chains), "draw": np.arange(length)}
    stages = xr.Variable("stage", [part.stage.component for part in components])
    statistics = xr.concat([part[list(STATISTICS)] for part in parts], stages).transpose("chain", "draw", ...)
    diagnostics = _stacked([part.diagnostics for part in components], stages)
    data = components[-1].stage.data
    attrs = {
        "model": data.model.model_dump_json(),
        "joint": int(components[-1].stage.joint),
        "converged": int(diagnostics["converged"].all()),
        "verdict": _overall_verdict(components),
    }
    posterior = _joined([part.drop_vars(STATISTICS) for part in parts])
    groups = {
        "posterior": posterior.assign_coords(numbered).assign_attrs(attrs),
        "sample_stats": statistics.rename(log_likelihood="total_log_likelihood").assign_coords(numbered),
        "diagnostics": diagnostics,
    }
    return xr.DataTree.from_dict({"/": xr.Dataset(attrs=attrs), **groups, **data_groups(data)})


def _thinned(draws: xr.Dataset, length: int) -> xr.Dataset:
    size = draws.sizes["draw"]
    return draws if size == length else draws.isel(draw=np.arange(length) * size // length)


def _joined(parts: Sequence[xr.Dataset]) -> xr.Dataset:
    """Indices and effects of all the parts, with the intercepts of the last."""
    if "field" in parts[-1].dims:
        parts = [*(part.isel(field=part["field_hci"].values != "") for part in parts[:-1]), parts[-1]]
    growing = [dim for dim in map(str, parts[-1].dims) if dim in ("hci", "field") or dim.endswith("_hci")]
    joined = {}
    for name, last in parts[-1].variables.items():
        dim = next((dim for dim in growing if dim in last.dims), None)
        joined[name] = (
            xr.Variable.concat([part[name].variable.to_base_variable() for part in parts], dim)
            if dim
            else last
        )
    return xr.Dataset(joined).set_coords(list(parts[-1].coords))


def _stacked(diagnostics: Sequence[xr.Dataset], stages: xr.Variable) -> xr.Dataset:
    """What belongs to an index goes along ``hci``, and the rest along ``stage``."""
    by_index = [name for name, array in diagnostics[0].items() if "hci" in array.dims]
    indices = xr.concat([part[by_index] for part in diagnostics], "hci")
    rest = xr.concat([part.drop_dims(["hci", "year"]) for part in diagnostics], stages)
    return xr.merge([indices, rest]).assign_coords(chain=np.arange(rest.sizes["chain"]))


def _mixing(stage: Stage, draws: xr.Dataset) -> xr.Dataset:
    """R-hat and effective sample size of each index value, and the worst of them and of the fields."""
    index = draws["index"]
    fields = [
        worst_mixing(draws[name].values) for name in dict.fromkeys(field.name for field in stage.fields)
    ]
    field_rhat, field_ess = (
        np.fmax.reduce([one.rhat for one in fields]),
        np.fmin.reduce([one.ess for one in fields]),
    )
    each = xr.Dataset(
        {"rhat": (("hci", "year"), rhat(index.values)), "ess": (("hci", "year"), ess(index.values))},
        index.coords,
    )
    return each.assign(
        max_rhat=np.fmax.reduce(each["rhat"].values, None) if stage.hidden else field_rhat,
        min_ess=np.fmin.reduce(each["ess"].values, None) if stage.hidden else field_ess,
        field_max_rhat=field_rhat,
        field_min_ess=field_ess,
    )


def _shortfalls(diagnostics: xr.Dataset) -> list[str]:
    """What convergence needs and the draws lack."""
    needs = {
        f"an R-hat below {MAX_RHAT}": diagnostics["max_rhat"] < MAX_RHAT,
        f"an R-hat below {MAX_FIELD_RHAT} at the stations": diagnostics["field_max_rhat"] < MAX_FIELD_RHAT,
        f"{MIN_ESS} effective draws": (diagnostics["min_ess"] >= MIN_ESS)
        & (diagnostics["field_min_ess"] >= MIN_ESS),
    }
    return [need for need, is_met in needs.items() if not is_met]


def _overall_verdict(components: Sequence[Component]) -> str:
    lines, doubtful = [], False
    for part in components:
        lines.append(part.verdict + " It builds on a component that has not converged." * doubtful)
        doubtful |= not part.diagnostics["converged"]
    return "\n".join(lines)


def _verdict(stage: Stage, diagnostics: xr.Dataset, reasons: Sequence[str]) -> str:
    name = "The joint stage" if stage.joint else f"Component {stage.component}"
    worst, least = float(diagnostics["max_rhat"]), float(diagnostics["min_ess"])
    figures = f"R-hat is up to {worst:.4f}, with at least {least:,.0f} effective draws"
    if stage.hidden:
        worst, least = float(diagnostics["field_max_rhat"]), float(diagnostics["field_min_ess"])
        figures += f", for the indices; for the intercepts and effects these are {worst:.3f} and {least:,.0f}"
    if reasons:
        kept = int(diagnostics["kept"].sum())
        lines = [
            f"{name} has not converged: its chains disagree.",
            *reasons,
            f"In the {kept} kept, {figures}.",
        ]
        lines.append("The data allow more than one answer, or hold no further component.")
    elif diagnostics["converged"]:
        lines = [f"{name} has converged: {figures}."]
    else:
        needs = " and ".join(_shortfalls(diagnostics))
        lines = [f"{name} has not converged: {figures}.", f"Convergence needs {needs}."]
        lines.append("Ask for more draws with `draws` or `max_draws`.")
    if (share := float(diagnostics["divergences"].sum() / diagnostics["draws"].sum())) > _DIVERGENT_SHARE:
        lines.append(f"{share:.0%} of the sampler's paths diverged, so the tails may be under-explored.")
    return " ".join(lines)
