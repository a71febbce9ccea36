"""From chains to a fit: a tree of groups that ArviZ reads, with a plain verdict on its convergence."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np
import xarray as xr

from hydrotail.hci.agreement import align_signs, compare_chains
from hydrotail.hci.sampling.stage import STATISTICS, Stage
from hydrotail.hci.tables import data_groups
from hydrotail.stats.convergence import ess, rhat, worst_mixing

MAX_RHAT = 1.01
MIN_ESS = 400
MAX_FIELD_RHAT = 1.03
"""The limit for intercepts and effects. Among thousands of values that mix well, noise gives up to 1.02."""

_DIVERGENT_SHARE = 0.01
_TOTALS = ("draws", "divergences", "cpu_seconds")


@dataclass(frozen=True)
class Component:
    """What the chains of one stage found."""

    stage: Stage
    draws: xr.Dataset
    """The draws (chain, draw, ...) of the chains that agree."""
    diagnostics: xr.Dataset
    verdict: str

    @property
    def needs_more_draws(self) -> bool:
        """Whether its chains agree, but are too short."""
        return bool(self.diagnostics["kept"].all() and not self.diagnostics["converged"])

    def medians(self) -> xr.Dataset:
        """What the next stage takes as known: these posterior medians, with those of earlier components."""
        names = ["index", *self.stage.field_arrays]
        own = self.draws[names].median(["chain", "draw"])
        earlier = self.stage.earlier
        return own if earlier is None or self.stage.joint else _joined([earlier, own])


def combine_chains(stage: Stage, chains: Sequence[xr.Dataset], remarks: Sequence[str] = ()) -> Component:
    """Align the chains' signs, set aside any that settled on other indices, and judge the rest.

    Chains that chose their own lengths are thinned evenly to that of the shortest.
    """
    agreement = compare_chains(stage, chains)
    length = min(chain.sizes["draw"] for chain in chains)
    kept = [_thinned(chain, length) for chain in compress(chains, agreement.kept)]
    draws = xr.concat(kept, "chain").drop_attrs()
    if len(kept) == 1:
        draws = draws.copy(deep=True)  # The signs are aligned in place, and the caller still owns its chain.
    align_signs(stage, draws)
    draws = draws.assign_coords(stage.coords)
    chain_means = np.stack([_mean_indices(chain, draws) for chain in chains], axis=1)
    diagnostics = _mixing(stage, draws).assign(
        kept=("chain", agreement.kept),
        chain_index=(("hci", "chain", "year"), chain_means),
    )
    for name in _TOTALS:
        diagnostics[name] = ("chain", [chain.attrs[name] for chain in chains])
    diagnostics["converged"] = not _shortfalls(diagnostics) and agreement.kept.all()
    verdict = " ".join([_verdict(stage, diagnostics, agreement.reasons), *remarks])
    return Component(stage, draws, diagnostics, verdict)


def _mean_indices(chain: xr.Dataset, posterior: xr.Dataset) -> np.ndarray:
    """A chain's means (hci, year), with the sign of each draw aligned with the posterior mean."""
    index = chain["index"].values
    centre = posterior["index"].values.mean(axis=(0, 1))
    is_against = np.einsum("dhy,hy->dh", index, centre) < 0
    return np.where(is_against[..., None], -index, index).mean(axis=0)


def merge_components(components: Sequence[Component]) -> xr.DataTree:
    """The fit that stepwise components make, or a joint stage alone. Intercepts are those of the last.

    Every component is cut to the fewest chains, and thinned to the fewest draws, that any has.
    """
    chains = min(part.draws.sizes["chain"] for part in components)
    length = min(part.draws.sizes["draw"] for part in components)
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
        only_effects = [part.isel(field=part["field_hci"].values != "") for part in parts[:-1]]
        parts = [*only_effects, parts[-1]]
    growing = [dim for dim in map(str, parts[-1].dims) if dim in ("hci", "field") or dim.endswith("_hci")]
    joined = {}
    for name, last in parts[-1].variables.items():
        dim = next((dim for dim in growing if dim in last.dims), None)
        if dim is None:
            joined[name] = last
        else:
            joined[name] = xr.Variable.concat([part[name].variable.to_base_variable() for part in parts], dim)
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
    fields = [worst_mixing(draws[name].values) for name in stage.field_arrays]
    field_rhat = np.fmax.reduce([one.rhat for one in fields])
    field_ess = np.fmin.reduce([one.ess for one in fields])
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
    """The conditions for convergence that the draws do not meet."""
    has_enough_draws = diagnostics["min_ess"] >= MIN_ESS and diagnostics["field_min_ess"] >= MIN_ESS
    needs = {
        f"an R-hat below {MAX_RHAT}": diagnostics["max_rhat"] < MAX_RHAT,
        f"an R-hat below {MAX_FIELD_RHAT} at the stations": diagnostics["field_max_rhat"] < MAX_FIELD_RHAT,
        f"{MIN_ESS} effective draws": has_enough_draws,
    }
    return [need for need, is_met in needs.items() if not is_met]


def _overall_verdict(components: Sequence[Component]) -> str:
    lines = []
    doubtful = False
    for part in components:
        if doubtful:
            lines.append(f"{part.verdict} It builds on a component that has not converged.")
        else:
            lines.append(part.verdict)
        doubtful |= not part.diagnostics["converged"]
    return "\n".join(lines)


def _verdict(stage: Stage, diagnostics: xr.Dataset, reasons: Sequence[str]) -> str:
    name = "The joint stage" if stage.joint else f"Component {stage.component}"
    figures = _figures(stage, diagnostics)
    if reasons:
        lines = [
            f"{name} has not converged, because its chains disagree.",
            *reasons,
            f"The results use {int(diagnostics['kept'].sum())} of the {diagnostics.sizes['chain']} chains.",
            figures,
            "Either the data allow more than one answer, or they do not support this component.",
        ]
    elif diagnostics["converged"]:
        lines = [f"{name} has converged.", figures]
    else:
        lines = [
            f"{name} has not converged.",
            figures,
            f"Convergence needs {' and '.join(_shortfalls(diagnostics))}.",
            "Ask for more draws with `draws` or `max_draws`.",
        ]
    divergent = float(diagnostics["divergences"].sum() / diagnostics["draws"].sum())
    if divergent > _DIVERGENT_SHARE:
        lines.append(
            f"{divergent:.0%} of the transitions diverged, so the credible intervals may be too narrow."
        )
    return " ".join(lines)


def _figures(stage: Stage, diagnostics: xr.Dataset) -> str:
    """The largest R-hat and the smallest effective sample size, in sentences."""
    of_fields = (
        f"The intercepts and effects have an R-hat of at most {float(diagnostics['field_max_rhat']):.4f} "
        f"and at least {float(diagnostics['field_min_ess']):,.0f} effective draws."
    )
    if not stage.hidden:
        return of_fields
    return (
        f"The indices have an R-hat of at most {float(diagnostics['max_rhat']):.4f} "
        f"and at least {float(diagnostics['min_ess']):,.0f} effective draws. {of_fields}"
    )
