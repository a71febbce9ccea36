from hydrotail.jobs.levels.refits import refit_samples
from hydrotail.jobs.logs import job_log

with job_log(snakemake):
    given, params = snakemake.input, snakemake.params
    refit_samples(given.stores, given.plan, params.size, params.gauges, given.gauge_plan)
