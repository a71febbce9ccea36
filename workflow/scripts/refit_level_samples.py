from hydrotail.jobs.levels.refits import refit_samples
from hydrotail.jobs.logs import job_log

with job_log(snakemake):
    given = snakemake.input
    refit_samples(given.stores, given.plan, snakemake.params.size, given.gauge_plan)
