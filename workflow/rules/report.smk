rule build_report:
    input:
        sections=[OUT / "figures" / name / "section.json" for name in SECTIONS],
    output:
        page=report(OUT / "report.html", category="Report"),
    log:
        OUT / "logs" / "build_report.log",
    benchmark:
        OUT / "benchmarks" / "build_report.tsv"
    resources:
        mem_mb=COSTS["build_report"].mem_mb,
        runtime=COSTS["build_report"].runtime,
    params:
        settings=study.settings(),
        sources=[str(path) for path in study.inputs],
    script:
        "../scripts/build_report.py"
