"""The one model of what each rule costs, behind ``hydrotail check`` and every job's memory and run time.

`measuring` finds the `sizes` of a study's inputs, and the other modules turn those and the settings into
costs. Their rates are for one core of an AMD EPYC; docs/validation.md gives their accuracy. Snakemake imports
this package, so only `measuring` may load the readers.
"""

from collections.abc import Iterator

from hydrotail.config.study import Study
from hydrotail.jobs.costs import indices, levels, rivers
from hydrotail.jobs.costs.cost import MB, Cost
from hydrotail.jobs.costs.sizes import Sizes

__all__ = ["Cost", "Sizes", "overhead_seconds", "study_costs"]

_RUN_SECONDS, _JOB_SECONDS = 12.0, 1.0


def study_costs(study: Study, sizes: Sizes) -> dict[str, Cost]:
    """The cost of each rule of a study, if none of its work is done yet."""
    costs: dict[str, Cost] = {}
    for cost in _costs(study, sizes):
        costs[cost.rule] = costs[cost.rule] + cost if cost.rule in costs else cost
    return costs


def overhead_seconds(jobs: int) -> float:
    """The CPU time of Snakemake and the workers, which check the inputs and hand out so many jobs."""
    return _RUN_SECONDS + jobs * _JOB_SECONDS


def _costs(study: Study, sizes: Sizes) -> Iterator[Cost]:
    for rule in ("plan_ingest", "ingest_slab"):  # Every study has these rules, though it may have no grid.
        yield Cost(rule, 0, jobs=0)
    if study.demo:
        yield Cost("generate_demo_data", 5, 220 * MB, disk=20 * MB)
        yield Cost("compare_with_truth", 2, 60 * MB)
    if study.levels:
        yield from levels.level_costs(study.levels, sizes)
    if study.floods:
        yield from rivers.flood_costs(study.floods, sizes)
    if study.hci:
        yield from indices.index_costs(study.hci, sizes)
    if study.hci and study.reconstruction:
        yield from indices.reconstruction_costs(study.reconstruction, study.hci, sizes)
    if study.timing:
        yield from rivers.timing_costs(study.timing, sizes)
    if study.compound:
        yield from rivers.compound_costs(study.compound, sizes)
    yield Cost("build_report", len(study.analyses), 100 * MB, disk=10 * MB)
