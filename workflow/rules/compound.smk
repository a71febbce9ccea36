# The floods and droughts of a network, their descriptors, and their part of the report.

COMPOUND = OUT / "compound"


rule describe_events:
    input:
        records=or_exit(study.compound.files),
        covariates=or_exit(study.compound.covariates.files) if study.compound.covariates else [],
    output:
        marker=touch(COMPOUND / "descriptors.done"),
        floods=COMPOUND / "floods.csv",
        droughts=COMPOUND / "droughts.csv",
        transitions=COMPOUND / "transitions.csv",
    log:
        OUT / "logs" / "describe_events.log",
    benchmark:
        OUT / "benchmarks" / "describe_events.tsv"
    resources:
        mem_mb=COSTS["describe_events"].mem_mb,
        runtime=COSTS["describe_events"].runtime,
    params:
        settings=study.compound.settings(exclude={"simulation", "event_sets"}),
        seed=study.seed,
        version=VERSION,
    script:
        "../scripts/describe_events.py"


rule plot_compound:
    input:
        descriptors=COMPOUND / "descriptors.done",
    output:
        section=OUT / "figures" / "compound" / "section.json",
        figures=figures_of("compound"),
    log:
        OUT / "logs" / "plot_compound.log",
    benchmark:
        OUT / "benchmarks" / "plot_compound.tsv"
    resources:
        mem_mb=COSTS["plot_compound"].mem_mb,
        runtime=COSTS["plot_compound"].runtime,
    script:
        "../scripts/plot_compound.py"
