from hydrotail.jobs.event_sets import simulate_events
from hydrotail.jobs.logs import job_log

with job_log(snakemake):
    simulate_events(snakemake.params.settings, snakemake.params.seed, snakemake.output.marker)
