# The `compound` section's simulated floods of one region.


rule simulate_events:
    input:
        records=or_exit(study.compound.gauges.files),
    output:
        marker=touch(SIMULATION / "event_sets.done"),
    log:
        OUT / "logs" / "simulate_events.log",
    benchmark:
        OUT / "benchmarks" / "simulate_events.tsv"
    resources:
        mem_mb=COSTS["simulate_events"].mem_mb,
        runtime=COSTS["simulate_events"].runtime,
    params:
        settings=study.compound.settings("gauges", "floods", "year_start", "min_years", "event_sets"),
        seed=study.seed,
        version=VERSION,
    script:
        "../scripts/simulate_events.py"
