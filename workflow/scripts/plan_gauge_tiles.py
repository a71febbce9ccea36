from hydrotail.jobs.levels.network import plan_gauge_tiles
from hydrotail.jobs.logs import job_log

with job_log(snakemake):
    plan_gauge_tiles(snakemake.input.network, snakemake.params.fitting, snakemake.output.plan)
