from hydrotail.jobs.levels.mapping import map_gauges
from hydrotail.jobs.logs import job_log

with job_log(snakemake):
    map_gauges(snakemake.input.gauges, snakemake.params.settings, snakemake.output.marker)
