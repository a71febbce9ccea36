"""Testing the settings of the `compound` section against its inputs, before any job runs."""

from hydrotail.compound.daily import Daily
from hydrotail.config.compound import Compound
from hydrotail.errors import InputError
from hydrotail.jobs import event_sets, simulation
from hydrotail.jobs.compound.inputs import load_covariates, load_flow


def describe(section: Compound) -> list[str]:
    """Say what will be done. Raises an ``InputError`` if the settings do not suit the inputs."""
    flow, covariates = load_flow(section), load_covariates(section)
    daily = Daily(flow, section.year_start)
    years = daily.days.count / daily.days.year_length
    if years < section.min_years - 0.01:
        raise InputError(
            f"{section.source.label} spans {years:.1f} years, but thresholds need {section.min_years}. "
            "Give a longer record, or lower `min_years`."
        )
    noun = "cells" if daily.places.is_grid else "gauges"
    lines = [f"The floods and droughts of {daily.places.count} {noun} in {years:.0f} years."]
    if covariates is not None:
        lines.append(f"Their rates are regressed on {', '.join(map(str, covariates))}.")
    return lines + simulation.describe(section, flow) + event_sets.describe(section, flow)
