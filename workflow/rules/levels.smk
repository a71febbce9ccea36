# Return levels of a grid and of gauges, and their part of the report.

from hydrotail.io.networks.sizes import may_be_large
from hydrotail.jobs.levels import fitting_of

LEVELS = OUT / "levels"
LEVELS_FITTING = or_exit(fitting_of, study)
LEVELS_STORES = [LEVELS / f"{name}.done" for name in study.levels.sources]
GAUGE_FILES = or_exit(study.levels.gauges.files) if study.levels.gauges else []
MANY_GAUGES = may_be_large(GAUGE_FILES)

if study.levels.grid:

    include: "levels_grid.smk"


if MANY_GAUGES:

    include: "levels_network.smk"

elif study.levels.gauges:

    rule fit_gauge_levels:
        input:
            records=GAUGE_FILES,
        output:
            marker=touch(LEVELS / "gauges.done"),
        log:
            OUT / "logs" / "fit_gauge_levels.log",
        benchmark:
            OUT / "benchmarks" / "fit_gauge_levels.tsv"
        resources:
            mem_mb=COSTS["fit_gauge_levels"].mem_mb,
            runtime=COSTS["fit_gauge_levels"].runtime,
        params:
            source=study.levels.gauges.settings(),
            fitting=LEVELS_FITTING,
            version=VERSION,
        script:
            "../scripts/fit_gauge_levels.py"


if study.levels.map:

    rule map_gauge_levels:
        input:
            gauges=LEVELS / "gauges.done",
            elevation=study.levels.map.elevation or [],
        output:
            marker=touch(LEVELS / "map.done"),
        log:
            OUT / "logs" / "map_gauge_levels.log",
        benchmark:
            OUT / "benchmarks" / "map_gauge_levels.tsv"
        resources:
            mem_mb=COSTS["map_gauge_levels"].mem_mb,
            runtime=COSTS["map_gauge_levels"].runtime,
        params:
            settings=study.levels.map.settings(),
            version=VERSION,
        script:
            "../scripts/map_gauge_levels.py"


rule refit_level_samples:
    input:
        stores=LEVELS_STORES,
        plan=rules.plan_level_tiles.output.plan if study.levels.grid else [],
        gauge_plan=rules.plan_gauge_tiles.output.plan if MANY_GAUGES else [],
    output:
        marker=touch(LEVELS / "sensitivity.done"),
    log:
        OUT / "logs" / "refit_level_samples.log",
    benchmark:
        OUT / "benchmarks" / "refit_level_samples.tsv"
    resources:
        mem_mb=COSTS["refit_level_samples"].mem_mb,
        runtime=COSTS["refit_level_samples"].runtime,
    params:
        size=study.levels.sensitivity_sites,
        gauges=study.levels.gauges and study.levels.gauges.settings(),
    script:
        "../scripts/refit_level_samples.py"


rule plot_levels:
    input:
        stores=LEVELS_STORES,
        refits=[LEVELS / "sensitivity.done"] if study.levels.sensitivity_sites else [],
        map=[LEVELS / "map.done"] if study.levels.map else [],
        regions=study.levels.regions or [],
    output:
        section=OUT / "figures" / "levels" / "section.json",
        figures=figures_of("levels"),
    log:
        OUT / "logs" / "plot_levels.log",
    benchmark:
        OUT / "benchmarks" / "plot_levels.tsv"
    resources:
        mem_mb=COSTS["plot_levels"].mem_mb,
        runtime=COSTS["plot_levels"].runtime,
    params:
        points=study.levels.points,
        region_name=study.levels.region_name,
    script:
        "../scripts/plot_levels.py"
