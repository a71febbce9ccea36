"""The costs of design floods, flood timing and compound extremes."""

from collections.abc import Iterator

from hydrotail.config.compound import Compound
from hydrotail.config.floods import Floods
from hydrotail.config.timing import Timing
from hydrotail.jobs.costs.cost import MB, Cost
from hydrotail.jobs.costs.grids import ingest_costs, tile_costs
from hydrotail.jobs.costs.sizes import Sizes

_READ_BYTES = 24  # For each value of a network, while it is read.
_TIMING_STEP_SECONDS, _TIMING_CELL_BYTES = 110e-9, 200
_EVENT_GAUGES = 20


def flood_costs(section: Floods, sizes: Sizes) -> Iterator[Cost]:
    """The costs of every rule of the `floods` section."""
    gauges = sizes.networks["floods.gauges"]
    fits = gauges.sites * (len(section.estimators) + len(section.low_flow_days))
    held = 100 * MB + _READ_BYTES * gauges.values + 8000 * fits
    yield Cost("fit_design_floods", 1 + gauges.read_seconds + 3e-3 * fits, held, disk=1000 * fits)
    yield Cost(
        "plot_floods", 3 + 0.3 * len(section.plots) + 2e-4 * fits, 50 * MB + 10_000 * fits, disk=5 * MB
    )


def timing_costs(section: Timing, sizes: Sizes) -> Iterator[Cost]:
    """The costs of every rule of the `timing` section."""
    places = 0
    if section.rain:
        rain, temperature = sizes.grids["timing.rain"], sizes.grids["timing.temperature"]
        rules = ("plan_timing_tiles", "predict_timing_tile", "collect_timing_tiles")
        yield from ingest_costs(rain)
        yield from ingest_costs(temperature)
        seconds = 365 * rain.years * _TIMING_STEP_SECONDS + 4e-9 * (rain.steps + temperature.steps)
        yield from tile_costs(rules, rain, seconds, _TIMING_CELL_BYTES)
        places += rain.map_cells
    if section.gauges:
        gauges = sizes.networks["timing.gauges"]
        work = 1 + 2 * gauges.read_seconds + 150e-9 * gauges.values
        if section.rain:  # The block of cells around each gauge is read.
            work += 0.04 * gauges.sites
        yield Cost(
            "date_gauge_floods", work, 90 * MB + 2 * _READ_BYTES * gauges.values, disk=2000 * gauges.sites
        )
        places += 50 * gauges.sites
    yield Cost("plot_timing", 7 + 8e-6 * places, 300 * MB + 200 * places, disk=10 * MB)


def compound_costs(section: Compound, sizes: Sizes) -> Iterator[Cost]:
    """Some descriptors compare every pair of places."""
    flow = sizes.networks["compound.flow"]
    days, pairs = 365 * flow.years * flow.sites, flow.sites**2
    describing = 1e-6 * days + 1.5e-6 * pairs + 2e-4 * flow.sites * section.surrogates
    held = 100 * MB + _READ_BYTES * flow.values + 20 * pairs
    designs = 0.15 * flow.sites if section.gauges else 0
    yield Cost("describe_events", 3 + flow.read_seconds + describing + designs, held, disk=30 * pairs + days)
    yield Cost("plot_compound", 7 + 1e-6 * pairs, 200 * MB + 60 * pairs, disk=10 * MB)
    if simulation := section.simulation:
        drawn = days * simulation.members
        work = 1 + flow.read_seconds + 0.4e-6 * drawn
        yield Cost("simulate_series", work, held + 60 * days, disk=3 * drawn)
        yield Cost("describe_members", 1 + simulation.members * describing, held + 20 * days)
    if sets := section.event_sets:
        gauges = len(sets.stations) if sets.stations else min(flow.sites, _EVENT_GAUGES)
        work = flow.read_seconds + len(sets.models) * (2e-6 * sets.events * gauges + 3e-3 * gauges**2)
        yield Cost("simulate_events", work, 120 * MB + _READ_BYTES * flow.values + 100 * sets.events * gauges)
    if simulation or sets:
        yield Cost("plot_simulation", 4 + 1e-6 * pairs, 60 * MB + 60 * pairs, disk=5 * MB)
