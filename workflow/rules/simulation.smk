# The `compound` section's simulated series and event sets, and their part of the report.

SIMULATION = OUT / "simulation"
SIMULATED = []
DESCRIBED = []

if study.compound.simulation:
    SIMULATED.append(SIMULATION / "comparison.done")
    DESCRIBED = [COMPOUND / "descriptors.done", SIMULATION / "descriptors.done"]
    EVENT_SETTINGS = ("gauges", "grid", "floods", "droughts", "year_start", "min_years")

    rule simulate_series:
        input:
            records=or_exit(study.compound.files),
        output:
            series=touch(SIMULATION / "series.done"),
            comparison=touch(SIMULATION / "comparison.done"),
        log:
            OUT / "logs" / "simulate_series.log",
        benchmark:
            OUT / "benchmarks" / "simulate_series.tsv"
        resources:
            mem_mb=COSTS["simulate_series"].mem_mb,
            runtime=COSTS["simulate_series"].runtime,
        params:
            settings=study.compound.settings(*EVENT_SETTINGS, "simulation"),
            seed=study.seed,
            version=VERSION,
        script:
            "../scripts/simulate_series.py"

    rule describe_members:
        input:
            series=SIMULATION / "series.done",
            record=COMPOUND / "descriptors.done",
        output:
            marker=touch(SIMULATION / "descriptors.done"),
        log:
            OUT / "logs" / "describe_members.log",
        benchmark:
            OUT / "benchmarks" / "describe_members.tsv"
        resources:
            mem_mb=COSTS["describe_members"].mem_mb,
            runtime=COSTS["describe_members"].runtime,
        params:
            settings=study.compound.settings(*EVENT_SETTINGS, "surrogates", "transition_days"),
            seed=study.seed,
            version=VERSION,
        script:
            "../scripts/describe_members.py"


if study.compound.event_sets:
    SIMULATED.append(SIMULATION / "event_sets.done")

    include: "event_sets.smk"


rule plot_simulation:
    input:
        stores=SIMULATED,
        descriptors=DESCRIBED,
        # Asked for here, so that a deleted store of members is drawn again.
        series=[SIMULATION / "series.done"] if study.compound.simulation else [],
    output:
        section=OUT / "figures" / "simulation" / "section.json",
        figures=figures_of("simulation"),
    log:
        OUT / "logs" / "plot_simulation.log",
    benchmark:
        OUT / "benchmarks" / "plot_simulation.tsv"
    resources:
        mem_mb=COSTS["plot_simulation"].mem_mb,
        runtime=COSTS["plot_simulation"].runtime,
    script:
        "../scripts/plot_simulation.py"
