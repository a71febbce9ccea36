# Flood timing at gauges, then on a grid with what the gauges taught, and their part of the report.

from hydrotail.core.settings.timing import TimingSettings

TIMING = OUT / "timing"
TIMING_FITTING = study.timing.arguments(TimingSettings)
TIMING_GAUGES = {"gauges": TIMING / "gauges.done"} if study.timing.gauges else {}
TIMING_ELEVATION = {"elevation": study.timing.elevation} if study.timing.elevation else {}
TIMING_GRIDS = []

if study.timing.rain:
    TIMING_GRIDS = [
        unpack(ingested("timing_rain", study.timing.rain)),
        unpack(ingested("timing_temperature", study.timing.temperature)),
    ]

    include: "timing_grid.smk"


if study.timing.gauges:

    rule date_gauge_floods:
        input:
            *TIMING_GRIDS,
            **TIMING_ELEVATION,
            records=or_exit(study.timing.gauges.files),
        output:
            marker=touch(TIMING_GAUGES["gauges"]),
        log:
            OUT / "logs" / "date_gauge_floods.log",
        benchmark:
            OUT / "benchmarks" / "date_gauge_floods.tsv"
        resources:
            mem_mb=COSTS["date_gauge_floods"].mem_mb,
            runtime=COSTS["date_gauge_floods"].runtime,
        params:
            source=study.timing.gauges.settings(),
            fitting=TIMING_FITTING,
            version=VERSION,
        script:
            "../scripts/date_gauge_floods.py"


rule plot_timing:
    input:
        stores=[*TIMING_GAUGES.values(), *([TIMING / "grid.done"] if study.timing.rain else [])],
        regions=study.timing.regions or [],
    output:
        section=OUT / "figures" / "timing" / "section.json",
        figures=figures_of("timing"),
    log:
        OUT / "logs" / "plot_timing.log",
    benchmark:
        OUT / "benchmarks" / "plot_timing.tsv"
    resources:
        mem_mb=COSTS["plot_timing"].mem_mb,
        runtime=COSTS["plot_timing"].runtime,
    params:
        shown=study.timing.settings("regions", "region_name", "roses"),
    script:
        "../scripts/plot_timing.py"
