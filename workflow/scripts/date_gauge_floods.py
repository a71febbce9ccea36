from hydrotail.jobs.logs import job_log
from hydrotail.jobs.timing.gauges import date_gauges

with job_log(snakemake):
    params, grids = snakemake.params, map(snakemake.input.get, ("timing_rain", "timing_temperature"))
    date_gauges(
        params.source, params.fitting, *grids, snakemake.output.marker, snakemake.input.get("elevation")
    )
