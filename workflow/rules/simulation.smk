# The `compound` section's simulated series and event sets, and their part of the report.

SIMULATION = OUT / "simulation"
SIMULATED = []

if study.compound.simulation:
    SIMULATED.append(SIMULATION / "comparison.done")

    rule simulate_series:
        input:
            records=or_exit(study.compound.gauges.files),
        output:
            series=touch(SIMULATION / "series.done"),
            comparison=touch(SIMULATION / "comparison.done"),
        log:
            OUT / "logs" / "simulate_series.log",
        benchmark:
            OUT / "benchmarks" / "simulate_series.tsv"
        resources:
            mem_mb=4000,
            runtime=60,
        params:
            settings=study.compound.settings("gauges", "simulation"),
            seed=study.seed,
            version=VERSION,
        script:
            "../scripts/simulate_series.py"


if study.compound.event_sets:
    SIMULATED.append(SIMULATION / "event_sets.done")

    include: "event_sets.smk"


rule plot_simulation:
    input:
        stores=SIMULATED,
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
        mem_mb=3000,
        runtime=30,
    script:
        "../scripts/plot_simulation.py"
