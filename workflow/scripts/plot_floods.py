from hydrotail.jobs.floods.figures import write_figures
from hydrotail.jobs.logs import job_log

with job_log(snakemake):
    write_figures(snakemake.input.store, snakemake.params.stations, snakemake.output.section)
