"""Combining chains, on made-up ones."""

import numpy as np
import pytest
import xarray as xr
from arviz_stats import rhat

from hydrotail.hci.results import combine_chains, merge_components
from hydrotail.hci.sampling.stage import build_stage
from hydrotail.hci.sampling.stopping import Length
from hydrotail.hci.settling import gathered, settle
from hydrotail.hci.summaries import has_converged, index_table
from tests.hci.known import chain, network


@pytest.fixture(scope="module")
def known():
    made, data = network(components=2)
    truth = made.truth.copy(deep=True)
    truth["P_mean_effect"] = abs(truth["P_mean_effect"])
    return build_stage(data), truth


def chains(stage, truth, count=4, **settings):
    return [chain(stage, truth, seed=seed, **settings) for seed in range(count)]


def other_mode(truth):
    return truth.assign(index=truth["index"].roll(year=3))


def test_signs_are_aligned_between_chains_and_within_them_so_that_effects_are_positive(known):
    stage, truth = known
    plain = chains(stage, truth, index_trend=0.1)
    flipped = [stage.with_signs(one, {"common_1": -1}) for one in plain]
    switching = xr.concat([plain[3].isel(draw=slice(200)), flipped[3].isel(draw=slice(200, None))], "draw")
    found = combine_chains(stage, [*flipped[:3], switching])
    xr.testing.assert_equal(found.draws.drop_vars(stage.coords), xr.concat(plain, "chain"))
    assert found.verdict.startswith("Component 1 has converged")


def test_a_chain_on_another_index_is_reported_and_never_averaged(known):
    stage, truth = known
    stray = chain(stage, other_mode(truth)).assign(log_likelihood=lambda c: c["log_likelihood"] - 30)
    fit = merge_components([combine_chains(stage, [stray, *chains(stage, truth, 3)])])
    assert fit["diagnostics"]["kept"].values.tolist() == [[False, True, True, True]]
    np.testing.assert_allclose(
        fit["posterior"]["index"].mean(["chain", "draw"])[0], truth["index"][0], atol=0.01
    )
    assert "Chain 0 settled on another common_1" in fit.attrs["verdict"]
    assert "30 lower" in fit.attrs["verdict"]
    assert not fit.attrs["converged"]
    assert not index_table(fit)["converged"].any()


def test_one_chain_that_fits_far_better_outweighs_three_that_agree(known):
    stage, truth = known
    best = chain(stage, other_mode(truth)).assign(log_likelihood=lambda c: c["log_likelihood"] + 50)
    found = combine_chains(stage, [*chains(stage, truth, 3), best])
    assert found.diagnostics["kept"].values.tolist() == [False, False, False, True]


@pytest.mark.parametrize(("draws", "shift"), [(40, 0), (500, 0.03)])
def test_short_chains_and_chains_that_differ_in_one_year_have_not_converged(known, draws, shift):
    stage, truth = known
    made = chains(stage, truth, draws=draws)
    made[0]["index"][:, 0, 5] += shift
    found = combine_chains(stage, made)
    assert found.diagnostics["kept"].all()
    assert "has not converged" in found.verdict
    assert "more draws" in found.verdict


def test_station_values_that_disagree_spoil_the_verdict_although_the_indices_agree(known):
    stage, truth = known
    made = chains(stage, truth)
    made[0]["P_mean"][:, 7] += 0.06
    found = combine_chains(stage, made)
    assert found.diagnostics["max_rhat"] < 1.01
    assert float(found.diagnostics["field_max_rhat"]) == pytest.approx(
        rhat(found.draws["P_mean"].values[..., 7])
    )
    assert "needs an R-hat below 1.03 at the stations" in found.verdict


def blocks_from(stage, truths, shortfalls):
    """Chain k samples round ``truths[k]``, or round where it is told to start again."""

    def blocks(which, length):
        truth, shortfall = truths[which.number], shortfalls[which.number]
        if which.near:
            truth, shortfall = truth.copy(deep=True), 0
            truth["index"][0] = which.near["common_1"]
        made = chain(stage, truth, length.draws or 500, seed=which.number)
        return [made.assign(log_likelihood=made["log_likelihood"] - shortfall)]

    return blocks


def test_a_chain_in_a_plainly_worse_mode_is_started_again_and_the_verdict_says_so(known):
    stage, truth = known
    found = settle(stage, blocks_from(stage, [truth, other_mode(truth), truth], [0, 262, 0]), Length(3))
    assert found.diagnostics["converged"]
    assert "Chain 1 first found a mode that is 262 log-likelihood units worse" in found.verdict


def test_modes_that_fit_about_equally_well_are_both_reported(known):
    stage, truth = known
    found = settle(stage, blocks_from(stage, [truth, other_mode(truth), truth], [0, 6, 0]), Length(3))
    assert found.diagnostics["kept"].values.tolist() == [True, False, True]
    assert "6 lower" in found.verdict


def test_chains_that_agree_but_are_too_short_grow_until_they_converge(known):
    stage, truth = known
    found = settle(
        stage, lambda which, until: [chain(stage, truth, until.draws or 40, seed=which.number)], Length(4)
    )
    assert found.diagnostics["converged"]
    assert (found.diagnostics["draws"] >= 250).all()


def test_a_long_chain_is_thinned_evenly_while_it_is_read(known):
    stage, truth = known
    whole = chain(stage, truth, 1100)
    kept = gathered((whole.isel(draw=slice(start, start + 250)) for start in range(0, 1100, 250)), most=300)
    xr.testing.assert_equal(kept, whole.isel(draw=slice(None, None, 4)))
    assert kept.attrs["draws"] == 1100


def test_components_of_different_lengths_merge_into_a_tree_that_arviz_reads(known):
    stage, truth = known
    first = combine_chains(stage, [*chains(stage, truth, 3), chain(stage, truth, 750, seed=9)])
    stage = build_stage(stage.data, 2, first.medians())
    second = combine_chains(stage, chains(stage, truth.assign(P_mean=truth["P_mean"] + 1), draws=60))
    fit = merge_components([first, second])
    means = fit["posterior"].to_dataset().mean(["chain", "draw"])
    for name, expected in truth.assign(P_mean=truth["P_mean"] + 1).items():
        np.testing.assert_allclose(means[name], expected, atol=0.02)
        np.testing.assert_allclose(second.medians()[name], expected, atol=0.02)
    assert sorted(means["field"].values) == [
        "P_mean",
        "P_mean_effect:common_1",
        "P_mean_effect:common_2",
        "P_sd",
    ]
    np.testing.assert_allclose(rhat(fit, var_names="index")["index"][1], fit["diagnostics"]["rhat"][1])
    assert [has_converged(fit, hci) for hci in ("common_1", "common_2")] == [True, False]
