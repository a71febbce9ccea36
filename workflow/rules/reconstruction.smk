# Fields to seasonal means; then, per season, the indices and the chances of extremes in every year.

import re

from hydrotail.config.reconstruction import make_a_year

PAST = OUT / "reconstruction"
FIELDS = {field.label: field for field in study.reconstruction.fields}
GIVEN = study.reconstruction.climate_indices
SEASONS_PAST = [PAST / f"{season}.done" for season in study.hci.seasons]


rule average_field:
    input:
        files=lambda wildcards: or_exit(FIELDS[wildcards.field].files),
    output:
        marker=PAST / "fields" / "{field}.done",
    log:
        OUT / "logs" / "average_field" / "{field}.log",
    benchmark:
        OUT / "benchmarks" / "average_field" / "{field}.tsv"
    resources:
        mem_mb=COSTS["average_field"].mem_mb,
        runtime=COSTS["average_field"].runtime,
    params:
        settings=lambda wildcards: FIELDS[wildcards.field].settings(),
        seasons=study.hci.seasons,
        version=VERSION,
    script:
        "../scripts/average_field.py"


rule reconstruct_season:
    input:
        posterior=OUT / "hci" / "{season}" / "posterior.done",
        fields=[PAST / "fields" / f"{label}.done" for label in FIELDS],
        climate_indices=or_exit(GIVEN.files) if GIVEN else [],
    output:
        marker=PAST / "{season}.done",
    log:
        OUT / "logs" / "reconstruct_season" / "{season}.log",
    benchmark:
        OUT / "benchmarks" / "reconstruct_season" / "{season}.tsv"
    wildcard_constraints:
        season="|".join(map(re.escape, study.hci.seasons)),
    resources:
        mem_mb=COSTS["reconstruct_season"].mem_mb,
        runtime=COSTS["reconstruct_season"].runtime,
    params:
        settings=study.reconstruction.settings(exclude={"figures"}),
        seed=study.seed,
    script:
        "../scripts/reconstruct_season.py"


rule reconstruct_year:
    input:
        seasons=SEASONS_PAST,
        posteriors=[OUT / "hci" / season / "posterior.done" for season in study.hci.seasons],
    output:
        marker=PAST / "year.done",
    log:
        OUT / "logs" / "reconstruct_year.log",
    benchmark:
        OUT / "benchmarks" / "reconstruct_year.tsv"
    resources:
        mem_mb=COSTS["reconstruct_year"].mem_mb,
        runtime=COSTS["reconstruct_year"].runtime,
    params:
        settings=study.reconstruction.settings("return_periods"),
    script:
        "../scripts/reconstruct_year.py"


rule plot_reconstruction:
    input:
        stores=SEASONS_PAST + [PAST / "year.done"] * make_a_year(study.hci.seasons),
        regions=study.reconstruction.figures.regions or [],
    output:
        section=OUT / "figures" / "reconstruction" / "section.json",
        figures=figures_of("reconstruction"),
    log:
        OUT / "logs" / "plot_reconstruction.log",
    benchmark:
        OUT / "benchmarks" / "plot_reconstruction.tsv"
    resources:
        mem_mb=COSTS["plot_reconstruction"].mem_mb,
        runtime=COSTS["plot_reconstruction"].runtime,
    params:
        settings=study.reconstruction.figures.settings(),
    script:
        "../scripts/plot_reconstruction.py"
