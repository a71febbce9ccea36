from hydrotail.jobs.floods.fitting import write_floods
from hydrotail.jobs.logs import job_log

with job_log(snakemake):
    write_floods(snakemake.params.settings, snakemake.output.marker)
