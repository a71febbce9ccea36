from hydrotail.jobs.hci.figures import write_figures
from hydrotail.jobs.logs import job_log

with job_log(snakemake):
    inputs, params = snakemake.input, snakemake.params
    write_figures(
        inputs.posteriors, inputs.extras, params.seed, snakemake.output.section, params.events, inputs.fields
    )
