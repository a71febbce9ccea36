from hydrotail.jobs.logs import job_log
from hydrotail.jobs.simulation import write_figures

with job_log(snakemake):
    write_figures(snakemake.input.stores, snakemake.output.section, snakemake.input.descriptors)
