from hydrotail.jobs.compound.members import describe_members
from hydrotail.jobs.logs import job_log

with job_log(snakemake):
    params, inputs = snakemake.params, snakemake.input
    describe_members(params.settings, params.seed, inputs.series, inputs.record, snakemake.output.marker)
