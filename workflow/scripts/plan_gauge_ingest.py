from hydrotail.jobs.logs import job_log
from hydrotail.jobs.networks import plan_network

with job_log(snakemake):
    plan_network(snakemake.params.source, snakemake.output.plan)
