from hydrotail.jobs.levels.figures import write_figures
from hydrotail.jobs.logs import job_log

with job_log(snakemake):
    given, params = snakemake.input, snakemake.params
    write_figures(
        given.stores,
        bool(given.refits),
        given.regions,
        params.points,
        snakemake.output.section,
        params.region_name,
        given.map,
    )
