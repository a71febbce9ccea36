# Design floods and low flows of river gauges, and their part of the report.


rule fit_design_floods:
    input:
        records=or_exit(study.floods.gauges.files),
        history=or_exit(study.floods.history.files) if study.floods.history else [],
    output:
        marker=touch(OUT / "floods" / "gauges.done"),
    log:
        OUT / "logs" / "fit_design_floods.log",
    benchmark:
        OUT / "benchmarks" / "fit_design_floods.tsv"
    resources:
        mem_mb=COSTS["fit_design_floods"].mem_mb,
        runtime=COSTS["fit_design_floods"].runtime,
    params:
        settings=study.floods.settings(exclude={"plots"}),
        version=VERSION,
    script:
        "../scripts/fit_design_floods.py"


rule plot_floods:
    input:
        store=rules.fit_design_floods.output.marker,
    output:
        section=OUT / "figures" / "floods" / "section.json",
        figures=figures_of("floods"),
    log:
        OUT / "logs" / "plot_floods.log",
    benchmark:
        OUT / "benchmarks" / "plot_floods.tsv"
    resources:
        mem_mb=COSTS["plot_floods"].mem_mb,
        runtime=COSTS["plot_floods"].runtime,
    params:
        stations=study.floods.plots,
    script:
        "../scripts/plot_floods.py"
