from hydrotail.jobs.logs import job_log
from hydrotail.jobs.timing.grid import plan_grid

with job_log(snakemake):
    params, inputs = (
        snakemake.params,
        map(snakemake.input.get, ("timing_rain", "timing_temperature", "gauges")),
    )
    plan_grid(
        *inputs, params.fitting, params.tile_size, snakemake.output.plan, snakemake.input.get("elevation")
    )
