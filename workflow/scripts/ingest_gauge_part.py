from hydrotail.jobs.logs import job_log
from hydrotail.jobs.networks import open_network

with job_log(snakemake):
    open_network(snakemake.input.plan).ingest(snakemake.wildcards.part)
