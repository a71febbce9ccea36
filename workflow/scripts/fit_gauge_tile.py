from hydrotail.jobs.levels.network import GaugeTiles
from hydrotail.jobs.logs import job_log

with job_log(snakemake):
    GaugeTiles(snakemake.input.plan).fit(snakemake.wildcards.tile)
